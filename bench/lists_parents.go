package main

import (
	"context"
	"errors"
	"reflect"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// measureListUnderParents counts the buffers of ten owners' first pages of a CTE, by
// PageEach. Its plain query is PageEach with the forms off.
func measureListUnderParents(ctx context.Context, db *database) (cost listCost, err error) {
	const hand = "SELECT p.* FROM generate_series(1, 10) owner, LATERAL (SELECT * FROM posts WHERE owner_id = owner AND NOT hidden ORDER BY created_at DESC, id DESC LIMIT 20) p"
	base := query.Raw("WITH shown AS (SELECT * FROM posts WHERE NOT hidden) SELECT * FROM shown")
	parents := make([]pgstore.Parent, 10)
	for i := range parents {
		parents[i] = pgstore.Parent{Key: []any{i + 1}, Request: pgstore.Request{Limit: 20}}
	}
	codec, err := newCodec()
	if err != nil {
		return cost, err
	}
	readers := [contenders]reader[tracker.Row]{byHand: func(ctx context.Context, db pgstore.DB) ([]tracker.Row, error) {
		rows, _ := db.Query(ctx, hand)
		return pgx.CollectRows(rows, tracker.ScanRow)
	}}
	for i, forms := range [][]string{byPgseek: nil, byPlainQuery: {"wrap"}} {
		c, err := pgstore.NewCollection(pgstore.Config[tracker.Row]{Name: "posts", Codec: codec, DefaultSort: "-created_at", Forms: forms, Scan: tracker.ScanRow})
		if err != nil {
			return cost, err
		}
		readers[i] = func(ctx context.Context, db pgstore.DB) (rows []tracker.Row, err error) {
			pages, err := c.PageEach(ctx, db, base, []string{"owner_id"}, parents)
			for _, page := range pages {
				rows = append(rows, page.Items...)
			}
			return rows, err
		}
	}
	cost.Name, cost.form = "Ten parents of a CTE", "parents"
	rows, err := cost.addBuffers(ctx, db, readers)
	if err == nil && (!reflect.DeepEqual(rows[byPgseek], rows[byHand]) || !reflect.DeepEqual(rows[byPgseek], rows[byPlainQuery])) {
		err = errors.New("the parents' pages differ")
	}
	return cost, err
}
