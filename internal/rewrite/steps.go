package rewrite

import (
	"slices"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// steps reads SELECT DISTINCT ON (a) …, sorted by a, without reading each group
// to its end. A recursive CTE steps from one value of a to the next in the
// index, and the base is read for the first row of each.
//
// Each value of a that passes WHERE has one row. So a page of n rows lies within
// n+1 values from the position's own, or in the group of NULL.
type steps struct {
	base
	column input
	values scan
}

func (b base) steps() []Form {
	if !simple(b.Select) || len(b.DistinctOn) != 1 || groups(b.Select) {
		return nil
	}
	column, ok := b.input(b.order[0].column())
	head, noSets := b.headWithoutSets()
	if !ok || !noSets || column.name.Name == "" || !b.distinctOn(column) {
		return nil
	}
	values := scan{with: b.with(), body: "SELECT " + b.termList([]input{column}) + " " + b.Clauses.From.String() + " " + b.Clauses.Where.String()}
	return []Form{{
		Name: "steps", Needs: IndexToSkipIn, Probes: []Probe{{Form: Form{rows: values, head: head}, Terms: 1}},
		rows: steps{b, column, values}, head: head, refusable: true,
	}}
}

// distinctOn reports whether DISTINCT ON names the order's first column. As in
// ORDER BY, a name alone means a column of the result if there is one.
func (b base) distinctOn(column input) bool {
	own := b.order[0].column()
	name, ok := b.DistinctOn[0].Column()
	switch {
	case !ok:
		return b.DistinctOn[0].String() == "1" && outputName(b.List[0]) == own
	case name == sqltext.Name{Name: own}:
		return true
	case name.Qualifier == "" && slices.ContainsFunc(b.List, func(t sqltext.Target) bool { return outputName(t) != own && (t.Star || mentions(t.Span, name.Name)) }):
		return false
	}
	return name == column.name || name.Name == column.name.Name && len(b.From) == 1 && b.From[0].Kind == sqltext.FromTable
}

func (s steps) scans(r read) []string {
	first := r.Order[0]
	if first.Type != "" { // a composite can be NULL in part
		return s.scan().scans(r)
	}
	beyond := " >"
	if first.Desc {
		beyond = " <"
	}
	next := func(condition string) string {
		return s.values.with + "SELECT " + first.SQL + " AS pgseek_value" + s.values.from() + where(condition) + " ORDER BY " + first.SQL + first.Direction + " LIMIT 1"
	}
	row := func(test string) string {
		return "(" + s.Splice(andWhere(s.Select, s.column.sql+test)) + " LIMIT 1)"
	}

	start := first.SQL + " IS NOT NULL"
	if len(r.From) > 0 && r.From[0].Value != "" {
		start = first.SQL + beyond + "= " + r.From[0].Value
	}
	rows := "SELECT p.* FROM pgseek_steps, LATERAL " + row(" = pgseek_steps.pgseek_value") + " p"
	if !first.NotNull {
		rows += " UNION ALL " + row(" IS NULL")
	}
	return []string{"WITH RECURSIVE pgseek_steps AS (SELECT pgseek_value, 0::bigint AS pgseek_step FROM (" + next(start) + ") p" +
		" UNION ALL SELECT p.pgseek_value, pgseek_step + 1 FROM pgseek_steps, LATERAL (" + next(first.SQL+beyond+" pgseek_steps.pgseek_value") + ") p" +
		" WHERE pgseek_step < " + r.limit + ")" +
		" SELECT " + r.list + " FROM (" + rows + " OFFSET 0) p" + where(r.after()) + r.orderBy}
}
