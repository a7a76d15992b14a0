package feed

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Request asks for the rows after a position.
type Request struct {
	Position       Position
	Limit          int
	AcrossFailover bool

	// NewSink is called for each statement, since a page can take several.
	NewSink func() fetch.Sink
}

// Page is what [Read] read.
type Page struct {
	Parts    []fetch.Result // one for each sink
	Position Position
	More     bool     // more rows may be ready
	Warnings []string // of writes that the feed would miss
}

// Read reads a page from src, whose order is the xid and then the key.
func Read(ctx context.Context, src fetch.Reader, req Request) (page Page, err error) {
	page.Position = req.Position
	named, err := checkBase(src, &page.Position)
	if err != nil {
		return page, err
	}
	inside, err := session.InTransaction(ctx, src.DB)
	if err != nil {
		return page, err
	}
	// Only Query knows a wrapper's rows, and it may send each statement to another server.
	if !inside && session.IsWrapper(src.DB) {
		err = page.read(ctx, src, req, named, true)
		return page, err
	}
	// One transaction keeps the statements on one server, where a later one sees
	// every commit that an earlier one did.
	err = session.Scratch(ctx, src.DB, nil, func(tx session.DB) error {
		src.DB = tx
		return page.read(ctx, src, req, named, false)
	})
	return page, err
}

func (page *Page) read(ctx context.Context, src fetch.Reader, req Request, named []string, roaming bool) error {
	p := &page.Position
	if p.Sources == nil { // so that a foreign table is refused before it is read
		if _, err := tablesOf(ctx, src, 0); err != nil {
			return err
		}
	}
	s, err := look(ctx, src, named)
	if err != nil {
		return err
	}
	if reached, err := p.admit(s, req.AcrossFailover); !reached {
		return err
	}
	// Asked after the look, so that a table which this misses has no row that is passed now.
	tables, err := tablesOf(ctx, src, p.oldest())
	if err != nil {
		return err
	}
	if err := s.usable(src.Shape.PlainOrder[0].Name); err != nil {
		return err
	}
	for _, t := range tables {
		if warning := t.warning(); warning != "" {
			page.Warnings = append(page.Warnings, warning)
		}
	}
	was, now := p.Sources, sourcesOf(tables, s)
	same := was != nil && slices.Equal(was.Tables, now.Tables) && slices.Equal(was.Triggers, now.Triggers)
	lags := was != nil && !s.current && s.xmax < was.Seen.Next
	if lags && !same {
		return nil // it has yet to get some DDL
	}
	if err := p.checkSources(ctx, src, tables, now); err != nil {
		return err
	}
	err = page.fill(ctx, src, req, s, roaming)
	if !lags && (!same || len(page.Parts) > 0) {
		p.Sources = now
	}
	return err
}

// fill reads windows until the page is full or no more rows are ready.
func (page *Page) fill(ctx context.Context, src fetch.Reader, req Request, s *server, roaming bool) error {
	for p, room, ended := &page.Position, req.Limit, s.ended(); ; {
		var w window
		if w, page.More = p.next(ended, s.newest); !page.More || room == 0 {
			return nil
		}
		if roaming {
			w.foundOn = s.started
		}
		got, err := readWindow(ctx, src, w, room, req.NewSink())
		if isBehind(err) {
			page.More = false
			return nil
		} else if err != nil {
			return err
		}
		var last, following value.Position
		if room -= got.Len(); got.More {
			last, following = got.Position(got.Len()-1), got.Position(got.Len())
		}
		p.advance(w, last, following)
		page.Parts = append(page.Parts, got)
	}
}

// behind is in the error of a statement that has reached a lagging replica.
const behind = "pgseek: this server is behind the feed"

func isBehind(err error) bool {
	pgErr := session.ServerError(err, session.InvalidText)
	return pgErr != nil && strings.Contains(pgErr.Message, behind)
}

func readWindow(ctx context.Context, src fetch.Reader, w window, limit int, sink fetch.Sink) (fetch.Result, error) {
	params := parameters{before: len(src.Base.Args)}
	one, list := params.xid, params.xids
	xid, condition := src.Shape.PlainOrder[0].SQL(), ""
	switch {
	case w.within != nil:
		// With =, the planner would be free to walk the key's index instead.
		condition = xid + " <= " + one(writer(w.within))
	case w.late != nil:
		condition = xid + " = ANY " + list(w.late)
	default:
		condition = xid + " >= " + one(w.from) + " AND " + xid + " < " + one(w.fresh.Next) + " AND " + xid + " <> ALL " + list(w.fresh.Open)
	}
	if w.foundOn != "" {
		// A result without rows could not show a guard, so this one fails the statement.
		condition += " AND (SELECT CASE WHEN " + session.Started + " = " + params.text(w.foundOn) + "::text OR pg_snapshot_xmin(pg_current_snapshot()) > " + one(w.last()) +
			" THEN 'true' ELSE '" + behind + "' END::text::bool)"
	}
	src, err := src.Where(condition, params.args...)
	if err != nil {
		return fetch.Result{}, err
	}
	return src.Page(ctx, fetch.Request{Limit: limit, Span: fetch.Span{From: fetch.Bound{Position: w.within, Field: Field}}}, sink)
}

// checkBase refuses a base that no feed can follow, or that p is not of. It
// returns the names of the base's tables.
func checkBase(src fetch.Reader, p *Position) (tables []string, err error) {
	if src.Shape.Terms[0].OID != pgtype.XID8OID {
		return nil, &column.Error{Column: src.Shape.PlainOrder[0].Name, Err: errors.New("a feed needs a column of type xid8, set to pg_current_xact_id() on each insert and update: docs/guide/7-changing-data.md has the DDL")}
	}
	if parsed, err := sqltext.Parse(src.Base.SQL); err == nil {
		if parsed.Limited() || slices.ContainsFunc(parsed.Locks, func(l sqltext.Lock) bool { return l.SkipLocked }) {
			return nil, errors.New("a feed would pass the rows that its base's LIMIT, OFFSET or SKIP LOCKED leaves out")
		}
		for _, table := range parsed.Tables() {
			tables = append(tables, table.Source.String())
		}
	}
	switch p.Order {
	case src.Shape.OrderID:
		return tables, nil
	case "":
		p.Order = src.Shape.OrderID
		return tables, nil
	}
	return nil, &fetch.InputError{Field: Field, Err: cursor.ErrOtherQuery}
}
