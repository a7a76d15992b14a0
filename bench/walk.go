package main

import (
	"context"
	"fmt"
	"slices"
)

func checkWalks(ctx context.Context, db *database, _ options) ([]table, error) {
	t := table{
		title: "Whole walks",
		method: "Each library follows its own tokens from the first page to the last, over " + count(db.rows) +
			" rows with ties in every sort column and NULLs in due_at. The rows are compared with a plain ORDER BY.",
		header: []string{"Sort", "Library", "Returned", "Lost", "Repeated", "Result"},
	}
	for _, s := range []sorting{oneDirection, mixed, nullsLast, nullsFirst} {
		want, err := readOrdering(ctx, db, selectEvents, s)
		if err != nil {
			return nil, err
		}
		pagers, err := pagersFor(s)
		if err != nil {
			return nil, err
		}
		for i, p := range pagers {
			got, ended, err := walk(ctx, db, p)
			if err != nil {
				return nil, fmt.Errorf("%s, sort %s: %w", p.name(), s.request(), err)
			}
			result := "right"
			switch {
			case slices.Equal(got, want.ids):
			case i == 0:
				return nil, fmt.Errorf("%s, sort %s: the walk returned the wrong rows", p.name(), s.request())
			case ended:
				result = "**wrong**"
			default:
				result = "**wrong**, and stopped unfinished"
			}
			distinct := len(slices.Compact(slices.Sorted(slices.Values(got))))
			t.add(s.label(), p.name(), count(len(got)), count(db.rows-distinct), count(len(got)-distinct), result)
		}
	}
	return []table{t}, nil
}

// walk returns the ids of every page. It gives up at ten times the table's rows.
func walk(ctx context.Context, db *database, p pager) (ids []int64, ended bool, err error) {
	for token := ""; !ended && len(ids) < 10*db.rows; ended = token == "" {
		var items []event
		if items, token, err = p.page(ctx, db.conn, token); err != nil {
			return nil, false, err
		}
		for _, e := range items {
			ids = append(ids, e.ID)
		}
	}
	return ids, ended, nil
}
