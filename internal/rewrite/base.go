package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/bind"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// base is a query to be paged, or a part that one has been split into.
type base struct {
	*bind.Query
	*Base          // as the user gave it
	columns string // see scan
}

// notOfForms removes the names that pgseek puts into a base before a form sees it.
var notOfForms = strings.NewReplacer("pgseek_order_", "", "pgseek_parent.pgseek_value_", "")

// parse binds a base, unless it can only be wrapped.
func parse(of Base) (base, bool) {
	// The forms name what they add pgseek_…, and put sort expressions inside the
	// scope of the base's CTEs.
	if len(of.SQL) > MaxLength || strings.Contains(notOfForms.Replace(strings.ToLower(of.SQL)), "pgseek_") || slices.ContainsFunc(of.Order, hasSubquery) {
		return base{}, false
	}
	b, ok := base{Base: &of}.as(of.SQL)
	// A star takes the columns of SEARCH and CYCLE only at their CTE's own level.
	if !ok || b.Modifies() || slices.ContainsFunc(b.With, func(cte sqltext.CTE) bool { return !cte.SearchCycle.Empty() }) {
		return b, false
	}
	for _, t := range of.Order {
		b.Volatile = b.Volatile || t.computed() && b.Over(t.SQL).Volatile
	}
	return b, true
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

// typing returns a CTE of the base as it was written. That is parsed and never run.
// PostgreSQL types each placeholder where it first meets it, and must meet them all.
func (b base) typing() string {
	if !strings.Contains(b.SQL, "$") {
		return ""
	}
	return "pgseek_as_written AS (" + b.SQL + ")"
}

// head is [base.typing] for a form that has every placeholder, but may have them in
// another order. That matters only for one that the base has twice.
func (b base) head() string {
	tokens, _ := sqltext.Lex(b.SQL)
	seen := map[int]bool{}
	for _, t := range tokens {
		if t.Kind == sqltext.Param && seen[t.Number()] {
			return b.typing()
		} else if t.Kind == sqltext.Param {
			seen[t.Number()] = true
		}
	}
	return ""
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
		unwrapped.Volatile = b.Volatile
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
