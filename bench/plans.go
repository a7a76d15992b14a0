package main

import (
	"context"
	"fmt"

	"github.com/pgseek/pgseek/pgstore"
)

func measurePlans(ctx context.Context, db *database, opts options) ([]table, error) {
	t := table{
		title: "Time of a deep page against the first",
		method: "Whole Page calls, with no column declared NotNull. Buffers do not show the cost of a plan: " +
			"PostgreSQL plans a statement on each call while it guesses that a generic plan would be slower.",
		header: []string{"Base", "Sort", "After row", "First page", "Deep page", "Planned", "Ratio"},
	}
	events, err := newCollection[event]()
	if err != nil {
		return nil, err
	}
	for _, c := range []struct {
		base    namedBase
		sorting sorting
		percent int
	}{
		{wholeTable, oneDirection, 90},
		{wholeTable, mixed, 51},
		{wholeTable, mixed, 90},
		{wholeTable, nullsLast, 60},
		{wholeTable, nullsFirst, 10},
		{withParent, oneDirection, 90},
		{withParent, mixed, 51},
	} {
		depth, sort := db.depth(c.percent), c.sorting.request()
		edge, err := eventAt(ctx, db, c.sorting, depth)
		if err != nil {
			return nil, err
		}
		token, err := tokenAt(ctx, db.conn, events, c.base.Base, c.sorting, edge.ID)
		if err != nil {
			return nil, err
		}
		deep := pageOf(events, c.base.Base, pgstore.Request{Sort: sort, Start: token})
		times, err := timeReaders(ctx, db, opts.duration/2, pageOf(events, c.base.Base, pgstore.Request{Sort: sort}), deep)
		if err != nil {
			return nil, fmt.Errorf("sort %s: %w", sort, err)
		}
		planned, err := planning(ctx, db, deep)
		if err != nil {
			return nil, err
		}
		t.add(c.base.name, c.sorting.label(), count(depth), duration(times[0]), duration(times[1]), planned, factor(ratio(times[1], times[0])))
	}
	return []table{t}, nil
}
