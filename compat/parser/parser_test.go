package parser

import (
	"flag"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

var queries = flag.Int("queries", 3000, "how many queries to generate")

func TestGeneratedQueries(t *testing.T) {
	valid := 0
	for seed := range *queries {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			if agree(t, generate(rand.New(rand.NewPCG(uint64(seed), 0)), 5+seed%60)) {
				valid++
			}
		})
	}
	t.Logf("PostgreSQL accepted %d of %d", valid, *queries)
	require.Greater(t, valid, *queries/2)
}

func FuzzParse(f *testing.F) {
	for seed := range 100 {
		f.Add(generate(rand.New(rand.NewPCG(uint64(seed), 1)), 20))
	}
	f.Fuzz(func(t *testing.T, sql string) { agree(t, sql) })
}

// Parse may give up on these: an identifier with its own escape character, and a
// placeholder that no statement can have.
var notRead = regexp.MustCompile(`(?is)U&".*UESCAPE|\$\d+[^\d\s,)]|\$0|\$\d{6}`)

// agree checks pgseek's reading of sql, and reports whether sql is a query.
func agree(t *testing.T, sql string) bool {
	q, parseErr := sqltext.Parse(sql)
	var printed string
	if parseErr == nil {
		printed = printQuery(q) // whatever the text, nothing may panic
	}
	want, err := treeOf(sql)
	if err != nil || !utf8.ValidString(sql) || slices.Contains([]byte(sql), 0) || parseErr != nil && notRead.MatchString(sql) {
		return false
	}
	require.NoError(t, parseErr, sql)
	requireTree(t, want, sql, printed)
	requireTree(t, want, sql, withArrays(sql))
	requireContents(t, q, want)
	if q.Kind == sqltext.PlainSelect {
		requireClauses(t, q, want)
	}
	requireSubquery(t, q, want)
	return true
}

func requireTree(t *testing.T, want node, sql, rewritten string) {
	got, err := treeOf(rewritten)
	require.NoError(t, err, "%s\nwritten as\n%s", sql, rewritten)
	require.Equal(t, want, got, "%s\nwritten as\n%s", sql, rewritten)
}

// withArrays writes each list of placeholders as = ANY (ARRAY[…]).
func withArrays(sql string) string {
	lists, _ := sqltext.ParamLists(sql)
	for _, l := range slices.Backward(lists) {
		params := each(l.Params, ", ", func(n int) string { return "$" + strconv.Itoa(n) })
		sql = sql[:l.Start] + when(l.Not, " <> ALL") + when(!l.Not, " = ANY") + " (ARRAY[" + params + "])" + sql[l.End:]
	}
	return sql
}

// requireContents checks that no call, column or subquery is overlooked.
func requireContents(t *testing.T, q *sqltext.Select, tree node) {
	has := func(names []sqltext.Name, name string) bool {
		return len(name) > sqltext.MaxNameLen-4 || slices.ContainsFunc(names, func(n sqltext.Name) bool { return n.Name == name })
	}
	functions, columns := q.Functions(), q.Columns()
	visit(tree, func(n node) {
		if call := child(n, "FuncCall"); call["funcformat"] == "COERCE_EXPLICIT_CALL" {
			name := lastName(call["funcname"])
			isSyntax := slices.Contains([]string{"like_escape", "similar_to_escape", "substring", "overlay", "join", "like", "ilike", "overlaps"}, name)
			require.True(t, isSyntax || has(functions, name), "%s calls %s", q, name)
		}
		if name := lastName(child(n, "ColumnRef")["fields"]); name != "" {
			require.True(t, has(columns, name), "%s reads %s", q, name)
		}
	})
}

// requireClauses checks that what could be taken apart has been.
func requireClauses(t *testing.T, q *sqltext.Select, tree node) {
	for i, target := range q.List {
		value := child(list(tree["targetList"])[i], "ResTarget", "val")
		subquery, window := false, false
		visit(value, func(n node) {
			subquery, window = subquery || n["SubLink"] != nil, window || n["over"] != nil
		})
		require.Equal(t, subquery, target.Expr.HasSubquery(), target.String())
		require.True(t, subquery || window == target.Expr.HasWindow(), target.String())
		_, isColumn := target.Expr.Column()
		require.Equal(t, lastName(child(value, "ColumnRef")["fields"]) != "", isColumn, target.String())
	}
	for op, terms := range map[string][]sqltext.Span{"AND_EXPR": q.Where.And(), "OR_EXPR": q.Where.Or()} {
		if where := child(tree, "whereClause", "BoolExpr"); where["boolop"] == op {
			require.Len(t, terms, len(list(where["args"])), q.Where.String())
		}
	}
	sets := slices.ContainsFunc(list(tree["groupClause"]), func(g any) bool { return child(g, "GroupingSet") != nil })
	require.Equal(t, sets, q.GroupingSets, q.String())
}

// requireSubquery checks that embedding drops no more than an idle ORDER BY.
func requireSubquery(t *testing.T, q *sqltext.Select, tree node) {
	if len(q.Params()) > 0 {
		return
	}
	embedded, _, err := sqltext.Subquery(q.String(), nil)
	require.NoError(t, err)
	decides := tree["limitCount"] != nil || tree["limitOffset"] != nil || len(q.DistinctOn) > 0 || q.Kind == sqltext.Bracketed
	if !decides && (q.Kind == sqltext.PlainSelect || embedded != q.String()) {
		delete(tree, "sortClause")
	}
	requireTree(t, tree, q.String(), embedded)
}
