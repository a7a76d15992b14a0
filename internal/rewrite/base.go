package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/seek"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// base is a query to be paged, or a part that one has been split into.
type base struct {
	*sqltext.Select
	original string // the user's query
	order    []Term
	columns  string // see scan
}

// parse reads a base, unless it can only be wrapped.
func parse(sql string, order []Term) (base, bool) {
	// The forms name what they add pgseek_…, and put sort expressions inside the
	// scope of the base's CTEs.
	if len(sql) > MaxLength || strings.Contains(notOfForms.Replace(strings.ToLower(sql)), "pgseek_") || slices.ContainsFunc(order, hasSubquery) {
		return base{}, false
	}
	s, err := sqltext.Parse(sql)
	return base{Select: s, original: sql, order: order}, err == nil && !s.Modifies() && movable(s)
}

var notOfForms = strings.NewReplacer("pgseek_parent.pgseek_value", "")

// movable reports whether s's CTEs mean the same when they stand further out, or
// inside a copy of themselves. One that has a table's name does not, and a star
// takes the columns of SEARCH and CYCLE only at the CTE's own level.
func movable(s *sqltext.Select) bool {
	for i, cte := range s.With {
		if !cte.SearchCycle.Empty() || !s.Recursive && slices.ContainsFunc(s.With[:i+1], func(c sqltext.CTE) bool { return mentions(c.Body, cte.Name) }) {
			return false
		}
	}
	return true
}

func hasSubquery(t Term) bool {
	if !t.computed() {
		return false
	}
	s, err := sqltext.Parse("SELECT " + t.SQL)
	return err != nil || s.Clauses.List.HasSubquery()
}

// as returns b with another text.
func (b base) as(sql string) (base, bool) {
	s, err := sqltext.Parse(sql)
	if err != nil {
		return base{}, false
	}
	b.Select = s
	return b, true
}

// with returns b's WITH clause and a space, if it has one.
func (b base) with() string {
	if len(b.With) == 0 {
		return ""
	}
	return b.Clauses.With.String() + " "
}

// head returns the WITH clause that begins a form which takes the base apart.
// PostgreSQL types each placeholder where it first meets it, and must meet them
// all. So the base comes first, whole, as a CTE that is parsed but never planned.
func (b base) head(more ...string) string {
	return "WITH " + strings.Join(append([]string{"pgseek_base AS NOT MATERIALIZED (" + b.original + ")"}, more...), ", ") + " "
}

// typedAsBase returns r with a position whose values have the types of the
// base's columns, whatever they are compared with. The form needs a head.
func (r read) typedAsBase() read {
	return r.changed(func(_ int, t *seek.Term) {
		if t.Value != "" {
			t.Value = typed("SELECT "+t.Column+" FROM pgseek_base p", t.Value)
		}
	})
}

// unwrapped returns the query inside SELECT * FROM (query) x, or inside a CTE
// that is selected from in that way.
func (b base) unwrapped() base {
	if !filters(b.Select) || len(b.List) != 1 || len(b.From) != 1 || !b.Where.Empty() || len(b.OrderBy) > 0 {
		return b
	}
	item := b.From[0]
	if star := b.List[0].String(); star != "*" && star != item.Reference()+".*" {
		return b
	}
	inner, with := b.inside(item)
	if inner == nil || len(item.Columns) > 0 || item.CTE != nil && len(item.CTE.Columns) > 0 || len(inner.Locks) > 0 {
		return b
	}
	if unwrapped, ok := b.as(with + inner.String()); ok && slices.Equal(unwrapped.Params(), b.Params()) {
		return unwrapped.unwrapped()
	}
	return b
}

// inside returns the query that a FROM item is, if nothing else reads it, and
// the part of b's WITH clause that it can see.
func (b base) inside(item sqltext.FromItem) (inner *sqltext.Select, with string) {
	switch {
	case item.Kind == sqltext.FromSubquery && !item.Lateral:
		inner, with = item.Select, b.with()
	case item.Kind == sqltext.FromCTE && b.inlined(*item.CTE):
		inner = item.CTE.Select
		if i := slices.IndexFunc(b.With, func(c sqltext.CTE) bool { return c.Start() == item.CTE.Start() }); i > 0 {
			with = "WITH " + b.With[0].Through(b.With[i-1].Span).String() + " "
		}
	}
	if inner == nil || len(inner.With) > 0 {
		return nil, ""
	}
	return inner, with
}

// inlined reports whether PostgreSQL puts a CTE in the one place that names it.
func (b base) inlined(cte sqltext.CTE) bool {
	if b.Recursive || cte.Materialized {
		return false
	}
	tokens, mentions := b.Tokens(), 0
	for i, t := range tokens {
		outside := t.Start < cte.Start() || t.Start >= cte.End()
		if outside && t.Name() == cte.Name && (i+1 == len(tokens) || !tokens[i+1].Is(".")) {
			mentions++
		}
	}
	return mentions == 1
}

// simple reports whether s is one SELECT that neither limits nor locks its rows,
// and computes none of them from others by a window.
func simple(s *sqltext.Select) bool {
	return s.Kind == sqltext.PlainSelect && !s.Limited() && len(s.Locks) == 0 && !s.GroupingSets &&
		!s.Clauses.List.HasWindow() && !s.Clauses.OrderBy.HasWindow() && !s.Clauses.Distinct.HasWindow()
}

// filters reports whether each of s's rows is made from one row of its FROM.
// Whatever divides those rows then divides s's.
func filters(s *sqltext.Select) bool { return simple(s) && !s.Distinct && !groups(s) }

// groups reports whether s may aggregate its rows. Without GROUP BY, one that
// selects a bare column cannot.
func groups(s *sqltext.Select) bool {
	bare := slices.ContainsFunc(s.List, func(t sqltext.Target) bool {
		_, column := t.Expr.Column()
		return column || t.Star && len(t.Functions()) == 0
	})
	return len(s.GroupBy) > 0 || !s.Having.Empty() || !bare && !onlyScalars(s.Clauses.List, s.Clauses.OrderBy)
}

// outputName returns the name of a target's column, or "" if PostgreSQL makes
// one up.
func outputName(t sqltext.Target) string {
	if t.Alias != "" || t.Star {
		return t.Alias
	}
	name, _ := t.Expr.Column()
	return name.Name
}

// input is a column of the base as its own FROM and WHERE would write it.
type input struct {
	sql  string
	name sqltext.Name // set if it is a column there too
}

// input finds what the base selects under a name.
func (b base) input(name string) (input, bool) {
	var stars []sqltext.Target
	for _, t := range b.List {
		switch own := outputName(t); {
		case t.Star:
			stars = append(stars, t)
		case own == name:
			column, _ := t.Expr.Column()
			return input{"(" + t.Expr.String() + ")", column}, name != ""
		case own == "" && mentions(t.Span, name):
			return input{}, false // as in id::text, which is named id
		}
	}
	if name == "" || len(stars) != 1 || stars[0].Qualifier == "" && stars[0].String() != "*" {
		return input{}, false
	}
	sql := strings.TrimSuffix(stars[0].String(), "*") + sqltext.Quote(name)
	return input{sql, sqltext.Name{Qualifier: stars[0].Qualifier, Name: name}}, true
}

// inputs returns the input of each term, if all are columns of what FROM names.
// Those are neither aggregates nor sets, and so can stand in WHERE.
func (b base) inputs() ([]input, bool) {
	inputs := make([]input, len(b.order))
	for i, t := range b.order {
		var ok bool
		if inputs[i], ok = b.input(t.column()); !ok || inputs[i].name.Name == "" {
			return nil, false
		}
	}
	return inputs, true
}

// over returns r with a position that is compared with inputs, and not with p.
func (r read) over(inputs []input) read {
	return r.changed(func(i int, t *seek.Term) { t.Column = sqltext.Cast(inputs[i].sql, r.Order[i].Type) })
}

// orderByInputs returns the ORDER BY clause to write into the base itself.
func (r read) orderByInputs(inputs []input) string {
	return r.orderByOf(func(i int) string {
		if r.Fences.has(i) {
			return r.Fences.Fenced(i, inputs[i].sql)
		}
		return sqltext.Quote(r.Order[i].column())
	})
}

// termList returns a select list of the inputs under their terms' names.
func (b base) termList(inputs []input) string {
	var list []string
	for i, in := range inputs {
		if item := in.sql + " AS " + sqltext.Quote(b.order[i].column()); !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return strings.Join(list, ", ")
}

// and returns the edit that adds a condition to a WHERE or HAVING clause.
func and(keyword string, clause, present sqltext.Span, condition string) sqltext.Edit {
	switch {
	case condition == "":
		return sqltext.Edit{Span: clause, Text: clause.String()}
	case present.Empty():
		return sqltext.Edit{Span: clause, Text: keyword + " " + condition}
	}
	return sqltext.Edit{Span: clause, Text: keyword + " (" + present.String() + ") AND (" + condition + ")"}
}

func andWhere(s *sqltext.Select, condition string) sqltext.Edit {
	return and("WHERE", s.Clauses.Where, s.Where, condition)
}

func mentions(s sqltext.Span, names ...string) bool {
	return slices.ContainsFunc(s.Tokens(), func(t sqltext.Token) bool { return t.Name() != "" && slices.Contains(names, t.Name()) })
}
