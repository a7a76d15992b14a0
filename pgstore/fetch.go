package pgstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

// batch is the result of one statement.
type batch[T any] struct {
	items   []T // in the order asked for, or empty if only positions were read
	counted int64
	positions
}

// fetch runs p in the form that suits the base's indexes.
func (s source[T]) fetch(ctx context.Context, p query.Request, withItems bool) (batch[T], error) {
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

func (s source[T]) run(ctx context.Context, stmt query.Statement, p query.Request, withItems bool) (b batch[T], err error) {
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
		err = session.Scratch(ctx, s.db, portableSettings, func(tx session.DB) error { return read(tx) })
	}
	return b, err
}

func (s source[T]) readRows(rows pgx.Rows, p query.Request, withItems bool) (batch[T], error) {
	sh, room := s.shape, min(p.Limit, defaultMaxLimit)+1
	b := batch[T]{positions: positions{terms: len(sh.terms), values: make([]byte, 0, 9*len(sh.terms)*room), ends: make([]int, 1, 1+len(sh.terms)*room)}}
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
	var scan func(*T) error
	if withItems {
		var err error
		if scan, err = s.rows.bind(rows, sh); err != nil {
			return b, err
		}
		b.items = slices.Grow(s.spare[:0], room-1)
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
		if err := b.addPosition(sh, row, fields, raw); err != nil {
			return b, err
		}
		if b.more = row == p.Limit; withItems && !b.more {
			b.items = slices.Grow(b.items, 1)[:row+1]
			if err := scan(&b.items[row]); err != nil {
				return b, fmt.Errorf("scan a row: %w", err)
			}
		}
	}
	if p.Backward {
		slices.Reverse(b.items)
	}
	return b, nil
}
