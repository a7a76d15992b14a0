package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// parents splits a join to filtered parents into a part for each parent:
//
//	FROM issues i JOIN projects p ON p.id = i.project_id WHERE p.group_id = $1
//
// In each of its rows, i.project_id is one of SELECT p.id FROM projects p WHERE
// p.group_id = $1. A part is the whole join for one of those values, so it does
// not matter if they repeat, or if some have no row.
func (b base) parents(at site, s search) []split {
	var found []split
	s.joined = true
	for _, l := range at.links() {
		if !b.sortedBy(at, l.child) || slices.ContainsFunc(at.From, readsOthers) {
			continue
		}
		// A column without a qualifier is the parent's if the server accepts it there.
		tried := ""
		for _, unqualified := range []bool{!slices.ContainsFunc(at.From, merges), false} {
			values, filters := at.parentValues(l, unqualified)
			if len(filters) == 0 || values == tried {
				continue
			}
			tried = values
			e := eachValue{
				list: list{left: l.left, names: []string{l.name}}.of(at, values), at: at, after: at.Start(),
				part: func(value string) sqltext.Edit { return andWhere(at.Select, l.left+" = "+value) },
			}
			inputs, ok := b.inputs()
			foreign := func(in input) bool { return in.name.Qualifier != "" && in.name.Qualifier != l.child.Reference() }
			if ok && at.root && b.columns == "" && !at.mayFail(sqltext.Span{}) && !slices.ContainsFunc(inputs, foreign) {
				e.sample = at.with + "SELECT " + b.termList(inputs) + ", " + l.left + " AS pgseek_listed FROM " + l.child.String()
				e.filter = func(string) (edits []sqltext.Edit) {
					for _, term := range filters {
						edits = append(edits, sqltext.Edit{Span: term, Text: opaque(term.String())})
					}
					return edits
				}
			}
			for _, split := range b.eachValue(e, s) {
				split.steps = append([]string{"parents"}, split.steps[1:]...)
				found = append(found, split)
			}
		}
	}
	return found
}

// link is an equality between the columns of two FROM items.
type link struct {
	child, parent sqltext.FromItem
	left, right   string // the child's column, and the parent's
	name          string // of the child's column
}

// links returns each equality that joins two preserved items, both ways round.
func (at site) links() []link {
	var links []link
	items := at.preserved()
	for _, term := range at.conditions() {
		for _, e := range equated(term) {
			child, isItem := itemNamed(items, e.name.Qualifier)
			parent, isItemToo := itemNamed(items, e.otherName.Qualifier)
			if isItem && isItemToo && child.Start() != parent.Start() {
				links = append(links, link{child, parent, e.column.String(), e.other.String(), e.name.Name})
			}
		}
	}
	// USING names the column of one item only if one comes before it.
	if len(items) > 1 && items[1].Start() == at.From[1].Start() && items[0].Reference() != "" && items[1].Reference() != "" {
		for _, name := range items[1].Using {
			a, b := qualified(items[0], name), qualified(items[1], name)
			links = append(links, link{items[0], items[1], a, b, name}, link{items[1], items[0], b, a, name})
		}
	}
	return links
}

func qualified(item sqltext.FromItem, column string) string {
	return sqltext.Quote(item.Reference()) + "." + sqltext.Quote(column)
}

// sortedBy reports whether the order may begin with a column of item.
func (b base) sortedBy(at site, item sqltext.FromItem) bool {
	in, _ := b.input(b.order[0].column())
	return !at.root || in.name.Qualifier == "" || in.name.Qualifier == item.Reference()
}

// parentValues returns the query for a link's values, and the conditions that
// narrow it. It reads the parent, and what is joined to that but for the child.
func (at site) parentValues(l link, unqualified bool) (string, []sqltext.Span) {
	names, from := []string{l.parent.Reference()}, []string{l.parent.String()}
	var joins []string
	for grew := true; grew; {
		grew = false
		for _, next := range at.links() {
			if name := next.parent.Reference(); slices.Contains(names, next.child.Reference()) && !slices.Contains(names, name) && name != l.child.Reference() {
				names, from, grew = append(names, name), append(from, next.parent.String()), true
				joins = append(joins, next.left+" = "+next.right)
			}
		}
	}
	var filters []sqltext.Span
	for _, term := range at.conditions() {
		columns := term.Columns()
		foreign := slices.ContainsFunc(columns, func(c sqltext.Name) bool {
			return !slices.Contains(names, c.Qualifier) && (c.Qualifier != "" || !unqualified)
		})
		if len(columns) > 0 && !foreign && equated(term) == nil && !mayFail(term) {
			filters, joins = append(filters, term), append(joins, "("+term.String()+")")
		}
	}
	return at.with + "SELECT " + l.right + " FROM " + strings.Join(from, ", ") + where(strings.Join(joins, " AND ")), filters
}

// readsOthers reports whether an item can name the columns of those before it.
func readsOthers(item sqltext.FromItem) bool {
	return item.Lateral || item.Kind == sqltext.FromFunction || item.Kind == sqltext.FromJoin
}

func merges(item sqltext.FromItem) bool { return item.Natural || len(item.Using) > 0 }
