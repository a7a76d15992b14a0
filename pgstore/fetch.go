package pgstore

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/query"
)

// batch is the result of one statement.
type batch[T any] struct {
	items   []T  // in the order asked for, or empty if only positions were read
	more    bool // a look-ahead row followed
	counted int64

	// The sort values of each row as read, the look-ahead row too. Value i is
	// values[ends[i]:ends[i+1]], and NULL if that is empty.
	terms  int
	values []byte
	ends   []int
}

// len returns the number of rows on the page.
func (b *batch[T]) len() int {
	if b.terms == 0 {
		return 0
	}
	rows := (len(b.ends) - 1) / b.terms
	if b.more {
		rows--
	}
	return rows
}

func (b *batch[T]) value(row, term int) []byte {
	start, end := b.ends[row*b.terms+term], b.ends[row*b.terms+term+1]
	if start == end {
		return nil
	}
	return b.values[start:end:end]
}

func (b *batch[T]) position(row int) position {
	p := make(position, b.terms)
	for i := range p {
		p[i] = b.value(row, i)
	}
	return p
}

func (s source[T]) statementFor(w route, limit int) query.Page {
	return query.Page{
		Order:     s.shape.order,
		Limit:     limit,
		From:      textOf(w.from),
		Until:     textOf(w.until),
		Inclusive: w.inclusive,
		Backward:  w.backward,
		Offset:    w.offset,
		Select:    s.shape.selectList,
	}
}

// fetch runs p in the form that suits the base's indexes.
func (s source[T]) fetch(ctx context.Context, p query.Page, withItems bool) (batch[T], error) {
	stmt, err := s.build(ctx, &p)
	if err != nil {
		return batch[T]{}, err
	}
	start := time.Now()
	b, err := s.run(ctx, stmt, p, withItems)
	if err != nil || time.Since(start) > slowPage {
		s.shape.doubtVerdict()
	}
	if err != nil || !p.JoinBack || b.more || !slices.ContainsFunc(s.shape.key, func(c query.Column) bool { return !c.NotNull }) {
		return b, err
	}
	// The page is short: either it is the last, or the join lost a NULL key.
	p.JoinBack = false
	if stmt, err = p.Build(s.base); err != nil {
		return b, err
	}
	return s.run(ctx, stmt, p, withItems)
}

// errNotPortable means that a sort value was printed in a session's own style.
var errNotPortable = errors.New("the session's settings do not print sort values exactly")

func (s source[T]) run(ctx context.Context, stmt query.Statement, p query.Page, withItems bool) (b batch[T], err error) {
	read := func(db DB) error {
		rows, err := db.Query(ctx, s.fresh(stmt.SQL), stmt.Args...)
		if err != nil {
			return err
		}
		b, err = s.readRows(rows, p, withItems)
		// A failure of the statement explains any other, and can follow good rows.
		if rows.Close(); rows.Err() != nil && !errors.Is(err, rows.Err()) {
			return rows.Err()
		}
		return err
	}
	if err = read(s.db); errors.Is(err, errNotPortable) {
		err = withSettings(ctx, s.db, portableSettings, func(tx pgx.Tx) error { return read(tx) })
	}
	return b, err
}

func (s source[T]) readRows(rows pgx.Rows, p query.Page, withItems bool) (batch[T], error) {
	sh, room := s.shape, min(p.Limit, defaultMaxLimit)+1
	b := batch[T]{terms: len(sh.terms), values: make([]byte, 0, 9*len(sh.terms)*room), ends: make([]int, 1, 1+len(sh.terms)*room)}
	fields, extra := rows.FieldDescriptions(), 0
	if p.Total {
		extra = 2
	}
	if !sh.matches(fields, extra, s.rows.json) {
		for _, f := range fields {
			s.noteFormat(f)
		}
		return b, errStaleShape
	}
	var scan func() (T, error)
	if withItems {
		var err error
		if scan, err = s.rows.bind(rows, sh); err != nil {
			return b, err
		}
		b.items = make([]T, 0, room-1)
	}

	for row := 0; rows.Next(); row++ {
		raw := rows.RawValues()
		if len(raw) != len(fields) {
			return b, errBadValue
		}
		if p.Total && row == 0 {
			var count int64
			if err := rows.Scan(append(make([]any, sh.width), &b.counted, &count)...); err != nil || count == 0 {
				return b, err
			}
		}
		if err := s.readPosition(&b, row, fields, raw); err != nil {
			return b, err
		}
		if b.more = row == p.Limit; withItems && !b.more {
			item, err := scan()
			if err != nil {
				return b, fmt.Errorf("scan a row: %w", err)
			}
			b.items = append(b.items, item)
		}
	}
	if p.Backward {
		slices.Reverse(b.items)
	}
	return b, nil
}

// readPosition adds a row's sort values to b, and checks what they promise.
func (s source[T]) readPosition(b *batch[T], row int, fields []pgconn.FieldDescription, raw [][]byte) (err error) {
	sh := s.shape
	if sh.portable >= 0 && !isTrue(raw[sh.portable]) {
		return errNotPortable
	}
	sameKey := row > 0
	for i := range sh.terms {
		t, declared := &sh.terms[i], &sh.order[i]
		switch {
		case raw[t.column] == nil && declared.NotNull:
			return &ColumnError{Column: declared.Name, Err: errors.New("it is declared NotNull, but a row holds NULL")}
		case raw[t.column] == nil:
		case t.encoded >= 0:
			b.values, err = appendValue(b.values, t.kind, raw[t.encoded], true)
		default:
			b.values, err = appendValue(b.values, t.kind, raw[t.column], fields[t.column].Format == pgx.TextFormatCode)
		}
		if err != nil {
			return fmt.Errorf("column %q: %w", declared.Name, err)
		}
		b.ends = append(b.ends, len(b.values))
		sameKey = sameKey && (!declared.Key || bytes.Equal(b.value(row-1, i), b.value(row, i)))
	}
	if sameKey || sh.repeats >= 0 && isTrue(raw[sh.repeats]) {
		return fmt.Errorf("%w: two rows of the base query have the same %s; add columns to Key until it tells all rows apart", query.ErrKeyNotUnique, quoteAll(sh.keyNames))
	}
	return nil
}

// isTrue reads a boolean in either format.
func isTrue(raw []byte) bool { return len(raw) == 1 && (raw[0] == 1 || raw[0] == 't') }
