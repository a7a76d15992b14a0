package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// joins returns the lists that follow from a site's joins to filtered tables:
//
//	FROM issues i JOIN projects p ON p.id = i.project_id WHERE p.group_id = $1
//
// In each of its rows, i.project_id is one of SELECT p.id FROM projects p WHERE
// p.group_id = $1. A part is the whole join for one of those values, so it does not
// matter if some have no row.
func (b base) joins(at site) (lists []list) {
	if len(at.Where.Or()) > 1 && at.Where.Unwrap() == at.Where {
		return nil // AND cannot follow it
	}
	for _, both := range at.Equalities {
		for _, eq := range both.Sides() {
			if !apart(eq.Left.Item) || !apart(eq.Right.Item) || eq.Left.Item == eq.Right.Item {
				continue
			}
			if query, ok := at.valuesOf(eq.Right, eq.Left.Item); ok {
				lists = append(lists, b.queryList(list{at: at, left: eq.Left.Expr(), sql: eq.Left.SQL()}, query))
			}
		}
	}
	return lists
}

// apart reports whether an item gives the same rows when it is read by itself.
func apart(item *bind.Item) bool {
	return item != nil && item.Reference() != "" && !item.Nullable && len(item.Reads) == 0 && !item.Vague
}

// valuesOf returns a query for the values that a column can have. It reads the
// column's item, and what is joined to that but for child. It reports false unless
// some condition narrows them.
func (at site) valuesOf(column *bind.Column, child *bind.Item) (string, bool) {
	items, from := []*bind.Item{column.Item}, []string{column.Item.String()}
	var conditions []string
	for i := 0; i < len(items); i++ {
		for _, both := range at.Equalities {
			for _, eq := range both.Sides() {
				if next := eq.Right.Item; eq.Left.Item == items[i] && next != child && apart(next) && !slices.Contains(items, next) {
					items, from = append(items, next), append(from, next.String())
					conditions = append(conditions, eq.Left.SQL()+" = "+eq.Right.SQL())
				}
			}
		}
	}
	joins := len(conditions)
	for _, e := range at.Conditions {
		_, isJoin := e.Equality()
		sql, ok := e.Qualified()
		if ok && !isJoin && len(e.Refs) > 0 && !mayFail(e) && !slices.ContainsFunc(e.Items(), func(item *bind.Item) bool { return !slices.Contains(items, item) }) {
			conditions = append(conditions, term(sql))
		}
	}
	return "SELECT " + column.SQL() + " FROM " + strings.Join(from, ", ") + where(strings.Join(conditions, " AND ")), len(conditions) > joins
}

// asJoin splits b with a list written as a join, where the order begins with its left side:
//
//	FROM posts p WHERE p.id IN (SELECT post_id FROM tagged JOIN tags … WHERE name = $1)
//	FROM posts p, (SELECT post_id FROM …) pgseek_joined (pgseek_match) WHERE p.id = pgseek_match
//
// The order can then be read from the other table. Keys show that no value comes twice, and
// a guard checks that they still do.
func (b base) asJoin(l list, s search) (found []split) {
	inputs := b.inputs()
	if inputs == nil || l.left.Column == nil || inputs[0].Column != l.left.Column {
		return nil
	}
	edits := []sqltext.Edit{
		{Span: b.Clauses.From.After(), Text: ", (" + l.query + ") pgseek_joined (pgseek_match)"},
		{Span: l.term, Text: l.sql + " = pgseek_joined.pgseek_match"},
	}
	for _, t := range b.List {
		if t.String() == "*" && len(b.Items) == 1 {
			edits = append(edits, sqltext.Edit{Span: t.Span, Text: sqltext.Identifier(b.Items[0].Reference()) + ".*"})
		}
	}
	part, ok := b.edited(edits...)
	if !ok || len(part.Outputs) != len(b.Outputs) || part.Open || !slices.ContainsFunc(b.Where.And(), l.term.Same) {
		return nil
	}
	for _, split := range part.splits(s.deeper(0)) {
		if slices.Contains(split.steps, "bounded") {
			split.steps, split.guards, split.doubtful = appendNew([]string{"joined"}, split.steps...), appendNew(split.guards, l.outerGuard, l.keys), true
			found = append(found, split)
		}
	}
	return found
}
