package integration

import (
	"encoding/json"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// scanned reads two rows. The sort adds columns that no scanner may see.
func scanned[T any](t *testing.T, db pgstore.DB, sql string, scan pgx.RowToFunc[T]) ([]T, error) {
	c := collection(t, pgstore.Config[T]{Key: []string{"id"}, DefaultSort: "n", Columns: []query.Column{{Name: "n", Expr: "id * 1.5"}}, Scan: scan})
	page, err := c.Page(ctx, db, query.Raw(sql), pgstore.Request{Limit: 2, Total: pgstore.TotalExact})
	return page.Items, err
}

func requireScanned[T any](t *testing.T, db pgstore.DB, sql string, scan pgx.RowToFunc[T], want ...T) {
	got, err := scanned(t, db, sql, scan)
	require.NoError(t, err)
	require.Equal(t, want, got)
}

func TestWaysToScan(t *testing.T) {
	t.Parallel()
	type person struct {
		row
		LastName *string
		Tags     []string `db:"labels"`
		Cached   int      `db:"-"`
	}
	const people = "SELECT * FROM (VALUES (1::bigint, 'Ng', ARRAY['a']), (2, NULL, ARRAY['b']), (3, 'Oz', NULL)) v (id, last_name, labels)"
	one, two := person{row: row{1}, LastName: new("Ng"), Tags: []string{"a"}}, person{row: row{2}, Tags: []string{"b"}}

	dsn := pgtest.Database(t)
	for _, mode := range pgtest.Modes {
		db := pgtest.Connect(t, dsn, pgtest.Mode(mode))
		requireScanned(t, db, people, nil, one, two)
		requireScanned(t, db, people, nil, &one, &two)
		requireScanned(t, db, people, pgx.RowToStructByName[person], one, two)
		requireScanned(t, db, people, pgx.RowToAddrOfStructByPos[person], &one, &two)
		requireScanned(t, db, "SELECT generate_series(1, 3) AS id", pgx.RowTo[int], 1, 2)
		requireScanned(t, db, "SELECT generate_series(1, 3) AS id", pgx.RowToMap, map[string]any{"id": int32(1)}, map[string]any{"id": int32(2)})
		requireScanned(t, db, people, nil, json.RawMessage(`{"id":1,"last_name":"Ng","labels":["a"]}`), json.RawMessage(`{"id":2,"last_name":null,"labels":["b"]}`))
	}

	pool := pgtest.Connect(t, dsn)
	_, err := scanned[person](t, pool, "SELECT 1 AS id, 'x' AS last_name", nil)
	require.ErrorContains(t, err, "field Tags")
	_, err = scanned[person](t, pool, "SELECT 1 AS id, 'x' AS last_name, 'y' AS last_name, '{}'::text[] AS labels", nil)
	require.ErrorContains(t, err, `column "last_name": it is ambiguous`)
	_, err = scanned[struct{ Name string }](t, pool, "SELECT 1 AS id, NULL::text AS name", nil)
	require.ErrorContains(t, err, "col: name")
	_, err = scanned[json.RawMessage](t, pool, "SELECT 1 AS id, 'x' AS name, 'y' AS name", nil)
	require.ErrorContains(t, err, `column "name": it is ambiguous`)
	_, err = scanned(t, pool, people, pgx.RowTo[int])
	require.ErrorContains(t, err, "3 columns, but Scan was given 1")
}

func TestQualifiedColumnsFillAPointerToAStruct(t *testing.T) {
	t.Parallel()
	type home struct{ City string }
	type person struct {
		ID   int64
		Home *home `db:"home"`
		Work *home
	}
	type employee struct {
		ID   int64
		Boss *employee `db:"boss"`
	}
	pool := pgtest.Pool(t)
	requireScanned(t, pool, `SELECT id, 'h' || id AS "home.city", 'w' AS "work.city" FROM generate_series(1, 3) id`, nil,
		person{1, &home{"h1"}, &home{"w"}}, person{2, &home{"h2"}, &home{"w"}})
	requireScanned(t, pool, `SELECT id, id + 10 AS "boss.id" FROM generate_series(1, 3) id`, nil,
		&employee{1, &employee{ID: 11}}, &employee{2, &employee{ID: 12}})
	_, err := scanned[person](t, pool, `SELECT 1 AS id, 'h' AS "home.city"`, nil)
	require.ErrorContains(t, err, "field Work")
}
