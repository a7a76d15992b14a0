package main

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func measureNearest(ctx context.Context, db *database) (table, error) {
	const base = "SELECT id, title, place <-> point($1, $2) distance FROM issues"
	t := table{
		title:  "Buffers of a list sorted nearest first",
		method: "Under a custom / a generic plan. The plain query reads the whole table at any depth.",
		header: []string{"Rows before the page", "Next page", "Previous page", "Plain query"},
	}
	codec, err := newCodec()
	if err != nil {
		return t, err
	}
	c, err := pgstore.NewCollection(pgstore.Config[tracker.Row]{Name: "near", Codec: codec, DefaultSort: "distance", Scan: tracker.ScanRow})
	if err != nil {
		return t, err
	}
	near := query.Raw(base, 500.0, 500.0)
	for _, depth := range []int{50, 500, 5000, 50_000} {
		at, err := c.Page(ctx, db.traced, near, pgstore.Request{Offset: int64(depth), Limit: 1, Cursors: true})
		if err != nil {
			return t, err
		}
		page := func(r pgstore.Request) reader[tracker.Row] {
			return func(ctx context.Context, db pgstore.DB) ([]tracker.Row, error) {
				got, err := c.Page(ctx, db, near, r)
				return got.Items, err
			}
		}
		plain := func(ctx context.Context, db pgstore.DB) ([]tracker.Row, error) {
			rows, _ := db.Query(ctx, fmt.Sprint(base, " ORDER BY distance, id LIMIT 51 OFFSET ", depth), 500.0, 500.0)
			return pgx.CollectRows(rows, tracker.ScanRow)
		}
		cells := []string{count(depth)}
		for _, read := range []reader[tracker.Row]{
			page(pgstore.Request{After: at.Cursors[0], Limit: pageSize}), page(pgstore.Request{Before: at.Cursors[0], Limit: pageSize}), plain,
		} {
			_, cost, err := countBuffers(ctx, db, read)
			if err != nil {
				return t, err
			}
			cells = append(cells, cost.String())
		}
		t.add(cells...)
	}
	return t, nil
}
