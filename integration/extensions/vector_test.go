//go:build extensions

package extensions

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgseektest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const (
	documents = 5000
	target    = "[3,5,7]"

	// One vector in 50 is NULL and one is zero. No index holds the first kind, and
	// none by cosine the second.
	documentsDDL = `
		CREATE TABLE docs (id bigint PRIMARY KEY, shelf int NOT NULL, e vector(3));
		INSERT INTO docs SELECT id, id % 2, CASE WHEN id = 1 THEN '{0,0,0}' WHEN id % 50 > 0 THEN ARRAY[id % 17, id % 19, id % 23] END
		FROM generate_series(1, 5000) id;
		CREATE TABLE shelves (shelf int PRIMARY KEY);
		INSERT INTO shelves VALUES (0), (1);
		CREATE VIEW ranked AS SELECT id, shelf, e <-> '[3,5,7]' AS d FROM docs;
		CREATE FUNCTION apart(a vector, b vector) RETURNS float8 LANGUAGE sql IMMUTABLE RETURN a <-> b;
		CREATE FUNCTION ranked_by(v vector) RETURNS TABLE (id bigint, shelf int, d float8) LANGUAGE sql STABLE
			AS 'SELECT id, shelf, e <-> v FROM docs';
		ANALYZE`

	byDistance = "SELECT id, shelf, e <-> $1 AS d FROM docs"
)

// approximate has the options of each of pgvector's kinds of index.
var approximate = map[string]string{"hnsw": "m = 4, ef_construction = 8", "ivfflat": "lists = 50"}

func vectorIndex(method, table, column string) string {
	return fmt.Sprintf("CREATE INDEX ON %s USING %s (%s) WITH (%s)", table, method, column, approximate[method])
}

// eager returns a pool whose planner takes any index that gives an order, as it
// would on a large table.
func eager(t *testing.T, setup ...string) *pgxpool.Pool {
	dsn := pgtest.Database(t, append([]string{"CREATE EXTENSION vector"}, setup...)...)
	return pgtest.Connect(t, dsn, pgtest.Setting("enable_sort", "off"), pgtest.Setting("jit", "off"))
}

// exactly returns the ids of sql in an order that no index can reach into.
func exactly(t *testing.T, pool *pgxpool.Pool, sql, order string, args ...any) []int64 {
	t.Helper()
	return pgtest.Column[int64](t, pool, "WITH p AS MATERIALIZED ("+sql+") SELECT id FROM p ORDER BY "+order, args...)
}

// requireLoss sees that the index is in play: the plain query loses rows to it.
func requireLoss(t *testing.T, pool *pgxpool.Pool, sql string, args ...any) {
	t.Helper()
	require.Less(t, len(pgtest.Column[int64](t, pool, "SELECT id FROM ("+sql+") p ORDER BY d LIMIT 5000", args...)), documents/2)
}

// besideEachIndex runs test on docs with each kind of index.
func besideEachIndex(t *testing.T, test func(*testing.T, *pgxpool.Pool)) {
	t.Parallel()
	for method := range approximate {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			pool := eager(t, documentsDDL, vectorIndex(method, "docs", "e vector_l2_ops"))
			requireLoss(t, pool, byDistance, target)
			test(t, pool)
		})
	}
}

func nearestFirst(t *testing.T) *pgstore.Collection[item] {
	return collect(t, pgstore.Config[item]{Key: []string{"id"}, Sortable: []string{"d", "shelf"}, DefaultSort: "d"})
}

func TestEveryTypeAndOperatorOfPgvector(t *testing.T) {
	t.Parallel()
	pool := eager(t, documentsDDL)
	floats := map[string]string{"l2": "<->", "ip": "<#>", "cosine": "<=>", "l1": "<+>"}
	for _, kind := range []struct {
		name, value, target string
		operators           map[string]string
	}{
		{"vector", "e", target, floats},
		{"halfvec", "e::halfvec(3)", target, floats},
		{"sparsevec", "e::sparsevec(3)", "{1:3,2:5,3:7}/3", floats},
		{"bit", "CASE WHEN e IS NOT NULL THEN hashint8(id) END::bit(24)", "101100111000101100111000", map[string]string{"hamming": "<~>", "jaccard": "<%>"}},
	} {
		for class, operator := range kind.operators {
			for method := range approximate {
				if method == "ivfflat" && (kind.name == "sparsevec" || class == "l1" || class == "jaccard") {
					continue // pgvector has no such index
				}
				table := kind.name + "_" + class + "_" + method
				t.Run(table, func(t *testing.T) {
					pgtest.Exec(t, pool, fmt.Sprintf("CREATE TABLE %s AS SELECT id, %s AS e FROM docs; %s; ANALYZE %[1]s",
						table, kind.value, vectorIndex(method, table, "e "+kind.name+"_"+class+"_ops")))
					sql := "SELECT id, e " + operator + " $1 AS d FROM " + table
					requireLoss(t, pool, sql, kind.target)
					sameRows(t, exactly(t, pool, sql, "d, id", kind.target), walk(t, nearestFirst(t), pool, query.Raw(sql, kind.target), pgstore.Request{Limit: 1000}))
				})
			}
		}
	}
}

func TestADistanceWhereverItIsWritten(t *testing.T) {
	const literal = "'" + target + "'"
	expr := func(sql string) []query.Column { return []query.Column{{Name: "d", Expr: sql}} }
	cases := []struct {
		name, sql string
		adopt     bool
		columns   []query.Column
		sort      string
		where     string // what the base keeps of docs
	}{
		{name: "in the select list", sql: byDistance},
		{name: "to a literal", sql: "SELECT id, e <-> " + literal + " AS d FROM docs"},
		{name: "with the column on the right", sql: "SELECT id, $1 <-> e AS d FROM docs"},
		{name: "with the operator's schema", sql: "SELECT id, e OPERATOR(public.<->) $1 AS d FROM docs"},
		{name: "to a subquery", sql: "SELECT id, e <-> (SELECT $1::vector) AS d FROM docs"},
		{name: "in Expr", sql: "SELECT * FROM docs", columns: expr("e <-> " + literal)},
		{name: "in Expr, by a function", sql: "SELECT * FROM docs", columns: expr("apart(e, " + literal + ")")},
		{name: "in Expr, from a selected argument", sql: "SELECT *, $1::vector AS v FROM docs", columns: expr("e <-> v")},
		{name: "in Expr, from a view", sql: "SELECT id, d AS far FROM ranked", columns: expr("far::float8")},
		{name: "in an adopted ORDER BY", sql: "SELECT id FROM docs ORDER BY e <-> $1 LIMIT 10", adopt: true},
		{name: "in an adopted ORDER BY, by its name", sql: byDistance + " ORDER BY d LIMIT 10", adopt: true},
		{name: "in an adopted ORDER BY, by a function", sql: "SELECT id FROM docs ORDER BY apart(e, $1) LIMIT 10", adopt: true},
		{name: "in an adopted ORDER BY, from a view", sql: "SELECT id FROM ranked ORDER BY d LIMIT 10", adopt: true},
		{name: "in the base's own ORDER BY too", sql: byDistance + " ORDER BY d"},
		{name: "in a view", sql: "SELECT * FROM ranked"},
		{name: "in a CTE", sql: "WITH r AS (" + byDistance + ") SELECT * FROM r"},
		{name: "in a subquery, renamed", sql: "SELECT * FROM (SELECT id, e <-> $1 FROM docs) r (id, d)"},
		{name: "in LATERAL", sql: "SELECT id, d FROM docs, LATERAL (SELECT e <-> $1 AS d) r"},
		{name: "in an inlined function", sql: "SELECT id, apart(e, $1) AS d FROM docs"},
		{name: "in an inlined table function", sql: "SELECT * FROM ranked_by($1)"},
		{name: "after a fixed column", sql: byDistance + " WHERE shelf = 1", sort: "shelf,d", where: "shelf = 1"},
		{name: "after a fixed column of a view", sql: "SELECT * FROM ranked WHERE shelf = 1", sort: "shelf,d", where: "shelf = 1"},
		{name: "under a list", sql: byDistance + " WHERE shelf IN (0, 1)"},
		{name: "under a list in a subquery", sql: byDistance + " WHERE shelf IN (SELECT shelf FROM shelves)"},
		{name: "under an OR", sql: byDistance + " WHERE shelf = 1 OR id = 2", where: "shelf = 1 OR id = 2"},
		{name: "under a join", sql: byDistance + " JOIN shelves USING (shelf)"},
		{name: "under UNION ALL", sql: byDistance + " WHERE shelf = 0 UNION ALL " + byDistance + " WHERE shelf = 1"},
		{name: "under GROUP BY", sql: byDistance + " GROUP BY id"},
		{name: "under DISTINCT", sql: "SELECT DISTINCT id, e <-> $1 AS d FROM docs"},
		{name: "under FOR UPDATE", sql: byDistance + " FOR UPDATE"},
	}
	besideEachIndex(t, func(t *testing.T, pool *pgxpool.Pool) {
		for _, c := range cases {
			t.Run(c.name, func(t *testing.T) {
				var args []any
				if strings.Contains(c.sql, "$1") {
					args = []any{target}
				}
				config := pgstore.Config[item]{Key: []string{"id"}, Sortable: []string{"d", "shelf"}, DefaultSort: "d", Columns: c.columns}
				base, oracle := query.Raw(c.sql, args...), byDistance
				if c.adopt {
					base = query.Adopt(c.sql, args...)
				}
				if c.where != "" {
					oracle += " WHERE " + c.where
				}
				sameRows(t, exactly(t, pool, oracle, "d, id", target), walk(t, collect(t, config), pool, base, pgstore.Request{Sort: c.sort, Limit: 1000}))
			})
		}
	})
}

func TestAVectorIndexThatIsMadeInMidWalk(t *testing.T) {
	t.Parallel()
	pool := eager(t, documentsDDL)
	for method := range approximate {
		for name, sql := range map[string]string{"text": "SELECT id, e <-> '" + target + "' AS d FROM docs", "view": "SELECT * FROM ranked"} {
			t.Run(method+" "+name, func(t *testing.T) {
				c := nearestFirst(t)
				page, err := c.Page(t.Context(), pool, query.Raw(sql), pgstore.Request{Limit: 1000})
				require.NoError(t, err)
				pgtest.Exec(t, pool, vectorIndex(method, "docs", "e vector_l2_ops"))
				defer pgtest.Exec(t, pool, "DROP INDEX docs_e_idx")
				requireLoss(t, pool, sql)
				rest := walk(t, c, pool, query.Raw(sql), pgstore.Request{Limit: 1000, Start: page.Next})
				sameRows(t, exactly(t, pool, sql, "d, id"), append(idsOf(page.Items), rest...))
			})
		}
	}
}

func TestEveryCallBesideAVectorIndex(t *testing.T) {
	besideEachIndex(t, func(t *testing.T, pool *pgxpool.Pool) {
		t.Run("text", func(t *testing.T) { everyCall(t, pool, byDistance, target) })
		t.Run("view", func(t *testing.T) { everyCall(t, pool, "SELECT * FROM ranked") })
	})
}

func everyCall(t *testing.T, pool *pgxpool.Pool, sql string, args ...any) {
	base, want, c := query.Raw(sql, args...), exactly(t, pool, sql, "d, id", args...), nearestFirst(t)
	require.Len(t, want, documents)

	t.Run("backward", func(t *testing.T) {
		sameRows(t, want, walk(t, c, pool, base, pgstore.Request{Limit: 1000, Last: true}))
	})
	t.Run("farthest first, backward", func(t *testing.T) {
		got := walk(t, c, pool, base, pgstore.Request{Sort: "-d", Limit: 1000, Last: true})
		slices.Reverse(got)
		sameRows(t, want, got)
	})
	t.Run("offsets and totals", func(t *testing.T) {
		for _, offset := range []int{0, 30, 1500, 4980} {
			page, err := c.Page(t.Context(), pool, base, pgstore.Request{Limit: 20, Offset: int64(offset), Total: pgstore.TotalExact})
			require.NoError(t, err)
			sameRows(t, want[offset:offset+20], idsOf(page.Items))
			require.EqualValues(t, documents, page.Total.Rows)
		}
	})
	t.Run("around a row", func(t *testing.T) {
		page, err := c.Page(t.Context(), pool, base, pgstore.Request{Limit: 21, At: []any{want[2000]}, Around: true})
		require.NoError(t, err)
		sameRows(t, want[1990:2011], idsOf(page.Items))
	})
	t.Run("Peek", func(t *testing.T) {
		page, err := c.Page(t.Context(), pool, base, pgstore.Request{Limit: 10})
		require.NoError(t, err)
		ahead, err := c.Peek(t.Context(), pool, base, pgstore.Request{Start: page.Next, Limit: 3000})
		require.NoError(t, err)
		require.Equal(t, 3000, ahead)
	})
	t.Run("PageEach", func(t *testing.T) {
		for shelf, got := range walkEach(t, c, pool, base, "shelf", pgstore.Request{Limit: 1000}, 0, 1) {
			sameRows(t, exactly(t, pool, fmt.Sprintf("%s WHERE shelf = %d", sql, shelf), "d, id", args...), got)
		}
	})
	t.Run("a job", func(t *testing.T) { sameRows(t, want, runJob(t, c, pool, base, pgstore.Job{}, "")) })
	t.Run("a bounded job", func(t *testing.T) { sameRows(t, want, runJob(t, c, pool, base, pgstore.Job{Bounded: true}, "")) })
	t.Run("Split", func(t *testing.T) {
		for _, job := range []pgstore.Job{{}, {Bounded: true}} {
			checkpoints, err := c.Split(t.Context(), pool, base, job, 4)
			require.NoError(t, err)
			sameRows(t, want, runJob(t, c, pool, base, job, checkpoints...))
			require.InDelta(t, documents/4, len(runJob(t, c, pool, base, job, checkpoints[3])), documents/10)
		}
	})
	for _, kind := range []string{"held", "copied"} {
		t.Run(kind, func(t *testing.T) {
			c := collect(t, pgstore.Config[item]{Key: []string{"id"}, DefaultSort: "d", Snapshots: snapshotsOf(t, pool, kind)})
			sameRows(t, want, walk(t, c, pool, base, pgstore.Request{Limit: 1000}))
		})
	}
	t.Run("pgseektest", func(t *testing.T) {
		seen := map[int64]bool{}
		c := collect(t, pgstore.Config[item]{Key: []string{"id"}, DefaultSort: "d", Scan: func(row pgx.CollectableRow) (it item, err error) {
			err = row.Scan(&it.ID, nil, nil)
			seen[it.ID] = true
			return it, err
		}})
		require.NoError(t, pgseektest.Collection(t.Context(), c, pool, base, pgseektest.MayScan("d"), pgseektest.PageSizes(1000)))
		require.Len(t, seen, documents)
	})
}

func TestPackageQueryBesideAVectorIndex(t *testing.T) {
	const literal = "'" + target + "'"
	cases := []struct {
		name string
		base query.Base
		expr string
	}{
		{"in the select list", query.Raw("SELECT id, e <-> $1 AS d FROM docs", target), ""},
		{"in a CTE", query.Raw("WITH r AS (SELECT id, e <-> $1 AS d FROM docs) SELECT * FROM r", target), ""},
		{"under a list", query.Raw("SELECT id, e <-> $1 AS d FROM docs WHERE shelf IN (0, 1)", target), ""},
		{"under UNION ALL", query.Raw("SELECT id, e <-> $1 AS d FROM docs WHERE shelf = 0 UNION ALL SELECT id, e <-> $1 FROM docs WHERE shelf = 1", target), ""},
		{"in Expr", query.Raw("SELECT id, e FROM docs"), "e <-> " + literal},
		{"in an adopted ORDER BY", query.Adopt("SELECT id, e <-> $1 AS d FROM docs ORDER BY d LIMIT 10", target), ""},
		{"in a view, fenced by hand", query.Raw("SELECT id, d FROM ranked"), fencedByHand.Expr},
		{"in a function, fenced by hand", query.Raw("SELECT id, apart(e, $1) AS d FROM docs", target), "GREATEST(d)"},
	}
	besideEachIndex(t, func(t *testing.T, pool *pgxpool.Pool) {
		db := stdlib.OpenDBFromPool(pool)
		defer func() { require.NoError(t, db.Close()) }()
		for _, c := range cases {
			t.Run(c.name, func(t *testing.T) {
				order, err := query.Sorts{Key: []string{"id"}, DefaultSort: "d", Columns: []query.Column{{Name: "d", Expr: c.expr}}}.For(c.base).Order("")
				require.NoError(t, err)
				var got []int64
				for request := (query.Request{Order: order, Limit: 1000}); len(got) <= documents; {
					stmt, err := request.Build(c.base)
					require.NoError(t, err)
					rows, err := db.QueryContext(t.Context(), stmt.SQL, stmt.Args...)
					require.NoError(t, err)
					page, err := query.Collect(stmt, rows, func(id *int64) []any { return []any{id, new(any)} })
					require.NoError(t, errors.Join(err, rows.Close()))
					got = append(got, page.Items...)
					if request.From = page.Next; page.Next == nil {
						break
					}
				}
				sameRows(t, exactly(t, pool, byDistance, "d, id", target), got)
			})
		}
	})
}
