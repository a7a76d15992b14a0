package pgseektest

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/scan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// A walk is compared with one plain query for all of the base. That query shares no
// seek, form, token or cache with the pages.

// plainRows is a base's rows in one order.
type plainRows[T any] struct {
	items  []T
	repeat *repeat // the first row that has the key of an earlier one, if any has
}

// repeat is two rows with one key. They are numbered from 1.
type repeat struct {
	Key           string // such as (org, id) = (7,1)
	First, Second int64
}

// readPlain returns the rows of base in one of c's sorts, scanned as c scans them.
func readPlain[T any](ctx context.Context, c *pgstore.Collection[T], db pgstore.DB, base query.Base, sort string) (plainRows[T], error) {
	// Whether a sort is on offer is for the collection to say. Its other faults show in the walk.
	_, err := c.Peek(ctx, db, base, pgstore.Request{Sort: sort, Limit: 1})
	if db == nil || errors.As(err, new(*pgstore.RequestError)) || errors.As(err, new(*pgstore.ColumnError)) {
		return plainRows[T]{}, err
	}
	config := c.Config()
	reader, err := scan.NewReader(config.Scan)
	if err != nil {
		return plainRows[T]{}, err
	}
	sorts := query.Sorts{Key: config.Key, Sortable: config.Sortable, DefaultSort: config.DefaultSort, Columns: config.Columns}
	described, err := describe(ctx, db, session.Normalize(ctx, db, base), sorts, sort)
	if err != nil {
		return plainRows[T]{}, err
	}
	return readAll(ctx, db, described, &reader)
}

// describe asks the server for base's columns, its key and the order that sort means.
func describe(ctx context.Context, db session.DB, base query.Base, sorts query.Sorts, sort string) (catalog.Base, error) {
	b, err := catalog.Base{Tenant: catalog.TenantOf(ctx)}.With(base)
	if q := basequery.Of(b.Query); err == nil && q.HasArrays() && b.MisreadsArrays(ctx, db) {
		b, err = b.With(q.WithoutArrays())
	}
	if err != nil {
		return b, err
	}
	shape, err := catalog.Describe(ctx, db, b, sorts.For(b.Query), sort, nil)
	if err != nil {
		return b, err
	}
	return b.Shaped(shape), nil
}

// readAll returns the rows of base in its order.
func readAll[T any](ctx context.Context, db session.DB, base catalog.Base, reader *scan.Reader[T]) (plainRows[T], error) {
	order := slices.Clone(base.Order)
	for i := range order {
		order[i].NotNull = false // a promise, which may be false
	}
	var key []string
	for _, c := range base.Key {
		key = append(key, c.SQL())
	}
	keyList, orderBy := strings.Join(key, ", "), " ORDER BY "+base.OrderBy(order)
	list, layout := "p.*", scan.Layout{Visible: len(base.Columns)}
	if reader.JSON() {
		list, layout.Visible = "to_json(p.*)", 1
	}

	rows, err := session.Query(ctx, db, base.Mark("SELECT "+list+" FROM ("+base.SQL+") p"+orderBy), base.Args...)
	if err != nil {
		return plainRows[T]{}, err
	}
	defer rows.Close()
	items := scan.Items[T]{Reader: reader}
	for rows.Next() {
		if len(items.Slice) == 0 {
			err = items.Start(rows, &layout, 0)
		}
		if err == nil {
			err = items.Scan()
		}
		if err != nil {
			return plainRows[T]{}, err
		}
	}
	if rows.Close(); rows.Err() != nil {
		return plainRows[T]{}, rows.Err()
	}

	repeats, err := session.Collect[repeat](ctx, db, base.Mark(`
		SELECT key::text, first, n FROM (
			SELECT key, n, min(n) OVER (PARTITION BY key) AS first
			FROM (SELECT ROW(`+keyList+`) AS key, row_number() OVER (`+orderBy+`) AS n FROM (`+base.SQL+`) p) p) p
		WHERE n > first ORDER BY n LIMIT 1`), base.Args...)
	if err != nil || len(repeats) == 0 {
		return plainRows[T]{items: items.Slice}, err
	}
	repeats[0].Key = "(" + strings.Join(base.KeyNames, ",") + ") = " + repeats[0].Key
	return plainRows[T]{items.Slice, &repeats[0]}, nil
}
