package fetch

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

// Sections is one statement that holds the rows of several pages, each page's
// together and in order.
//
// A row has the columns of the page's own statement, and NULLs for the two of
// query.Request.Total if it lacks them. Then comes the page's index as text, and
// then a column for each of Types.
type Sections struct {
	SQL  string
	Args []any

	// Types are those that the statement was written for. Any other is [ErrStale].
	Types []uint32
}

// FitsSection reports whether req is one plain seek, which [Reader.Pages] can read.
func (r Reader) FitsSection(req Request) bool {
	if len(req.At) > 0 || req.Ordinal != nil || req.Empty || req.Offset > 0 || req.Count.Kind == Estimate {
		return false
	}
	for _, p := range []value.Position{req.From.Position, req.Until.Position} {
		for i, v := range p {
			if v != nil && value.Kind(v[0]) != r.Shape.Terms[i].Kind {
				return false // a digest, or a value of a former type
			}
		}
	}
	return true
}

// Pages reads a page for each request into its sink, with the one statement that
// combine makes of the pages' own.
func (r Reader) Pages(ctx context.Context, reqs []Request, sinks []Sink, combine func([]query.Request) (Sections, error)) ([]Result, error) {
	// An empty page has no row to show a guard in, so NOT NULL is not relied on.
	l := r.layout(r.choose(new(query.Request)) &^ guardNotNull)
	pages := make([]query.Request, len(reqs))
	for i, req := range reqs {
		pages[i] = r.request(req.Span, req.Limit)
		pages[i].Order, pages[i].Select = l.order, l.list
		r.askTotal(&pages[i], req.Count)
	}
	stmt, err := combine(pages)
	if err != nil {
		return nil, err
	}

	got := make([]Result, len(reqs))
	read := func(db session.DB) error {
		rows, err := session.Query(ctx, db, r.Base.Mark(stmt.SQL), stmt.Args...)
		if err != nil {
			return err
		}
		defer rows.Close() // the user's Scan may panic
		err = l.readSections(rows, stmt.Types, pages, sinks, got)
		if rows.Close(); rows.Err() != nil {
			return rows.Err()
		}
		return err
	}
	if err = read(r.DB); errors.Is(err, errNotPortable) {
		err = session.With(ctx, r.DB, portableSettings, read)
	}
	if missing, ok := errors.AsType[needs](err); ok {
		r.needed.Or(uint32(missing))
		return r.Pages(ctx, reqs, sinks, combine)
	}
	if err == nil && !slices.ContainsFunc(got, func(page Result) bool { return page.guarded }) {
		err = r.confirmTypes(ctx)
	}
	for i := 0; i < len(got) && err == nil; i++ {
		page := &got[i]
		page.Span, page.Ahead, page.Behind = reqs[i].Span, page.More || len(pages[i].Until) > 0, len(pages[i].From) > 0
		page.Total, err = r.total(ctx, &pages[i], &page.Batch, reqs[i].Count.Kind)
	}
	return got, err
}

// readSections hands each run of rows to the reader of one page.
func (l *layout) readSections(rows pgx.Rows, types []uint32, pages []query.Request, sinks []Sink, got []Result) error {
	clear(got)
	const totalColumns = 2
	fields := slices.Clone(rows.FieldDescriptions())
	if err := l.check(fields, totalColumns+1+len(types)); err != nil {
		return err
	}
	s := section{Rows: rows, indexColumn: l.width + totalColumns, dest: make([]any, len(fields))}
	for i, f := range fields[s.indexColumn+1:] {
		if f.DataTypeOID != 0 && min(f.DataTypeOID, catalog.FirstUserOID) != min(types[i], catalog.FirstUserOID) {
			return ErrStale
		}
	}

	for s.waiting = rows.Next(); s.waiting; {
		s.index = string(rows.RawValues()[s.indexColumn])
		i, err := strconv.Atoi(s.index)
		if err != nil || i < 0 || i >= len(got) || got[i].Rows() > 0 {
			return fmt.Errorf("the rows of page %q did not come together", s.index)
		}
		if s.fields, s.ended = fields[:l.width], false; pages[i].Total {
			s.fields = fields[:s.indexColumn]
		}
		if got[i].Batch, err = l.read(&s, &pages[i], false, false, sinks[i]); err != nil {
			return err
		}
		for s.Next() { // an empty page's total is left on its only row
			continue
		}
	}
	return nil
}

// section shows one page's part of a result as if it were the whole.
type section struct {
	pgx.Rows
	fields      []pgconn.FieldDescription
	indexColumn int
	dest        []any

	index   string
	waiting bool // the result stands on a row that has not been shown
	ended   bool
}

func (s *section) Next() bool {
	switch {
	case s.ended:
	case s.waiting:
		s.waiting = false
	case !s.Rows.Next():
		s.ended = true
	case string(s.Rows.RawValues()[s.indexColumn]) != s.index:
		s.waiting, s.ended = true, true
	}
	return !s.ended
}

func (s *section) FieldDescriptions() []pgconn.FieldDescription { return s.fields }
func (s *section) RawValues() [][]byte                          { return s.Rows.RawValues()[:len(s.fields)] }

func (s *section) Values() ([]any, error) {
	values, err := s.Rows.Values()
	return values[:min(len(values), len(s.fields))], err
}

func (s *section) Scan(dest ...any) error {
	if len(dest) == 1 {
		if scanner, ok := dest[0].(pgx.RowScanner); ok {
			return scanner.ScanRow(s)
		}
	}
	if len(dest) != len(s.fields) {
		return fmt.Errorf("the base query has %d columns, but Scan was given %d destinations", len(s.fields), len(dest))
	}
	clear(s.dest[copy(s.dest, dest):])
	return s.Rows.Scan(s.dest...)
}
