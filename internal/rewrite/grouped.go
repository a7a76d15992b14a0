package rewrite

import (
	"slices"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// appended is a base with GROUP BY or DISTINCT, and the seek, ORDER BY and LIMIT
// written into it. PostgreSQL plans a subquery that groups for all its rows;
// this it can plan for the first few.
//
// The sort columns are plain columns that the base selects, so each has one
// value in a group, and a test of them keeps or drops the group whole.
type appended struct {
	base
	inputs []input
}

func (b base) appended() (Form, bool) {
	if !simple(b.Select) || len(b.DistinctOn) > 0 || len(b.OrderBy) > 0 || !b.Distinct && len(b.GroupBy) == 0 {
		return Form{}, false
	}
	inputs, ok := b.inputs()
	return Form{Name: "appended", rows: appended{b, inputs}}, ok
}

func (a appended) scans(r read) []string {
	orderBy := r.orderByInputs(a.inputs)
	scans := r.over(a.inputs).ranges()
	for i, condition := range scans {
		edit := andWhere(a.Select, condition)
		if len(a.GroupBy) > 0 {
			edit = and("HAVING", a.Clauses.Having, a.Having, condition)
		}
		scans[i] = a.Splice(edit, sqltext.Edit{Span: a.Clauses.Locks}) + orderBy // FOR READ ONLY
	}
	return scans
}

// keysFirst finds the page's positions without grouping, from the base's FROM
// and WHERE, and then reads the base for each of them. It serves an order that
// an index gives but that is not the order of the groups.
//
// Each position of a joined row is that of a group, unless HAVING drops it.
func (b base) keysFirst(plain Form) []Form {
	grouped, ok := plain.rows.(appended)
	if !ok || !b.Having.Empty() {
		return nil
	}
	head, ok := b.headWithoutSets()
	joined, parsed := b.as(b.with() + "SELECT " + b.termList(grouped.inputs) + " " + b.Clauses.From.String() + " " + b.Clauses.Where.String())
	if !ok || !parsed {
		return nil
	}
	var forms []Form
	for _, s := range append(joined.splits(newSearch(1)), joined.whole()) {
		s.steps, s.shortcuts, s.refusable = slices.Insert(slices.Clone(s.steps), 0, "keys"), nil, true
		s.rows = keys{positions: s.rows, base: b.scan(), otherwise: grouped}
		form := s.form(head, len(b.order))
		form.Needs = LowerCost
		forms = append(forms, form)
	}
	return forms
}

type keys struct {
	positions source
	base      scan
	otherwise source
}

func (k keys) scans(r read) []string {
	positions := r.positions()
	positions.distinct = true
	return []string{r.lookUp(positions.first(k.positions), k.base, k.otherwise)}
}

// isWhole reports whether s can give only whole rows, and not positions alone.
func isWhole(s source) bool {
	switch s.(type) {
	case appended, keys, steps, nearest:
		return true
	}
	return false
}
