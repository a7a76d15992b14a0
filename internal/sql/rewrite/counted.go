package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// counted returns b without count(*) OVER (), for which PostgreSQL makes every row
// before it gives the first. The count is taken once, at the head of the statement:
//
//	WITH pgseek_count_1 AS MATERIALIZED (SELECT count(*) FROM issues WHERE …)
//	SELECT (SELECT c.count FROM pgseek_count_1 c) AS total, … FROM issues WHERE …
//
// Where nothing reads the column, it is NULL and nothing is counted.
func (b base) counted() base {
	at, ok := b.totalling(b.root())
	if !ok || b.VolatileRows || at.Distinct || at.Limited() || at.Aggregates && (len(at.GroupBy) == 0 || at.Sets) {
		return b
	}
	var edits []sqltext.Edit
	c := b
	for _, total := range at.Clauses.List.Totals() {
		rows, ok := at.counting(total)
		if !ok {
			return b
		}
		edit := sqltext.Edit{Span: total.Span, Text: "(SELECT NULL::bigint AS count)"}
		if b.isRead(at, total.Span) {
			name := numbered("pgseek_count_", len(c.ctes))
			c.ctes = append(slices.Clip(c.ctes), name+" AS MATERIALIZED ("+at.withFor(rows)+rows+")")
			edit.Text = "(SELECT c.count FROM " + name + " c)"
		}
		edits = append(edits, edit)
	}
	if c, ok = c.edited(edits...); !ok {
		return b
	}
	c.steps = append(slices.Clip(c.steps), "counted")
	return c
}

// counting returns the query for a total's value.
func (at site) counting(total sqltext.Total) (string, bool) {
	of := total.Of.String()
	if at.Aggregates { // it counts the groups
		var blanks []sqltext.Edit
		for _, t := range at.Clauses.List.Totals() {
			blanks = append(blanks, sqltext.Edit{Span: t.Span, Text: "(SELECT 0::bigint AS count)"})
		}
		return "SELECT count(*) FROM (" + at.Clauses.Body.Splice(blanks...) + ") p", of == "*" || of == "1"
	}
	_, isColumn := total.Of.Column()
	return strings.TrimSpace("SELECT count(" + of + ") " + at.Clauses.From.String() + " " + at.Clauses.Where.String()), of == "*" || of == "1" || isColumn
}

// totalling returns the first query that selects count(…) OVER (): at, or one inside it.
func (b base) totalling(at site) (site, bool) {
	if at.Kind == sqltext.PlainSelect && len(at.Clauses.List.Totals()) > 0 {
		return at, true
	}
	for _, item := range at.Items {
		if inner, ok := b.inside(at, item); ok && at.Filters() {
			if found, ok := b.totalling(inner); ok {
				return found, true
			}
		}
	}
	return at, false
}

// isRead reports whether anything depends on a part of at's select list.
func (b base) isRead(at site, part sqltext.Span) bool {
	i := slices.IndexFunc(at.Outputs, func(o *bind.Output) bool { return o.Expr.Start() <= part.Start() && part.End() <= o.Expr.End() })
	if i < 0 || at.Sets {
		return true
	}
	shown, only := b.onlyShown(at, at.Outputs[i:i+1])
	return !only || slices.ContainsFunc(shown, func(o *bind.Output) bool { return !slices.Contains(b.Unread, o.Name) })
}
