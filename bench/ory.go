package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"math"
	"time"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5"
	keyset "github.com/ory/x/pagination/keysetpagination_v2"

	"github.com/pgseek/pgseek/pgstore"
)

// oryPager pages with ory/x. It calls BuildWhereAndOrder as ory's Paginate scope
// does, and sends the SQL through pgx, so ory is spared the cost of its ORM.
type oryPager struct {
	keys  [][32]byte
	start keyset.PageToken
}

func newOryKeys() [][32]byte {
	keys := make([][32]byte, 1)
	_, _ = rand.Read(keys[0][:]) // it never fails
	return keys
}

func newOryPager(s sorting) oryPager {
	// ory's first page is a seek too, from a default token that precedes every row.
	type extremes struct{ least, greatest any }
	times := extremes{time.Time{}, time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)}
	bounds := map[string]extremes{"id": {0, math.MaxInt32}, "status": {"", "zzz"}, "created_at": times, "due_at": times}

	columns := make([]keyset.Column, len(s))
	for i, t := range s {
		columns[i] = keyset.Column{Name: t.column, Order: keyset.OrderAscending, Value: bounds[t.column].least}
		if t.desc {
			columns[i].Order, columns[i].Value = keyset.OrderDescending, bounds[t.column].greatest
		}
	}
	return oryPager{keys: newOryKeys(), start: keyset.NewPageToken(columns...)}
}

func (oryPager) name() string { return "ory/x" }

func (p oryPager) tokenAfter(_ context.Context, _ pgstore.DB, e event) (string, error) {
	// A page of one row, with a look-ahead row.
	_, next := keyset.Result([]event{e, {}}, keyset.NewPaginator(keyset.WithDefaultToken(p.start), keyset.WithSize(1)))
	return next.PageToken().Encrypt(p.keys), nil
}

func (p oryPager) page(ctx context.Context, db pgstore.DB, token string) ([]event, string, error) {
	settings := []keyset.Option{keyset.WithDefaultToken(p.start), keyset.WithSize(pageSize)}
	if token != "" {
		from, err := keyset.ParsePageToken(p.keys, token)
		if err != nil {
			return nil, "", err
		}
		settings = append(settings, keyset.WithToken(from))
	}
	paginator := keyset.NewPaginator(settings...)
	where, args, orderBy := keyset.BuildWhereAndOrder(paginator.PageToken().Columns(), func(column string) string {
		return pgx.Identifier{"events", column}.Sanitize()
	})
	limit := paginator.Size() + 1
	sql, err := sq.Dollar.ReplacePlaceholders(fmt.Sprintf("%s WHERE %s ORDER BY %s LIMIT %d", selectEvents, where, orderBy, limit))
	if err != nil {
		return nil, "", err
	}
	items, err := scanPage[event](ctx, db, limit, sql, args...)
	if err != nil {
		return nil, "", err
	}
	items, next := keyset.Result(items, paginator)
	if next.IsLast() {
		return items, "", nil
	}
	return items, next.PageToken().Encrypt(p.keys), nil
}
