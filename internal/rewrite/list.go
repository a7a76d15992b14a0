package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// list is a condition that an expression equals one of some values, none of
// which depends on the row. It is written in one of these ways:
//
//	a IN (1, 2)    a = $1 OR a = $2    a = ANY ($1)
//	a IN (SELECT …)    EXISTS (SELECT … WHERE x = a AND …)
type list struct {
	left  string   // in brackets
	names []string // its columns

	literals []string // the values, if all are different literals
	array    string   // the values as an array, unless they come from a query
	query    string   // the values as a query of one column
	made     bool     // the array is made of items, and so is not one if they are arrays
	length   int      // how many there are, if the text says
	param    int      // the placeholder that holds them, if one does

	// Values with a type of their own may differ by it, and yet both equal one
	// row. Then checks holds the condition that it compares as that of left does.
	checks []string
}

// lists splits a base into a part for each value of a list.
func (b base) lists(at site, term sqltext.Span, s search) []split {
	l, ok := b.listOf(at, term)
	if !ok || mentions(term, "collate") {
		return nil
	}
	part := func(value string) sqltext.Edit {
		return sqltext.Edit{Span: term, Text: "(" + l.left + " = " + value + ")"}
	}
	each := eachValue{list: l, at: at, part: part, after: term.Start()}
	if at.root && !at.mayFail(term) {
		each.sample = b.Splice(sqltext.Edit{Span: term, Text: "true"},
			sqltext.Edit{Span: b.Clauses.List, Text: b.Clauses.List.String() + ", " + l.left + " AS pgseek_listed"})
		each.filter = func(values string) []sqltext.Edit {
			return []sqltext.Edit{{Span: term, Text: opaque(l.left + " IN (" + values + ")")}}
		}
	}
	return slices.Concat(b.literalValues(l, term, s), b.eachValue(each, s), b.arrayValues(l, at, term))
}

func (b base) listOf(at site, term sqltext.Span) (list, bool) {
	if l, ok := b.listOfArms(at, term.Or()); ok {
		return l, true
	}
	if l, ok := listOfExists(at, term); ok {
		return l, true
	}
	in, ok := term.In()
	if !ok || in.Not || !listable(in.Left) {
		return list{}, false
	}
	switch l := listOn(in.Left); {
	case !in.Query.Empty():
		return l.of(at, at.with+"SELECT * FROM ("+in.Query.String()+") pgseek_query"), at.outerColumns(in.Query) == 0
	case in.Array.Empty():
		return itemList(at, in.Left, in.List)
	case len(in.Array.Columns()) > 0 && !in.Array.HasSubquery():
		return list{}, false
	default:
		return b.arrayList(at, l, in.Array), true
	}
}

// outerColumns counts the columns in a subquery that are plainly the site's. If
// others are, without a qualifier to show it, the server refuses the subquery
// out of its place.
func (at site) outerColumns(query sqltext.Span) (n int) {
	tokens := query.Tokens()
	for _, c := range query.Columns() {
		_, outer := itemNamed(at.From, c.Qualifier)
		for i, t := range tokens {
			outer = outer && (t.Name() != c.Qualifier || i+1 < len(tokens) && tokens[i+1].Is("."))
		}
		if outer {
			n++
		}
	}
	return n
}

// of returns l with its values from a query.
func (l list) of(at site, query string) list {
	l.query, l.checks = query, []string{alikePair(at.column(l.left), "SELECT * FROM ("+query+") v", false)}
	return l
}

// arrayList reads left = ANY (array).
func (b base) arrayList(at site, l list, array sqltext.Span) list {
	operand, _ := array.Uncast()
	elements, _ := operand.Elements()
	if array.HasSubquery() {
		elements = nil // it may depend on the row
	}
	l.param, _ = operand.Param()
	l.array, l.length = "("+array.String()+")", len(elements)
	_, isParam := array.Param()
	if !isParam && !b.untyped(array) {
		return l.of(at, at.with+"SELECT unnest("+l.array+")")
	}
	wanted := "ARRAY[" + typeOf(at.column(l.left)) + "]"
	if !b.untyped(array) {
		// Its other use may have typed it, unless the driver writes it in as a literal.
		l.checks = []string{"(SELECT t[1] IN ('unknown'::regtype, t[2]) OR t <@ '{_int2,_int4,_int8}' OR t <@ '{_text,_varchar}'" +
			" FROM (SELECT ARRAY[pg_typeof" + l.array + ", pg_typeof(" + wanted + ")]) t (t))"}
	}
	l.array = "(CASE WHEN false THEN " + wanted + " ELSE " + l.array + " END)"
	l.query = "SELECT unnest(" + l.array + ")"
	return l
}

func listOn(left sqltext.Span) list {
	return list{left: "(" + left.String() + ")", names: columnNames(left)}
}

// listable reports whether s is one value of the row, and not several.
func listable(s sqltext.Span) bool {
	first := s.Unwrap().Tokens()
	return len(s.Columns()) > 0 && !s.HasSubquery() && !first[0].Is("ROW") && (!first[0].Is("(") || !first[len(first)-1].Is(")"))
}

// untyped reports whether s takes its type from what it is compared with.
func (b base) untyped(s sqltext.Span) bool {
	tokens := s.Unwrap().Tokens()
	if len(tokens) != 1 {
		return false
	}
	t := tokens[0]
	uses := 0
	for _, other := range b.Tokens() {
		if other.Kind == sqltext.Param && other.Text == t.Text {
			uses++
		}
	}
	return uses == 1 || isString(t) || t.Is("NULL")
}

func isString(t sqltext.Token) bool {
	return t.Kind == sqltext.Literal && strings.HasPrefix(t.Text, "'")
}

// itemList reads left IN (a, b). PostgreSQL finds one type for left and the
// items, just as it does for the elements of an array.
func itemList(at site, left sqltext.Span, items []sqltext.Span) (list, bool) {
	l := listOn(left)
	texts := make([]string, len(items))
	for i, item := range items {
		if len(item.Columns()) > 0 || item.HasSubquery() {
			return list{}, false
		}
		texts[i] = item.String()
		// = and IN can differ on a number that a real does not hold exactly.
		_, err := strconv.ParseInt(texts[i], 10, 24)
		if tokens := item.Tokens(); err == nil || len(tokens) == 1 && isString(tokens[0]) {
			l.literals = appendNew(l.literals, texts[i])
		} else if !strings.EqualFold(texts[i], "NULL") {
			l.length = -1
		}
	}
	if l.length < 0 {
		l.literals = nil
	}
	l.length, l.made = len(items), true
	l.array = "((ARRAY[" + typeOf(at.column(l.left)) + ", " + strings.Join(texts, ", ") + "])[2:])"
	l.query = "SELECT unnest(" + l.array + ")"
	return l, len(items) > 1
}

// listOfArms reads a = $1 OR a = $2.
func (b base) listOfArms(at site, arms []sqltext.Span) (list, bool) {
	var (
		left  sqltext.Span
		items []sqltext.Span
	)
	for i, arm := range arms {
		c, ok := arm.Comparison()
		if !ok || c.Op != "=" || !listable(c.Left) || !b.untyped(c.Right) || i > 0 && !c.Left.Same(left) {
			return list{}, false
		}
		left, items = c.Left, append(items, c.Right)
	}
	if len(items) < 2 {
		return list{}, false
	}
	return itemList(at, left, items)
}

// listOfExists reads EXISTS (SELECT … FROM t WHERE t.x = outer.a AND …) as
// outer.a IN (SELECT t.x FROM t WHERE …).
func listOfExists(at site, term sqltext.Span) (list, bool) {
	queries := term.Subqueries()
	if len(queries) != 1 || !term.Tokens()[0].Is("EXISTS") || len(term.Tokens()) != len(queries[0].Tokens())+3 {
		return list{}, false
	}
	s, err := queries[0].Select()
	if err != nil || !filters(s) || len(s.With) > 0 || len(s.OrderBy) > 0 || !onlyScalars(s.Clauses.List) {
		return list{}, false
	}
	for _, condition := range s.Where.And() {
		for _, e := range equated(condition) {
			if _, outer := itemNamed(at.From, e.name.Qualifier); !outer || mentions(s.Clauses.From, e.name.Qualifier) || at.outerColumns(s.Span) > 1 {
				continue
			}
			values := s.Splice(sqltext.Edit{Span: s.Clauses.List, Text: e.other.String()}, sqltext.Edit{Span: condition, Text: "true"})
			return listOn(e.column).of(at, at.with+values), true
		}
	}
	return list{}, false
}

// equation is column = other, where both are columns.
type equation struct {
	column, other   sqltext.Span
	name, otherName sqltext.Name
}

// equated returns a condition a = b on two columns both ways round.
func equated(condition sqltext.Span) []equation {
	c, ok := condition.Comparison()
	left, isColumn := c.Left.Column()
	right, isColumnToo := c.Right.Column()
	if !ok || c.Op != "=" || !isColumn || !isColumnToo {
		return nil
	}
	return []equation{{c.Left, c.Right, left, right}, {c.Right, c.Left, right, left}}
}

func itemNamed(items []sqltext.FromItem, name string) (sqltext.FromItem, bool) {
	i := slices.IndexFunc(items, func(item sqltext.FromItem) bool { return name != "" && item.Reference() == name })
	if i < 0 {
		return sqltext.FromItem{}, false
	}
	return items[i], true
}

// opaque returns a condition that the planner can neither index nor estimate.
func opaque(condition string) string { return "CASE WHEN " + condition + " THEN true END" }
