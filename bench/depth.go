package main

import (
	"context"
	"fmt"
	"time"
)

// curves holds the time of a page at several depths of one sort.
type curves struct {
	title  string
	depths []int
	times  [][]time.Duration // by depth, then as curveNames
}

var curveNames = []string{"pgseek", "ory/x", "entgql", "OFFSET"}

func measureDepth(ctx context.Context, db *database, opts options) ([]table, error) {
	t := table{
		title:  "Time of a page against its depth",
		method: "The points of the plot. entgql uses CursorsPredicate for the sort in one direction, and MultiCursorsPredicate for the mixed one.",
		header: append([]string{"Sort", "After row"}, curveNames...),
	}
	var depths []int
	for depth := 100; depth < db.depth(30); depth *= 10 {
		depths = append(depths, depth)
	}
	depths = append(depths, db.depth(30), db.depth(90))

	var panels []curves
	for _, s := range []sorting{oneDirection, mixed} {
		panel := curves{title: "ORDER BY " + s.orderBy(), depths: depths}
		for _, depth := range depths {
			times, err := timeDepth(ctx, db, opts.duration, s, depth)
			if err != nil {
				return nil, fmt.Errorf("sort %s, row %d: %w", s.request(), depth, err)
			}
			panel.times = append(panel.times, times)
			row := []string{s.label(), count(depth)}
			for _, took := range times {
				row = append(row, duration(took))
			}
			t.add(row...)
		}
		panels = append(panels, panel)
	}
	if opts.plot == "" {
		return []table{t}, nil
	}
	return []table{t}, writePlot(opts.plot, panels)
}

// timeDepth returns a time for each of curveNames.
func timeDepth(ctx context.Context, db *database, atLeast time.Duration, s sorting, depth int) ([]time.Duration, error) {
	edge, err := eventAt(ctx, db, s, depth)
	if err != nil {
		return nil, err
	}
	pagers, err := pagersFor(s)
	if err != nil {
		return nil, err
	}
	var readers []reader[event]
	for _, p := range pagers[:len(curveNames)-1] {
		read, err := pageAfter(ctx, db, p, edge)
		if err != nil {
			return nil, err
		}
		readers = append(readers, read)
	}
	return race(ctx, db, atLeast, append(readers, plainOffset(s, depth))...)
}
