package integration

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestKeyIsFoundInTheCatalog(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, shop, `CREATE TABLE pairs (id bigint, b int, a int, PRIMARY KEY (a, b));
		INSERT INTO pairs SELECT g, g / 3, g % 3 FROM generate_series(1, 10) g;
		CREATE TABLE heap AS SELECT 1::bigint AS id; CREATE VIEW names AS SELECT id FROM customers`)

	for sql, plain := range map[string]string{
		"SELECT * FROM pairs":                           "SELECT id FROM pairs ORDER BY a, b",
		"SELECT id, b AS y, a AS x FROM public.pairs p": "SELECT id FROM pairs ORDER BY a, b",
		"SELECT id FROM names":                          "SELECT id FROM customers ORDER BY id",
		"SELECT o.id, c.status FROM orders o JOIN customers c ON c.id = o.customer_id": "SELECT o.id FROM orders o JOIN customers c ON c.id = o.customer_id ORDER BY 1",
		"TABLE customers": "SELECT id FROM customers ORDER BY id",
		"SELECT id, status IS DISTINCT FROM 'x', extract(day FROM now()) FROM orders WHERE customer_id IN (SELECT c.id FROM customers c JOIN heap USING (id))": "SELECT id FROM orders WHERE customer_id = 1 ORDER BY id",
		"WITH one AS (SELECT 1) SELECT id FROM orders WHERE amount IN (TABLE one)":                                                                             "SELECT id FROM orders WHERE amount = 1 ORDER BY id",
	} {
		newPager(t, pool, sql, config{}).requireWalks(t, oracle(t, pool, plain), pgstore.Request{Limit: 2})
	}

	for sql, says := range map[string]string{
		"SELECT c.id FROM customers c JOIN orders o ON o.customer_id = c.id":                "the join to o can repeat",
		"SELECT c.id FROM customers c, orders":                                              "DISTINCT or EXISTS",
		"SELECT id FROM (SELECT c.id FROM customers c, orders) x":                           "can be proved unique",
		"WITH customers AS (SELECT c.id FROM customers c, orders) SELECT id FROM customers": "can be proved unique",
		"SELECT id FROM customers UNION ALL SELECT id FROM orders":                          "can be proved unique",
		"SELECT id FROM customers GROUP BY ROLLUP (id)":                                     "can be proved unique",
		"SELECT id FROM heap":     "no primary key",
		"SELECT id, a FROM pairs": `column "b"`,
	} {
		_, err := newPager(t, pool, sql, config{}).try(pgstore.Request{})
		require.ErrorIs(t, err, pgstore.ErrNoKey, sql)
		require.ErrorContains(t, err, says, sql)
		require.ErrorContains(t, err, "Key", sql)
	}
}

func TestKeyThatIsNotUniqueIsAnError(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, shop, "CREATE EXTENSION citext")
	for name, sql := range map[string]string{
		"one-to-many join":          "SELECT c.id, c.id AS k FROM customers c JOIN orders o ON o.customer_id = c.id",
		"two NULLs":                 "VALUES (1, NULL::int), (2, NULL)",
		"numbers that print apart":  "VALUES (1, 1.0), (2, 1.00)",
		"text that ignores case":    "VALUES (1, 'a'::citext), (2, 'A')",
		"intervals of equal length": "VALUES (1, interval '1 day'), (2, '24 hours')",
	} {
		p := newPager(t, pool, "SELECT * FROM ("+sql+") v (id, k)", config{Key: []string{"k"}})
		for _, r := range []pgstore.Request{{Limit: 1}, {Limit: 1, Last: true}, {Limit: 1, Total: pgstore.TotalExact}} {
			_, err := p.try(r)
			require.ErrorIs(t, err, query.ErrKeyNotUnique, name)
			require.ErrorContains(t, err, `"k"`, name)
		}
	}
}

func TestColumnMistakesAreNamed(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, shop)
	const join = " FROM orders o JOIN customers c ON c.id = o.customer_id"
	for _, tc := range []struct {
		sql       string
		column    query.Column
		ambiguous bool
		says      string
	}{
		{"SELECT id FROM orders", query.Column{Name: "amount"}, false, "does not select it"},
		{"SELECT o.id, o.status" + join, query.Column{Name: "o.Status"}, false, `write it as "o.status"`},
		{"SELECT id, note FROM orders", query.Column{Name: "lower(note)"}, false, "Columns with Expr"},
		{"SELECT o.id, o.status, c.status" + join, query.Column{Name: "status"}, true, "twice"},
		{"SELECT o.id, o.status, c.status" + join, query.Column{Name: "s", Expr: "lower(status)"}, true, `"status" is ambiguous`},
		{"SELECT id FROM orders", query.Column{Name: "n", Expr: "lower(note)"}, false, `"note" does not exist`},
		{"SELECT o.id, o.note" + join, query.Column{Name: "n", Expr: "lower(o.note)"}, false, "only what the base query selects"},
		{"SELECT id, tags::json FROM orders", query.Column{Name: "tags"}, false, "ordering operator"},
		{"SELECT id, (amount, note) AS r FROM orders", query.Column{Name: "r"}, false, "sort by its fields"},
		{"SELECT id, NULL::int AS n FROM orders", query.Column{Name: "n", NotNull: true}, false, "declared NotNull"},
	} {
		_, err := newPager(t, pool, tc.sql, config{Key: []string{"id"}, DefaultSort: tc.column.Name, Columns: []query.Column{tc.column}}).try(pgstore.Request{})
		var bad *pgstore.ColumnError
		require.ErrorAs(t, err, &bad, tc.sql)
		require.Equal(t, tc.column.Name, bad.Column)
		require.Equal(t, tc.ambiguous, bad.Ambiguous, tc.sql)
		require.ErrorContains(t, err, tc.says)
	}
}

func TestNotNullIsNotBelievedAgainstTheCatalog(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"), "INSERT INTO t VALUES (10, NULL)")
	p := newPager(t, pool, "SELECT * FROM t", config{DefaultSort: "grp", Columns: []query.Column{{Name: "grp", NotNull: true}}})
	p.requireWalks(t, oracle(t, pool, "SELECT id FROM t ORDER BY grp, id"), pgstore.Request{Limit: 2})
}

// A cached NOT NULL would lose the rows that become NULL after a migration.
func TestDroppingNotNullLosesNoRow(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"), "ALTER TABLE t ALTER grp SET NOT NULL")
	p := newPager(t, pool, "SELECT * FROM t", config{DefaultSort: "grp", DefaultLimit: 2})
	require.Len(t, p.forward(t, pgstore.Request{}), 9)
	pgtest.Exec(t, pool, "ALTER TABLE t ALTER grp DROP NOT NULL; INSERT INTO t VALUES (10, NULL)")
	p.requireWalks(t, oracle(t, pool, "SELECT id FROM t ORDER BY grp, id"), pgstore.Request{})
}

func TestAKeyIsProvedThroughManyLevels(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, "CREATE TABLE t AS SELECT g AS id, g AS n FROM generate_series(1, 5) g; ALTER TABLE t ADD PRIMARY KEY (id)")
	with := "WITH c0 AS (TABLE t)"
	for i := range 30 {
		with += fmt.Sprintf(", c%d AS MATERIALIZED (SELECT c.id, c.n FROM c%d c JOIN t ON t.id = c.n)", i+1, i)
	}
	newPager(t, pool, with+" SELECT id FROM c30", config{}).requireWalks(t, span(1, 5), pgstore.Request{Limit: 3})
}

func TestANameInGroupByIsAKeyUnlessAFunctionHasIt(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	newPager(t, pool, "SELECT g / 2 AS id FROM generate_series(2, 9) g GROUP BY id", config{}).requireWalks(t, span(1, 4), pgstore.Request{Limit: 3})
	_, err := newPager(t, pool, "SELECT id / 2 AS id FROM generate_series(2, 9) id GROUP BY id", config{}).try(pgstore.Request{})
	require.ErrorIs(t, err, pgstore.ErrNoKey)
}
