// Package oracle reads all of a base with one plain query, for a walk to be
// compared with. It shares no seek, form or token with the pages.
package oracle

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/scan"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

// Rows is a base's rows in one order.
type Rows[T any] struct {
	Items []T

	// Repeat is the first row that has the key of an earlier one, if any has.
	Repeat *Repeat
}

// Repeat is two rows with one key. They are numbered from 1.
type Repeat struct {
	Key           string // such as (org, id) = (7,1)
	First, Second int64
}

// Of returns the Rows[T] of a *pgstore.Collection[T]. Package pgstore sets it,
// since only that knows a collection's order and how it scans a row.
var Of func(ctx context.Context, collection any, db session.DB, base query.Base, sort string) (rows any, err error)

// Read returns the rows of base in its order.
func Read[T any](ctx context.Context, db session.DB, base catalog.Base, reader *scan.Reader[T]) (Rows[T], error) {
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
		return Rows[T]{}, err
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
			return Rows[T]{}, err
		}
	}
	if rows.Close(); rows.Err() != nil {
		return Rows[T]{}, rows.Err()
	}

	repeats, err := session.Collect[Repeat](ctx, db, base.Mark(`
		SELECT key::text, first, n FROM (
			SELECT key, n, min(n) OVER (PARTITION BY key) AS first
			FROM (SELECT ROW(`+keyList+`) AS key, row_number() OVER (`+orderBy+`) AS n FROM (`+base.SQL+`) p) p) p
		WHERE n > first ORDER BY n LIMIT 1`), base.Args...)
	if err != nil || len(repeats) == 0 {
		return Rows[T]{Items: items.Slice}, err
	}
	repeats[0].Key = "(" + strings.Join(base.KeyNames, ",") + ") = " + repeats[0].Key
	return Rows[T]{items.Slice, &repeats[0]}, nil
}
