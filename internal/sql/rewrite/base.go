package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// base is a query to be paged, or a part that one has been split into.
type base struct {
	*bind.Query
	*Base          // as the user gave it
	columns string // see scan

	written string   // the text that gives the placeholders their types
	steps   []string // what has been done to the text before any form
	ctes    []string // those that it needs at the head of the statement
	filling filling
}

// parse binds a base, unless it can only be wrapped.
func parse(of Base) (base, bool) {
	written, sql := cutTyping(of.SQL)
	// The forms name what they add pgseek_…, and put sort expressions inside the
	// scope of the base's CTEs.
	if len(of.SQL) > MaxLength || strings.Contains(strings.ReplaceAll(strings.ToLower(sql), "pgseek_order_", ""), "pgseek_") || slices.ContainsFunc(of.Order, hasSubquery) {
		return base{}, false
	}
	b := base{Base: &of, written: written}
	if of.SQL = sql; of.Settled {
		b.steps = []string{"settled"}
	}
	b, ok := b.as(sql)
	// A star takes the columns of SEARCH and CYCLE only at their CTE's own level.
	return b, ok && !b.Modifies() && !slices.ContainsFunc(b.With, func(cte sqltext.CTE) bool { return !cte.SearchCycle.Empty() })
}

// repeatable reports whether reading b twice gives the same rows in the same order. Its
// select list may then be volatile, if the seek can be written into it.
func (b base) repeatable() bool {
	if b.VolatileRows || b.Volatile && (!b.Filters() || b.Sets || len(b.OrderBy) > 0 || b.inputs() == nil) {
		return false
	}
	return !slices.ContainsFunc(b.Order, func(t Term) bool { return t.computed() && b.Over(t.SQL).Volatile })
}

func hasSubquery(t Term) bool {
	s, err := sqltext.ParseExpression(t.SQL)
	return err != nil || s.HasSubquery()
}

// as returns b with another text.
func (b base) as(sql string) (_ base, ok bool) {
	var err error
	b.Query, err = bind.Bind(sql, b.Schema)
	return b, err == nil
}

// edited returns b with edits made.
func (b base) edited(edits ...sqltext.Edit) (base, bool) { return b.as(b.Splice(edits...)) }

// with returns a WITH clause of b's first n CTEs, and a space after it.
func (b base) with(n int) string {
	switch {
	case n == 0:
		return ""
	case b.Recursive:
		return "WITH RECURSIVE " + b.With[0].Through(b.With[len(b.With)-1].Span).String() + " "
	}
	return "WITH " + b.With[0].Through(b.With[n-1].Span).String() + " "
}

// body returns b without its WITH clause, and without a FOR READ ONLY, which does nothing.
func (b base) body(edits ...sqltext.Edit) string {
	if len(b.Locks) == 0 && !slices.ContainsFunc(edits, func(e sqltext.Edit) bool { return e.Span == b.Clauses.Locks }) {
		edits = append(slices.Clip(edits), sqltext.Edit{Span: b.Clauses.Locks})
	}
	return b.Splice(append([]sqltext.Edit{{Span: b.Clauses.With}}, edits...)...)
}

const typingName = "pgseek_as_written"

// typing returns a CTE of the base as it was written. That is parsed and never run.
// PostgreSQL types each placeholder where it first meets it, and must meet them all.
func (b base) typing() string {
	if !strings.Contains(b.written, "$") {
		return ""
	}
	return typingName + " AS (" + b.written + ")"
}

// cutTyping takes a [base.typing] off the front of a query. Without one, the query is
// as it was written.
func cutTyping(sql string) (written, rest string) {
	if !strings.Contains(sql[:min(len(sql), 40)], typingName) {
		return sql, sql
	}
	q := sqltext.Outline(sql)
	switch {
	case q == nil || len(q.With) == 0 || q.With[0].Name != typingName:
		return sql, sql
	case len(q.With) == 1:
		return q.With[0].Body.String(), q.Splice(sqltext.Edit{Span: q.Clauses.With})
	}
	return q.With[0].Body.String(), sql[:q.With[0].Start()] + sql[q.With[1].Start():]
}

// head returns the CTEs that lead a statement. With moves, its form may have the
// placeholders in another order, which matters for one that the base has twice.
func (b base) head(moves bool) string {
	written, _ := sqltext.ParseExpression(b.written)
	if b.written != b.SQL || (moves || len(b.ctes) > 0) && !b.usedOnce(written) {
		return strings.Join(append([]string{b.typing()}, b.ctes...), ", ")
	}
	return strings.Join(b.ctes, ", ")
}

// uses returns the places where the base, as it was written, has $n.
func (b base) uses(n int) []sqltext.Use {
	written, _ := sqltext.ParseExpression(b.written)
	return written.Uses(n)
}

// usedOnce reports whether the placeholders of s get their types from one place alone.
func (b base) usedOnce(s sqltext.Span) bool {
	written, _ := sqltext.ParseExpression(b.written)
	return !slices.ContainsFunc(s.Params(), func(n int) bool { return len(written.Uses(n)) > 1 })
}

// unwrapped returns the query inside SELECT * FROM (query) x, or inside a CTE
// that is selected from in that way.
func (b base) unwrapped() base {
	if !b.Filters() || len(b.List) != 1 || len(b.From) != 1 || len(b.Items) != 1 || !b.Where.Empty() || len(b.OrderBy) > 0 {
		return b
	}
	item := b.Items[0]
	inner, ok := b.inside(b.root(), item)
	if star := b.List[0]; !ok || !star.Star || star.Qualifier == "" && star.String() != "*" ||
		len(item.FromColumns()) > 0 || item.CTE != nil && len(item.CTE.Columns) > 0 || len(inner.Locks) > 0 {
		return b
	}
	if unwrapped, ok := b.as(inner.with + inner.String()); ok && slices.Equal(unwrapped.Params(), b.Params()) {
		return unwrapped.unwrapped()
	}
	return b
}

// input is a term of the order as the base's own FROM and WHERE would write it.
type input struct {
	bind.Expr // over p, or over FROM
	sql       string
}

// inputs returns the input of each term, or nil unless all can stand in the base's WHERE.
func (b base) inputs() []input {
	if b.Kind != sqltext.PlainSelect || b.columns != "" {
		return nil
	}
	inputs := make([]input, len(b.Order))
	for i, t := range b.Order {
		e := b.Over(t.SQL)
		sql, ok := e.Written(func(c *bind.Column) string {
			if c.From == nil {
				return ""
			}
			return inputSQL(c.From.Expr)
		})
		if !ok || len(e.Refs) == 0 || !e.Scalar() {
			return nil
		}
		if inputs[i] = (input{e, sql}); e.Column != nil {
			inputs[i].Expr = e.Column.From.Expr
		}
	}
	return inputs
}

// inputSQL returns an expression of a select list as it can stand in WHERE and ORDER
// BY too, or "". There a constant, or a name without a table, could mean an output.
func inputSQL(e bind.Expr) string {
	sql, ok := e.Qualified()
	switch {
	case !ok || !e.Scalar() || len(e.Refs) == 0:
		return ""
	case e.Column == nil:
		return "(" + sql + ")"
	case e.Column.Item == nil || e.Column.Item.Reference() == "":
		return ""
	}
	return sql
}

// and returns the edit that adds a condition to a WHERE or HAVING clause.
func and(keyword string, clause, present sqltext.Span, condition string) sqltext.Edit {
	switch {
	case condition == "":
		return sqltext.Edit{Span: clause, Text: clause.String()}
	case present.Empty():
		return sqltext.Edit{Span: clause, Text: keyword + " " + condition}
	}
	return sqltext.Edit{Span: clause, Text: keyword + " " + term(present.String()) + " AND " + term(condition)}
}

func andWhere(q *bind.Query, condition string) sqltext.Edit {
	return and("WHERE", q.Clauses.Where, q.Where, condition)
}

// term returns a condition as it can stand beside AND.
func term(condition string) string {
	if s, err := sqltext.ParseExpression(condition); err != nil || len(s.Or()) > 1 && s.Unwrap() == s {
		return "(" + condition + ")"
	}
	return condition
}

// operand returns an expression as it can stand beside any operator.
func operand(e bind.Expr) string {
	if e.Column != nil {
		return e.String()
	}
	return "(" + e.Unwrap().String() + ")"
}

func appendNew(list []string, more ...string) []string {
	for _, s := range more {
		if s != "" && !slices.Contains(list, s) {
			list = append(slices.Clip(list), s)
		}
	}
	return list
}
