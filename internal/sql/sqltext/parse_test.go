package sqltext_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

func parse(t *testing.T, sql string) *sqltext.Select {
	t.Helper()
	q, err := sqltext.Parse(sql)
	require.NoError(t, err, sql)
	return q
}

func written[T fmt.Stringer](pieces []T) []string {
	all := make([]string, len(pieces))
	for i, piece := range pieces {
		all[i] = piece.String()
	}
	return all
}

func TestParseClauses(t *testing.T) {
	q := parse(t, `WITH RECURSIVE c (a, "B") AS NOT MATERIALIZED (TABLE u), d AS MATERIALIZED (DELETE FROM v RETURNING *)
		SELECT DISTINCT ON (a, b) o.*, a IS DISTINCT FROM b differs, n::double precision, 1 AS from, o.limit, ARRAY[1, 2]
		FROM ONLY shop.order o (x) TABLESAMPLE system (1) LEFT JOIN c ON left(a, 1) = 'x' JOIN (d CROSS JOIN f(1) g) USING (id), LATERAL (SELECT 1) s
		WHERE a BETWEEN 1 AND 2 AND (b OR c) GROUP BY a, ROLLUP (b) HAVING count(*) > 1 WINDOW w AS (ORDER BY a)
		ORDER BY a DESC NULLS LAST, b USING > OFFSET 2 ROWS FETCH FIRST $1 ROWS WITH TIES FOR NO KEY UPDATE OF o SKIP LOCKED;`)

	require.True(t, q.Recursive && q.With[0].NotMaterialized && q.With[1].Materialized && q.Modifies())
	require.Equal(t, []string{"a", "B"}, q.With[0].Columns)
	require.Equal(t, []string{"a", "b"}, written(q.DistinctOn))
	var list []string
	for _, target := range q.List {
		list = append(list, target.Expr.String()+"|"+target.Alias+"|"+target.Qualifier)
	}
	require.Equal(t, []string{"o.*||o", "a IS DISTINCT FROM b|differs|", "n::double precision||", "1|from|", "o.limit||", "ARRAY[1, 2]||"}, list)

	require.Equal(t, []string{"ONLY shop.order o (x) TABLESAMPLE system (1)", "c", "(d CROSS JOIN f(1) g)", "LATERAL (SELECT 1) s"}, written(q.From))
	require.Equal(t, sqltext.Name{Qualifier: "shop", Name: "order"}, q.From[0].Name)
	require.Equal(t, sqltext.LeftJoin, q.From[1].Join)
	require.Same(t, &q.With[0], q.From[1].CTE)
	require.Equal(t, "left(a, 1) = 'x'", q.From[1].On.String())
	require.Equal(t, sqltext.FromFunction, q.From[2].Items[1].Kind)
	require.Equal(t, []string{"u", q.From[0].String()}, written(q.Tables()))

	require.Equal(t, []string{"a BETWEEN 1 AND 2", "b OR c"}, written(q.Where.And()))
	require.True(t, q.GroupingSets && q.WithTies && q.OrderBy[0].Desc && q.OrderBy[0].NullsLast && q.Locks[0].SkipLocked)
	require.Equal(t, []string{"count(*) > 1", ">", "$1", "2"}, written([]sqltext.Span{q.Having, q.OrderBy[1].Using, q.Limit, q.Offset}))
	require.Equal(t, "NO KEY UPDATE", q.Locks[0].Strength)
}

func TestParseSetOperations(t *testing.T) {
	q := parse(t, "SELECT 1 UNION SELECT 2 UNION ALL (SELECT 3 LIMIT 1) UNION ALL SELECT 4 INTERSECT VALUES (5) ORDER BY 1")
	require.True(t, q.Op == sqltext.Union && q.All)
	require.Equal(t, []string{"SELECT 1 UNION SELECT 2", "SELECT 3 LIMIT 1", "SELECT 4 INTERSECT VALUES (5)"}, written(q.Branches))
	require.Len(t, q.OrderBy, 1)
}

func TestCTEScope(t *testing.T) {
	q := parse(t, "WITH t AS (SELECT * FROM t, u), u AS (TABLE t) SELECT * FROM t, u, public.t WHERE a IN (SELECT 1 FROM u, v)")
	require.Equal(t, []string{"t", "u", "public.t"}, written(q.Tables()))
	in, _ := q.Where.In()
	inner, err := in.Query.Select()
	require.NoError(t, err)
	require.Equal(t, []string{"v"}, written(inner.Tables()))
}

func TestSplice(t *testing.T) {
	q := parse(t, "SELECT a FROM t -- note\nFOR UPDATE")
	c := q.Clauses
	require.Equal(t, "SELECT a, b FROM t WHERE a > 1 ORDER BY a LIMIT 5 -- note\nFOR UPDATE", q.Splice(
		sqltext.Edit{Span: c.Where, Text: "WHERE a > 1"}, sqltext.Edit{Span: c.OrderBy, Text: "ORDER BY a LIMIT 5"}, sqltext.Edit{Span: c.List, Text: "a, b"}))
}

func where(t *testing.T, condition string) sqltext.Span {
	t.Helper()
	return parse(t, "SELECT WHERE "+condition).Where
}

func TestAndOr(t *testing.T) {
	for condition, want := range map[string][]string{
		"a AND b OR c":                                {"a AND b OR c"},
		"(a AND (b AND c)) AND d":                     {"a", "b", "c", "d"},
		"NOT a AND t.and":                             {"NOT a", "t.and"},
		"between AND a NOT BETWEEN SYMMETRIC 1 AND 2": {"between", "a NOT BETWEEN SYMMETRIC 1 AND 2"},
		"CASE WHEN a OR b THEN c AND d END AND e":     {"CASE WHEN a OR b THEN c AND d END", "e"},
		"(SELECT a AND b) AND x[a AND b]":             {"(SELECT a AND b)", "x[a AND b]"},
	} {
		require.Equal(t, want, written(where(t, condition).And()))
	}
	require.Equal(t, []string{"a AND b", "c", "d"}, written(where(t, "a AND b OR (c OR d)").Or()))
}

func TestComparisonAndIn(t *testing.T) {
	for condition, want := range map[string]string{
		"(t.a=-1)": "t.a = -1", "a+1 != b->>'c'": "a+1 <> b->>'c'",
		"a <-> b": "", "NOT a = b": "", "a = b IS NULL": "", "a = ANY (b)": "", "a BETWEEN b = c AND d": "",
	} {
		c, _ := where(t, condition).Comparison()
		require.Equal(t, want, strings.TrimSpace(fmt.Sprint(c.Left, " ", c.Op, " ", c.Right)), condition)
	}
	for condition, want := range map[string]string{
		"a IN (1, f(2, 3))": "a false [1 f(2, 3)]||", "a NOT IN ((SELECT 1))": "a true []||(SELECT 1)",
		"a IN ((SELECT 1), 2)": "a false [(SELECT 1) 2]||", "a = ANY ($1::int[])": "a false []|$1::int[]|", "a != ALL (b)": "a true []|b|",
		"a = ALL (b)": "", "b = a IN (1)": "", "a IN (1) IS TRUE": "", "a = ANY (b) || c": "", "NOT a IN (1)": "",
	} {
		in, ok := where(t, condition).In()
		if require.Equal(t, want != "", ok, condition); ok {
			require.Equal(t, want, fmt.Sprintf("%s %t %s|%s|%s", in.Left, in.Not, in.List, in.Array, in.Query))
		}
	}
}

func TestContents(t *testing.T) {
	e := where(t, `coalesce(s.f($2), "G"(t.a::numeric(3))) IN (SELECT rank() OVER (ORDER BY (b)) + $1 + $2)`)
	require.Equal(t, []sqltext.Name{{Qualifier: "s", Name: "f"}, {Name: "G"}, {Name: "rank"}}, e.Functions())
	require.Equal(t, []sqltext.Name{{Qualifier: "t", Name: "a"}, {Name: "b"}}, e.Columns())
	require.Equal(t, []int{1, 2}, e.Params())
	require.True(t, e.HasSubquery() && !e.HasWindow() && e.Subqueries()[0].HasWindow())

	for expr, want := range map[string]sqltext.Name{
		`(s.T."A")`: {Qualifier: "t", Name: "A"}, `U&"\0061\+000062"`: {Name: "ab"}, "current_date": {}, "true": {}, "a.b()": {}, "a::int": {},
	} {
		got, _ := where(t, expr).Column()
		require.Equal(t, want, got, expr)
	}
}
