package integration

import (
	"slices"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const shop = `
	CREATE TABLE customers (id bigint PRIMARY KEY, name text NOT NULL, status text NOT NULL);
	CREATE TABLE orders (id bigint PRIMARY KEY, customer_id bigint NOT NULL, status text NOT NULL, amount int NOT NULL, tags jsonb, note text);
	INSERT INTO customers SELECT g, (ARRAY['ann', 'Bob', 'Cy', 'dee'])[1 + g % 4], 'c' || g % 2 FROM generate_series(1, 12) g;
	INSERT INTO orders SELECT g, 1 + g * 5 % 9, 'o' || g % 3, g * 7 % 5, jsonb_build_object(chr(97 + g % 3), 1, 'z', 1),
		(ARRAY['why?', '$1', 'other'])[1 + g % 3] FROM generate_series(1, 30) g`

func TestAnySelectIsPaged(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, shop)
	pool, pools := pgtest.Connect(t, dsn), poolsInEveryMode(t, dsn)
	simple := pools[slices.Index(pgtest.Modes, pgx.QueryExecModeSimpleProtocol)]
	orders := sq.Select("id", "amount AS v").From("orders")
	const byAmount = "SELECT id, amount AS v FROM orders"

	// Each base has the columns id and v. The oracle is plain, or else the base.
	for n, tc := range []struct {
		name  string
		base  query.Base
		plain string
	}{
		{"OR filter without brackets", orders.Where("amount = 1 OR customer_id = 2"), byAmount + " WHERE amount = 1 OR customer_id = 2"},
		{"join where both tables have status", query.Raw("SELECT o.id, c.status AS v FROM orders o JOIN customers c ON c.id = o.customer_id"), ""},
		{"outer join makes NOT NULL nullable", query.Raw("SELECT c.id, o.amount AS v FROM customers c LEFT JOIN orders o ON o.id = c.id * 4"), ""},
		{"full join", query.Raw("SELECT coalesce(o.id, c.id + 100) AS id, c.name AS v FROM customers c FULL JOIN orders o ON o.id = c.id * 4"), ""},
		{"grouped and sorted by a sum", sq.Select("customer_id AS id", "sum(amount) AS v").From("orders").GroupBy("customer_id").Having("count(*) > ?", 1),
			"SELECT customer_id AS id, sum(amount) AS v FROM orders GROUP BY 1 HAVING count(*) > 1"},
		{"distinct", query.Raw("SELECT DISTINCT customer_id AS id, customer_id % 2 AS v FROM orders"), ""},
		{"distinct on keeps its ORDER BY", query.Raw("SELECT DISTINCT ON (customer_id) id, amount AS v FROM orders ORDER BY customer_id, id DESC"), ""},
		{"union", query.Raw("SELECT id, status AS v FROM orders UNION SELECT id + 100, name FROM customers ORDER BY 2"), ""},
		{"union all", query.Raw("(SELECT id, status AS v FROM orders ORDER BY id LIMIT 9) UNION ALL (SELECT id + 100, NULL FROM customers)"), ""},
		{"CTE", query.Raw("WITH big AS MATERIALIZED (SELECT * FROM orders WHERE amount > 1) SELECT id, status AS v FROM big"), ""},
		{"recursive CTE", query.Raw("WITH RECURSIVE p(id) AS (SELECT 1::bigint UNION ALL SELECT id + 1 FROM p WHERE id < 20) SELECT id, id % 3 AS v FROM p"), ""},
		{"window function", query.Raw("SELECT id, rank() OVER (PARTITION BY customer_id ORDER BY amount) AS v FROM orders"), ""},
		{"own ORDER BY", orders.OrderBy("note DESC"), byAmount},
		{"own ORDER BY with an argument", query.Raw("SELECT id, amount AS v FROM orders WHERE id > $2 ORDER BY note = $1", "x", 4), byAmount + " WHERE id > 4"},
		{"own LIMIT", orders.OrderBy("id DESC").Limit(11).Offset(2), byAmount + " ORDER BY id DESC LIMIT 11 OFFSET 2"},
		{"row locks", query.Raw(byAmount + " ORDER BY note FOR SHARE"), byAmount},
		{"semicolon and comments", query.Raw("-- name: List :many\n" + byAmount + " /* a; b */ WHERE true; -- why?"), byAmount},
		{"trailing comment", orders.Suffix("-- the end"), byAmount},
		{"jsonb operators in squirrel", orders.Where("tags ?? ? OR tags ??| ?::text[] AND tags ??& '{z}'", "a", "{b}"), byAmount + " WHERE id % 3 < 2"},
		{"jsonb operators in Dollar format", orders.Where("tags ?? ?", "a").PlaceholderFormat(sq.Dollar), byAmount + " WHERE id % 3 = 0"},
		{"jsonb operators in raw SQL", query.Raw(byAmount+" WHERE tags ? $1 OR tags ?| '{b}' AND tags ?& '{z}'", "a"), byAmount + " WHERE id % 3 < 2"},
		{"placeholders in literals", query.Raw(byAmount+" WHERE note IN ('why?', '$1') AND id > $1", 3), byAmount + " WHERE id % 3 < 2 AND id > 3"},
		{"question mark in a builder's literal", orders.Where("note = 'why?' AND id > ?", 3), byAmount + " WHERE id % 3 = 0 AND id > 3"},
		{"nested builders", sq.Select("*").FromSelect(orders.Where(sq.Gt{"id": 2}).PlaceholderFormat(sq.Dollar), "o").Where(sq.Eq{"v": []int{1, 2}}),
			byAmount + " WHERE id > 2 AND amount IN (1, 2)"},
		{"any Sqlizer", sq.Expr(byAmount+" WHERE id < ?", 20), byAmount + " WHERE id < 20"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if tc.plain == "" {
				tc.plain, _, _ = tc.base.ToSql()
			}
			modes := pgtest.InTurn(n, pools...)
			// In the simple protocol pgx reads the SQL itself, to fill in the arguments.
			if _, args, _ := tc.base.ToSql(); len(args) > 0 && !slices.Contains(modes, simple) {
				modes = append(modes, simple)
			}
			pagers := []pager{{collection(t, config{Key: []string{"id"}, Sortable: []string{"v", "id"}, Forms: []string{"wrap"}}), pool, tc.base}}
			for _, db := range modes {
				pagers = append(pagers, pager{collection(t, config{Key: []string{"id"}, Sortable: []string{"v", "id"}}), db, tc.base})
			}
			for _, p := range pagers {
				for sort, orderBy := range map[string]string{"v": "v, id", "-v,id": "v DESC, id"} {
					want := oracle(t, pool, "SELECT id FROM ("+tc.plain+") p ORDER BY "+orderBy)
					require.Greater(t, len(want), 4)
					p.requireWalks(t, want, pgstore.Request{Sort: sort, Limit: 4})
					second := p.page(t, pgstore.Request{Sort: sort, Limit: 1, Offset: 1, Total: pgstore.TotalExact})
					require.EqualValues(t, len(want), second.Total.Rows)
				}
			}
			report, err := collection(t, config{Key: []string{"id"}, Sortable: []string{"v"}}).Check(ctx, pool, tc.base)
			require.NoError(t, err)
			require.Len(t, report, 3)

			count, err := query.Count(tc.base)
			require.NoError(t, err)
			require.Equal(t, pgtest.Value[int64](t, pool, "SELECT count(*) FROM ("+tc.plain+") p"), pgtest.Value[int64](t, pool, count.SQL, count.Args...))
		})
	}
}

func TestExpressionsAndCollationsUnderPublicNames(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, shop)
	p := newPager(t, pool, `SELECT id, name, status AS "Odd ""name" FROM customers`, config{
		Sortable: []string{"folded", "bytes", "label", `Odd "name`},
		Columns:  []query.Column{{Name: "folded", Expr: "lower(name) -- any case"}, {Name: "bytes", Expr: `name COLLATE "C"`}, {Name: "label", Expr: "NAME"}},
	})
	for sort, orderBy := range map[string]string{
		"folded":            "lower(name), id",
		"-bytes":            `name COLLATE "C" DESC, id DESC`,
		"label":             "name, id",
		`-Odd "name,folded`: "status DESC, lower(name), id",
	} {
		p.requireWalks(t, oracle(t, pool, "SELECT id FROM customers ORDER BY "+orderBy), pgstore.Request{Sort: sort, Limit: 5})
	}
}

func TestNullsAtEveryPageSize(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE t (id bigint PRIMARY KEY, name text);
		INSERT INTO t SELECT g, CASE WHEN g % 3 > 0 AND g > 4 THEN chr(97 + g % 4) END FROM generate_series(1, 12) g`)

	allNull := newPager(t, pool, "SELECT * FROM t WHERE id <= 4", config{DefaultSort: "name", DefaultLimit: 2})
	require.Equal(t, []int64{3, 4}, ids(allNull.page(t, pgstore.Request{Start: allNull.page(t, pgstore.Request{}).Next})))

	for nulls, clause := range map[query.Nulls]string{query.NullsDefault: "", query.NullsFirst: " NULLS FIRST", query.NullsLast: " NULLS LAST"} {
		p := newPager(t, pool, "SELECT * FROM t", config{Sortable: []string{"name"}, Columns: []query.Column{{Name: "name", Nulls: nulls}}})
		for sort, orderBy := range map[string]string{"name": "name" + clause + ", id", "-name": "name DESC" + clause + ", id DESC"} {
			for limit := 1; limit <= 13; limit++ {
				p.requireWalks(t, oracle(t, pool, "SELECT id FROM t ORDER BY "+orderBy), pgstore.Request{Sort: sort, Limit: limit})
			}
		}
	}
}

func TestRowsOfOneTransactionShareATimestamp(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE t (id bigint PRIMARY KEY, at timestamptz DEFAULT now()); INSERT INTO t SELECT 8 - g FROM generate_series(1, 7) g`)
	newPager(t, pool, "SELECT * FROM t", config{DefaultSort: "at"}).requireWalks(t, span(1, 7), pgstore.Request{Limit: 3})
}

func TestKeyBeyondFloatPrecision(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE t (id bigint PRIMARY KEY); INSERT INTO t SELECT generate_series(9007199254740991, 9007199254740995)`)
	newPager(t, pool, "SELECT * FROM t", config{}).requireWalks(t, span(9007199254740991, 9007199254740995), pgstore.Request{Limit: 1})
}
