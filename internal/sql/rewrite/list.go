package rewrite

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// list is a condition that an expression equals one of some values, none of
// which depends on the row. It is written in one of these ways:
//
//	a IN (1, 2)    a = $1 OR a = $2    a = ANY ($1)
//	a IN (SELECT …)    EXISTS (SELECT … WHERE x = a AND …)
//
// The values keep the type that the base gives them, so a = value compares as the
// list does.
type list struct {
	at   site
	term sqltext.Span // empty if the list follows from a join
	left bind.Expr
	sql  string // left's

	literals []string // the values, if all are different literals
	values   string   // an item of FROM with one column, and no alias
	queried  bool     // they come from a query
	query    string   // the one that gives them, if it gives each once
	keys     string   // the guard of that
	single   bool     // which has at most one row, since a key is given

	// exact says that the rows which equal one value are equal to each other, if the
	// guard is true. They are not where 'a' and 'a ' both equal one char(2).
	exact bool
	guard string

	outerGuard string // true while left's bare name, in a subquery, means the outer column
}

func (b base) listOf(at site, term bind.Expr) (list, bool) {
	if term.Vague || slices.ContainsFunc(term.Tokens(), func(t sqltext.Token) bool { return t.Is("COLLATE") }) {
		return list{}, false
	}
	if arms := term.Or(); len(arms) > 1 {
		return b.listOfArms(at, term, arms)
	} else if term.Tokens()[0].Is("EXISTS") {
		return b.listOfExists(at, term)
	}
	in, ok := term.In()
	l, listable := listOn(at, term, in.Left)
	switch {
	case !ok || in.Not || !listable:
		return l, false
	case !in.Query.Empty():
		return b.queryList(l, in.Query.String()), term.Part(in.Query).Constant()
	case in.Array.Empty():
		return b.itemList(l, term, in.List)
	}
	array := in.Array.String()
	_, cast := in.Array.Uncast()
	l.exact = bind.Untyped(in.Array) && b.typedExactly(in.Array) || exactArray.MatchString(cast.String()) && len(in.Array.Subqueries()) == 0
	if bind.Untyped(in.Array) {
		// Another use may have typed it, and beside a real its numbers would be rounded.
		if l.left.Type().Real() && !b.usedOnce(in.Array) {
			return l, false
		}
		array = "COALESCE(" + array + ", ARRAY[" + l.null() + "])"
	}
	return l.unnesting(array), term.Part(in.Array).Constant()
}

// exactArray matches the types of arrays for which no column is converted with a loss.
var exactArray = regexp.MustCompile(`(?i)^(int[248]?|integer|smallint|bigint|text|varchar|uuid) ?\[\]$`)

// listOn begins a list, if left is one value of the row and not several.
func listOn(at site, term bind.Expr, left sqltext.Span) (list, bool) {
	l := list{at: at, term: term.Span, left: term.Part(left)}
	tokens := left.Unwrap().Tokens()
	if len(l.left.Refs) == 0 || len(l.left.Subqueries) > 0 || tokens[0].Is("ROW") || tokens[0].Is("(") && tokens[len(tokens)-1].Is(")") {
		return l, false
	}
	sql, ok := l.left.Qualified()
	if l.sql = sql; l.left.Column == nil {
		l.sql = "(" + sql + ")"
	}
	return l, ok
}

// null returns a NULL of the type that an untyped value gets beside l's left side.
func (l list) null() string {
	if l.left.Type().Domain {
		return "COALESCE(" + l.at.null(l.left) + ", NULL)" // which has the base type
	}
	return l.at.null(l.left)
}

// firstUserOID is where the numbers of user-defined types begin.
const firstUserOID = 16384

func (l list) unnesting(array string) list {
	l.values = "unnest(" + array + ")"
	// In FROM, unnest would take a composite apart.
	if t, with := l.left.Type(), l.at.withFor(array); !t.Known() || t.OID >= firstUserOID || with != "" && strings.Contains(strings.ToUpper(array), "SELECT") && !strings.Contains(array, with) {
		if strings.Contains(array, with) {
			with = ""
		}
		l.values = "(" + with + "SELECT " + l.values + ")"
	}
	return l
}

// queryList returns l with its values from a query. Repeats cost time and no more, so
// they are dropped only where both the type and the text say that they are repeats.
func (b base) queryList(l list, query string) list {
	l.queried = true
	with := l.at.withFor(query)
	values, ok := b.as(with + query)
	if ok && len(values.Outputs) == 1 && values.Outputs[0].Expr.Column != nil && l.left.Column != nil {
		value, left := values.Outputs[0].Expr.Column, l.left.Column
		if l.exact = value.Null() != "" && left.Null() != "" && value.Type.SortsAs(left.Type); l.exact {
			l.guard = alike(typed{left.Null(), left.Type}, typed{value.Null(), value.Type})
		}
	}
	once := ok && len(values.Outputs) == 1 && values.Unique([]int{0})
	if once && l.left.Type().EqualsAs(values.Outputs[0].Type) && l.left.Type().Exact() {
		l.query, l.keys, l.single = query, keysGuard(values.Query), values.Unique(nil)
	}
	if l.values = "(" + query + ")"; !once || with != "" || l.single {
		l.values = "(" + with + "SELECT v FROM (" + query + ") v (v) GROUP BY v, v::text)"
	}
	return l
}

// typedExactly reports whether an untyped array gets its type from where it stands, or
// from casts that are exact.
func (b base) typedExactly(array sqltext.Span) bool {
	places := 0
	for _, n := range array.Params() {
		for _, use := range b.uses(n) {
			if !use.Tested && !exactArray.MatchString(use.Cast) {
				places++
			}
		}
	}
	return places <= 1
}

// itemList reads left IN (a, b). PostgreSQL finds one type for left and the
// items, just as it does for the elements of an array.
func (b base) itemList(l list, term bind.Expr, items []sqltext.Span) (list, bool) {
	texts, plain := make([]string, len(items)), true
	l.exact = true
	for i, item := range items {
		if !term.Part(item).Constant() || item.HasSubquery() {
			return l, false
		}
		texts[i] = item.String()
		// = and IN can differ on a number that a real does not hold exactly.
		_, err := strconv.ParseInt(texts[i], 10, 24)
		l.exact = l.exact && (err == nil || bind.Untyped(item) && b.usedOnce(item))
		if tokens := item.Tokens(); err == nil || len(tokens) == 1 && strings.HasPrefix(texts[i], "'") {
			l.literals = appendNew(l.literals, texts[i])
		} else if !strings.EqualFold(texts[i], "NULL") {
			plain = false
		}
	}
	if !plain {
		l.literals = nil
	}
	if !l.left.Type().Known() { // it may be an array, of which there is no array
		l.values = "(VALUES (" + l.null() + "), (" + strings.Join(texts, "), (") + "))"
		return l, len(items) > 1
	}
	return l.unnesting("ARRAY[" + l.null() + ", " + strings.Join(texts, ", ") + "]"), len(items) > 1
}

// listOfArms reads a = $1 OR a = $2.
func (b base) listOfArms(at site, term bind.Expr, arms []sqltext.Span) (l list, ok bool) {
	var items []sqltext.Span
	for i, arm := range arms {
		c, compares := arm.Comparison()
		if !compares || c.Op != "=" || !bind.Untyped(c.Right) || !b.usedOnce(c.Right) || i > 0 && !term.Part(c.Left).Same(l.left) {
			return l, false
		}
		if l, ok = listOn(at, term, c.Left); !ok {
			return l, false
		}
		items = append(items, c.Right)
	}
	l, ok = b.itemList(l, term, items)
	l.literals = nil // = does not type a literal quite as IN does
	return l, ok
}

// listOfExists reads EXISTS (SELECT … FROM t WHERE t.x = outer.a AND …) as
// outer.a IN (SELECT t.x FROM t WHERE …).
func (b base) listOfExists(at site, term bind.Expr) (list, bool) {
	if len(term.Subqueries) != 1 || len(term.Refs) != 1 {
		return list{}, false
	}
	q, outer := term.Subqueries[0], term.Refs[0].Column
	if len(term.Tokens()) != len(q.Tokens())+3 || !q.Filters() || q.Sets || q.Kind != sqltext.PlainSelect || len(q.With)+len(q.OrderBy) > 0 ||
		len(q.Clauses.List.Params()) > 0 || outer == nil || outer.SQL() == "" {
		return list{}, false
	}
	for _, both := range q.Equalities {
		for _, eq := range both.Sides() {
			if eq.Left == outer && !eq.Term.Empty() && eq.Right.SQL() != "" {
				values := q.Splice(sqltext.Edit{Span: q.Clauses.List, Text: eq.Right.SQL()}, sqltext.Edit{Span: eq.Term, Text: "true"})
				l := list{at: at, term: term.Span, left: outer.Expr(), sql: outer.SQL()}
				if name := term.Refs[0].Span; len(name.Tokens()) == 1 { // a new column of the subquery's would take it
					inner := "SELECT " + name.String() + " " + q.Clauses.From.String()
					l.outerGuard = "(SELECT pg_typeof(" + nullOf(at.withFor(inner)+inner) + ") = 'xid'::regtype FROM (VALUES (NULL::xid)) o (" + name.String() + "))"
				}
				return b.queryList(l, values), true
			}
		}
	}
	return list{}, false
}
