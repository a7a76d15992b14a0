package rewrite_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
)

// These tests read no rows. Package integration/lists runs the forms.

func order(names ...string) []rewrite.Term {
	terms := make([]rewrite.Term, len(names))
	for i, name := range names {
		terms[i] = rewrite.Term{SQL: `p."` + name + `"`, NullsLast: true, Key: i == len(names)-1}
	}
	return terms
}

func formsOf(sql string, order []rewrite.Term) []rewrite.Form {
	return rewrite.Forms(rewrite.Base{SQL: sql, Order: order})
}

func namesOf(forms []rewrite.Form) string {
	var names []string
	for _, form := range forms {
		if !form.Wraps() {
			names = append(names, form.Name())
		}
	}
	return strings.Join(slices.Compact(names), " ")
}

func TestWhatIsRecognised(t *testing.T) {
	pool := pgtest.Pool(t, `CREATE TABLE t (id int PRIMARY KEY, at int, a int, b int, place point); CREATE TABLE u (LIKE t INCLUDING ALL);
		CREATE AGGREGATE f(int) (sfunc = int4pl, stype = int)`)
	for sql, want := range map[string]string{
		"SELECT * FROM t WHERE a = 1":                                                                      "",
		"SELECT * FROM t WHERE a IN (1, 2)":                                                                "values list",
		"SELECT * FROM t WHERE a = ANY ($1)":                                                               "list",
		"SELECT * FROM t WHERE a = $1 OR a = $2":                                                           "list",
		"SELECT * FROM t WHERE a = $1 OR b = $1":                                                           "arms",
		"SELECT * FROM t WHERE a = 1 OR b IN (1, 2)":                                                       "arms+values arms",
		"SELECT * FROM t WHERE a IN (SELECT id FROM u)":                                                    "list",
		"SELECT * FROM t WHERE EXISTS (SELECT FROM u WHERE u.id = t.a)":                                    "list",
		"SELECT t.* FROM t JOIN u ON u.id = t.a WHERE u.b = 1":                                             "joined",
		"SELECT t.* FROM t JOIN u ON u.at = t.at":                                                          "bounded",
		"SELECT id, at FROM t WHERE a = 1 UNION ALL SELECT id, at FROM u":                                  "branches",
		"SELECT id, at, count(*) FROM t GROUP BY id":                                                       "keys appended",
		"SELECT id, at, count(*) FROM t GROUP BY id HAVING count(*) > 1":                                   "appended",
		"SELECT DISTINCT ON (at) * FROM t ORDER BY at, id":                                                 "steps",
		"SELECT id, place <-> point '0,0' AS at FROM t":                                                    "nearest",
		"SELECT * FROM t FOR UPDATE":                                                                       "locking",
		"WITH w AS (SELECT * FROM t) SELECT id, at FROM w":                                                 "flattened",
		"WITH w AS (SELECT * FROM t WHERE a = 1 OR b = 1) SELECT * FROM w":                                 "arms flattened",
		"WITH w AS (SELECT * FROM t WHERE a = 1 OR b = 1) SELECT id, at FROM w UNION SELECT id, at FROM w": "flattened",

		"SELECT * FROM t WHERE $1::int IS NULL OR a = $1":                   "",
		"SELECT * FROM t WHERE a NOT IN (1, 2) AND b <> ALL ($1)":           "",
		"SELECT * FROM t WHERE a IN (b, 1) AND (a, b) IN ((1, 2), (3, 4))":  "",
		"SELECT * FROM t WHERE a IN (SELECT id FROM u WHERE u.b = t.b)":     "",
		"SELECT * FROM t WHERE a::text IN ('x' COLLATE \"C\", 'y')":         "",
		"SELECT * FROM t WHERE a IN (1, 2) LIMIT 5":                         "",
		"SELECT * FROM t TABLESAMPLE system (1) WHERE a IN (1, 2)":          "",
		"SELECT id, rank() OVER () AS at FROM t WHERE a IN (1, 2)":          "",
		"SELECT f(id) AS id, f(at) AS at FROM t WHERE a IN (1, 2)":          "",
		"SELECT id, max(at) AS at FROM t GROUP BY id":                       "",
		"SELECT DISTINCT ON (a) * FROM t ORDER BY a, at":                    "",
		"SELECT u.* FROM u LEFT JOIN t ON t.a IN (1, 2)":                    "",
		"SELECT id, at FROM t UNION SELECT id, at FROM u":                   "",
		"SELECT * FROM (SELECT * FROM t FOR UPDATE) w WHERE a = 1 OR b = 1": "",
	} {
		assert.Equal(t, want, namesOf(rewrite.Forms(described(t, pool, sql, "at").Rewritable())), sql)
	}
}

func TestWithoutACatalogOnlyTheTextCounts(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT * FROM s.t WHERE org = 1 AND a IN ('x', 'y')":               "values",
		"SELECT * FROM t WHERE a = ANY ($1)":                                "list",
		"SELECT * FROM t WHERE a IN (1, 2) AND mine(c)":                     "wrap",
		"SELECT t.* FROM t JOIN u ON u.id = t.id AND a IN (1, 2)":           "wrap",
		"SELECT id, at FROM t WHERE a = 1 UNION ALL SELECT id, at FROM u":   "wrap",
		"WITH w AS (DELETE FROM t RETURNING *) SELECT * FROM w WHERE a = 1": "wrap",
	} {
		form, _ := rewrite.Unaided(sql, order("at", "id"), true)
		assert.Equal(t, want, form.Name(), sql)
		for _, scan := range form.Scans {
			assert.Equal(t, []string{"a", "at"}, scan.Wanted)
		}
		form, _ = rewrite.Unaided(sql, order("at", "id"), false)
		assert.True(t, form.Wraps(), sql)
	}
}

func TestManyListsMakeAFewForms(t *testing.T) {
	sql := "SELECT * FROM t WHERE true" + strings.Repeat(" AND (a IN (1, 2, 3, 4, 5, 6, 7, 8) OR b IN (1, 2, 3)) AND c = ANY ($1)", 40)
	var forms []rewrite.Form
	assert.Less(t, testing.AllocsPerRun(1, func() { forms = formsOf(sql, order("id")) }), 500_000.0)
	assert.LessOrEqual(t, len(forms), 11)
}

func FuzzForms(f *testing.F) {
	f.Add("WITH w AS (SELECT 'a' k, id, at FROM t WHERE a IN (1, 2) UNION ALL SELECT NULL, id, at FROM u) SELECT * FROM w WHERE a = $1 OR b = ANY ($2)")
	f.Add("SELECT DISTINCT ON (at) t.* FROM t JOIN u USING (id) WHERE EXISTS (SELECT FROM v WHERE v.a = t.a) ORDER BY 1")
	f.Add("SELECT t.id, t.at, f(x) FROM t, u WHERE u.id = t.a AND u.b = 1 GROUP BY t.id")
	f.Add("SELECT * WHERE a = 1 OR b = $0 OR c = ANY ($99)")
	f.Add("SELECT t.* FROM t JOIN u ON true FOR UPDATE OF t")
	f.Add("SELECT * FROM (t NATURAL LEFT JOIN u v (x, y)) FULL JOIN LATERAL (TABLE t) w USING (id) WHERE extract(day FROM at) IN (1, 2)")
	schema := described(f, pgtest.Pool(f, "CREATE TABLE t (id int PRIMARY KEY, at int, a int, b text); CREATE INDEX ON t (a, at, id); CREATE VIEW u AS TABLE t"),
		"SELECT t.* FROM t, u", "at").Schema
	f.Fuzz(func(t *testing.T, sql string) {
		for _, schema := range []*bind.Schema{nil, schema} {
			if q, err := bind.Bind(sql, schema); err == nil {
				q.Keys()
			}
			forms := rewrite.Forms(rewrite.Base{SQL: sql, Order: order("at", "id"), Schema: schema})
			require.Empty(t, forms[len(forms)-1].Scans)
			for _, form := range forms {
				rewrite.Chosen{SQL: sql, Form: form}.Rows(&rewrite.Page{Order: order("at", "id"), Limit: 2, Offset: "1"})
			}
		}
		rewrite.Filtered(sql, "p.a = 1", false)
	})
}
