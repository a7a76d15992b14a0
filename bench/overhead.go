package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const maxOverhead = 1.15

// stamp is the narrowest row that the sort allows. The index alone holds it, so
// pgseek's fixed costs weigh the most.
type stamp struct {
	ID        int64
	CreatedAt time.Time
}

func (s *stamp) fields() []any { return []any{&s.ID, &s.CreatedAt} }

// overheadCase is one way to ask for a deep page by created_at.
type overheadCase struct {
	name       string
	desc       bool
	undeclared bool // created_at is not declared NotNull
	limit      int  // pageSize if zero
	narrow     bool // rows are stamps

	squirrel     bool // pgseek's base is a builder, made on each call
	handSquirrel bool // and so is the hand-written query
	handLimitArg bool // the hand-written LIMIT is a parameter
}

var overheadCases = []overheadCase{
	{name: "Raw base, NotNull declared"},
	{name: "Raw base, undeclared", undeclared: true},
	{name: "Descending, NotNull declared", desc: true},
	{name: "Descending, undeclared", desc: true, undeclared: true},
	{name: "Squirrel base, against constant SQL", squirrel: true},
	{name: "Squirrel base, against SQL built by squirrel", squirrel: true, handSquirrel: true},
	{name: "Only id and created_at selected", narrow: true},
	{name: "Limit 47, against a literal LIMIT", limit: 47},
	{name: "Limit 47, undeclared, against a literal LIMIT", limit: 47, undeclared: true},
	{name: "Limit 47, against a parameter LIMIT", limit: 47, handLimitArg: true},
	{name: "Limit 50, against a parameter LIMIT", handLimitArg: true},
}

func measureOverhead(ctx context.Context, db *database, opts options) ([]table, error) {
	t := table{
		title: "A whole Page call against hand-written pgx",
		method: "The page after row " + count(db.depth(90)) + " by created_at. pgseek opens a token, scans by name and makes the page's tokens. " +
			"The hand-written side has no tokens: it sends a row comparison with typed arguments and scans into a preallocated slice. " +
			"Unless a case says otherwise, created_at is declared NotNull, all seven columns are read, and the hand-written SQL is constant with a literal LIMIT. " +
			"pgseek sends a limit of 50 as a literal, and 47 as that literal and a parameter.",
		header: []string{"Case", "pgseek", "Planned", "Hand-written", "Planned", "Ratio", "Target", "Result"},
	}
	for _, c := range overheadCases {
		var err error
		if c.narrow {
			err = compareOverhead[stamp](ctx, db, opts, &t, c, "id, created_at")
		} else {
			err = compareOverhead[event](ctx, db, opts, &t, c, eventColumns)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.name, err)
		}
	}
	return []table{t}, nil
}

func compareOverhead[T any, P record[T]](ctx context.Context, db *database, opts options, t *table, c overheadCase, columns string) error {
	s, operator, limit := oneDirection, ">", cmp.Or(c.limit, pageSize)
	if c.desc {
		s, operator = descending, "<"
	}
	edge, err := eventAt(ctx, db, s, db.depth(90))
	if err != nil {
		return err
	}

	var notNull []string
	if !c.undeclared {
		notNull = []string{"created_at"}
	}
	collection, err := newCollection[T](notNull...)
	if err != nil {
		return err
	}
	selectAll := "SELECT " + columns + " FROM events"
	request := pgstore.Request{Sort: s.request(), Limit: limit}
	if request.Start, err = tokenAt(ctx, db.conn, collection, query.Raw(selectAll), s, edge.ID); err != nil {
		return err
	}
	ours := func(ctx context.Context, db pgstore.DB) ([]T, error) {
		if c.squirrel {
			return pageOf(collection, sq.Select(columns).From("events"), request)(ctx, db)
		}
		return pageOf(collection, query.Raw(selectAll), request)(ctx, db)
	}

	orderBy := s.orderBy()
	seek := selectAll + " WHERE (created_at, id) " + operator + " ($1, $2) ORDER BY " + orderBy + " LIMIT "
	theirs := handWritten[T, P](limit, fmt.Sprint(seek, limit+1), edge.CreatedAt, edge.ID)
	switch {
	case c.handLimitArg:
		theirs = handWritten[T, P](limit, seek+"$3", edge.CreatedAt, edge.ID, limit+1)
	case c.handSquirrel:
		where := "(created_at, id) " + operator + " (?, ?)"
		theirs = func(ctx context.Context, db pgstore.DB) ([]T, error) {
			sql, args, err := sq.Select(columns).From("events").Where(where, edge.CreatedAt, edge.ID).
				OrderBy(orderBy).Limit(uint64(limit + 1)).PlaceholderFormat(sq.Dollar).ToSql()
			if err != nil {
				return nil, err
			}
			return scanPage[T, P](ctx, db, limit, sql, args...)
		}
	}

	readers := []reader[T]{ours, theirs}
	times, err := race(ctx, db, opts.duration, readers...)
	if err != nil {
		return err
	}
	row := []string{c.name}
	for i, read := range readers {
		planned, err := planning(ctx, db, read)
		if err != nil {
			return err
		}
		row = append(row, duration(times[i]), planned)
	}
	r := ratio(times[0], times[1])
	t.add(append(row, factor(r), "≤ "+factor(maxOverhead), verdict(r <= maxOverhead))...)
	return nil
}
