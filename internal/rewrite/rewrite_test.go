package rewrite_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/rewrite"
)

// These tests read text alone. Package integration/lists runs the forms.

func order(names ...string) []rewrite.Term {
	terms := make([]rewrite.Term, len(names))
	for i, name := range names {
		terms[i] = rewrite.Term{SQL: `p."` + name + `"`, NullsLast: true, Key: i == len(names)-1}
	}
	return terms
}

func namesOf(forms []rewrite.Form) string {
	var names []string
	for _, form := range forms {
		if !form.Wraps() {
			names = append(names, form.Name)
		}
	}
	return strings.Join(names, " ")
}

func TestWhatIsRecognised(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT * FROM t WHERE a = 1":                                            "",
		"SELECT * FROM t WHERE a IN (1, 2)":                                      "values list list+keys",
		"SELECT * FROM t WHERE a = ANY ($1)":                                     "list list+keys values",
		"SELECT * FROM t WHERE a = $1 OR a = $2":                                 "list list+keys values",
		"SELECT * FROM t WHERE a = $1 OR b = $1":                                 "arms",
		"SELECT * FROM t WHERE a = 1 OR b IN (1, 2)":                             "arms+values arms",
		"SELECT * FROM t WHERE a IN (SELECT id FROM u)":                          "list list+keys",
		"SELECT * FROM t WHERE EXISTS (SELECT FROM u WHERE u.id = t.a)":          "list list+keys",
		"SELECT t.* FROM t JOIN u ON u.id = t.a WHERE u.b = 1":                   "parents parents+keys",
		"SELECT t.* FROM t JOIN u ON u.at = t.at":                                "bounded",
		"SELECT id, at FROM t WHERE a = 1 UNION ALL SELECT id, at FROM u":        "branches",
		"SELECT id, at, count(*) FROM t GROUP BY id":                             "keys appended",
		"SELECT id, at, count(*) FROM t GROUP BY id HAVING count(*) > 1":         "appended",
		"SELECT DISTINCT ON (at) * FROM t ORDER BY at, id":                       "steps",
		"SELECT id, place <-> $1 AS at FROM t":                                   "nearest",
		"SELECT * FROM t FOR UPDATE":                                             "locking",
		"WITH w AS (SELECT * FROM t) SELECT id, at FROM w":                       "flattened",
		"WITH w AS (SELECT * FROM t WHERE a = 1 OR b = 1) SELECT * FROM w":       "arms flattened",
		"WITH w AS (SELECT * FROM t WHERE a = 1 OR b = 1) TABLE w UNION TABLE w": "flattened",

		"SELECT * FROM t WHERE $1::int IS NULL OR a = $1":                   "",
		"SELECT * FROM t WHERE a NOT IN (1, 2) AND b <> ALL ($1)":           "",
		"SELECT * FROM t WHERE a IN (b, 1) AND (a, b) IN ((1, 2), (3, 4))":  "",
		"SELECT * FROM t WHERE a IN (SELECT id FROM u WHERE u.b = t.b)":     "",
		"SELECT * FROM t WHERE a IN ('x' COLLATE \"C\", 'y')":               "",
		"SELECT * FROM t WHERE a IN (1, 2) LIMIT 5":                         "",
		"SELECT * FROM t TABLESAMPLE system (1) WHERE a IN (1, 2)":          "",
		"SELECT id, rank() OVER () AS at FROM t WHERE a IN (1, 2)":          "",
		"SELECT f(id) AS id, f(at) AS at FROM t WHERE a IN (1, 2)":          "",
		"SELECT id, max(at) AS at FROM t GROUP BY id":                       "",
		"SELECT DISTINCT ON (a) * FROM t ORDER BY a, at":                    "",
		"SELECT u.* FROM u LEFT JOIN t ON t.a IN (1, 2)":                    "",
		"SELECT id, at FROM t UNION SELECT id, at FROM u":                   "",
		"WITH w AS (DELETE FROM t RETURNING *) SELECT * FROM w":             "",
		"SELECT * FROM (SELECT * FROM t FOR UPDATE) w WHERE a = 1 OR b = 1": "",
	} {
		assert.Equal(t, want, namesOf(rewrite.Forms(sql, order("at", "id"))), sql)
	}
}

func TestUnknownFunctionsAreLeftToTheCatalog(t *testing.T) {
	const sql = "SELECT * FROM t WHERE a IN (1, 2) AND lower(b) = mine(c) AND random() < 1"
	assert.Equal(t, []string{"mine", "random"}, rewrite.Forms(sql, order("id"))[0].Functions)
	assert.True(t, rewrite.Unaided(sql, nil, rewrite.Page{Order: order("id")}).Wraps())
}

func TestAssumedIndexes(t *testing.T) {
	page := rewrite.Page{Order: order("at", "id"), Limit: 3}
	const sql = "SELECT * FROM s.t WHERE org = 1 AND a IN ('x', 'y')"
	form, indexes := rewrite.Assumed(sql, nil, page)
	assert.Equal(t, []rewrite.Index{{Table: "s.t", Columns: []string{"a", "at"}, Optional: []string{"org"}}}, indexes)
	rows, _ := rewrite.Chosen{SQL: sql, Form: form}.Rows(&page)
	assert.Equal(t, `SELECT * FROM ((SELECT p.* FROM (SELECT * FROM s.t WHERE org = 1 AND ((a) = COALESCE('x', (a)))) p ORDER BY p."at", p."id" LIMIT 3)`+
		` UNION ALL (SELECT p.* FROM (SELECT * FROM s.t WHERE org = 1 AND ((a) = COALESCE('y', (a)) AND ((a) = COALESCE('x', (a))) IS NOT TRUE)) p ORDER BY p."at", p."id" LIMIT 3))`+
		` p ORDER BY p."at", p."id" LIMIT 3`, rows)

	for length, name := range map[int]string{2: "values", 32: "values", 33: ""} {
		assert.Equal(t, name, rewrite.Unaided("SELECT * FROM t WHERE a = ANY ($1)", []any{make([]int, length)}, page).Name)
	}
}

func TestManyListsMakeAFewForms(t *testing.T) {
	sql := "SELECT * FROM t WHERE true" + strings.Repeat(" AND (a IN (1, 2, 3, 4, 5, 6, 7, 8) OR b IN (1, 2, 3)) AND c = ANY ($1)", 40)
	var forms []rewrite.Form
	assert.Less(t, testing.AllocsPerRun(1, func() { forms = rewrite.Forms(sql, order("id")) }), 500_000.0)
	assert.LessOrEqual(t, len(forms), 11)
}

func FuzzForms(f *testing.F) {
	f.Add("WITH w AS (SELECT 'a' k, id, at FROM t WHERE a IN (1, 2) UNION ALL SELECT NULL, id, at FROM u) SELECT * FROM w WHERE a = $1 OR b = ANY ($2)")
	f.Add("SELECT DISTINCT ON (at) t.* FROM t JOIN u USING (id) WHERE EXISTS (SELECT FROM v WHERE v.a = t.a) ORDER BY 1")
	f.Add("SELECT t.id, t.at, f(x) FROM t, u WHERE u.id = t.a AND u.b = 1 GROUP BY t.id")
	f.Add("SELECT * WHERE a = 1 OR b = $0 OR c = ANY ($99)")
	f.Add("SELECT t.* FROM t JOIN u ON true FOR UPDATE OF t")
	f.Fuzz(func(t *testing.T, sql string) {
		forms := rewrite.Forms(sql, order("at", "id"))
		require.Equal(t, rewrite.Nothing, forms[len(forms)-1].Needs)
		for _, form := range append(forms, rewrite.Unaided(sql, nil, rewrite.Page{Order: order("at", "id")})) {
			rewrite.Chosen{SQL: sql, Form: form}.Rows(&rewrite.Page{Order: order("at", "id"), Limit: 2, Offset: "1"})
		}
	})
}
