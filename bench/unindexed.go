package main

import (
	"context"

	"github.com/pgseek/pgseek/query"
)

func measureUnindexed(ctx context.Context, db *database, _ options) ([]table, error) {
	t := table{
		title: "Buffers of sorts that no index gives",
		method: "Counted as for keyset pages, from two depths. The collection is told nothing about indexes or NULLs. " +
			"The aggregate is sum(score) over 10,000 groups. The target is 1.3× the first page's buffers.",
		header: surveyHeader,
	}
	const sums = "SELECT id % 10000 AS id, sum(score) AS score FROM events GROUP BY 1"
	for _, c := range []struct {
		name, sql string
		sorting   sorting
	}{
		{"table", selectEvents, byScore},
		{"table", selectEvents, sorting{{"score", true}, {"due_at", false}, {"id", false}}},
		{"aggregate", sums, byScore},
	} {
		o, err := readOrdering(ctx, db, c.sql, c.sorting)
		if err != nil {
			return nil, err
		}
		v, err := surveyPages(ctx, db, query.Raw(c.sql), c.sorting, o, o.spread(10, 90))
		if err != nil {
			return nil, err
		}
		v.addTo(&t, c.name, c.sorting, func(first int) int { return first * 13 / 10 })
	}
	return []table{t}, nil
}
