package rewrite

import (
	"strings"
)

// gate is one of two sources of the same rows, chosen as the statement runs.
// PostgreSQL works out the condition once, and does not start the other side.
type gate struct {
	condition       string // never NULL
	then, otherwise source
}

func (g gate) scans(r read) []string {
	return []string{r.either(g.condition, r.first(g.then), r.first(g.otherwise))}
}

// either returns a scan of one of two queries that have at most r.limit rows.
//
// Its LIMITs cut nothing. The planner adds up the costs of both sides, and for
// the one that does not run would call in the JIT compiler, or refuse to keep a
// plan. Under each LIMIT that it cannot see, it counts a tenth.
func (r read) either(condition, then, otherwise string) string {
	unseen := " LIMIT (SELECT " + r.limit + ")) p"
	return "WITH pgseek_gate AS MATERIALIZED (SELECT " + condition + " AS open)" +
		" SELECT * FROM (SELECT * FROM (SELECT * FROM (" + then + ") p WHERE (SELECT open FROM pgseek_gate)" +
		" UNION ALL SELECT * FROM (" + otherwise + ") p WHERE (SELECT NOT open FROM pgseek_gate)" +
		unseen + unseen + r.orderBy
}

// typeOf returns an expression for a NULL that has the type and collation of a
// query's one column, but no domain. The query is never planned.
func typeOf(query string) string { return typed(query, "NULL") }

// typed returns a placeholder or a literal with the type of a query's column.
func typed(query, value string) string {
	return "CASE WHEN false THEN (" + query + " LIMIT 0) ELSE " + value + " END"
}

// alike returns a condition for whether the columns in each of the groups, which
// a FROM clause gives in its one row, compare in the same way. They do if they
// have one type, or are all integers, or all text; and, if that is asked too,
// one collation.
func alike(groups [][]string, from string, collations bool) string {
	var list, tests []string
	each := func(group []string, before, after string) string {
		return "ARRAY[" + before + strings.Join(group, after+", "+before) + after + "]"
	}
	for i, group := range groups {
		t, c := numbered("t", i), numbered("c", i)
		list = append(list, each(group, "pg_typeof(", ")")+" AS "+t)
		tests = append(tests, "("+t+" <@ "+t+"[1:1] OR "+t+" <@ '{int2,int4,int8}' OR "+t+" <@ '{text,varchar}')")
		if collations {
			list = append(list, each(group, "pg_collation_for(", "::text)")+" AS "+c)
			tests = append(tests, c+" <@ "+c+"[1:1]")
		}
	}
	return "(SELECT " + strings.Join(tests, " AND ") + " FROM (SELECT " + strings.Join(list, ", ") + " FROM " + from + ") t)"
}

// alikePair is [alike] for two queries of one column each.
func alikePair(a, b string, collations bool) string {
	return alike([][]string{{"a", "b"}}, "(SELECT "+typeOf(a)+" AS a, "+typeOf(b)+" AS b) t", collations)
}
