package rewrite

import (
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// literalValues splits a base at a short list of literals, such as
// state IN ('open', 'blocked'), into a part for each:
//
//	… WHERE state = 'open'
//	… WHERE state = 'blocked' AND (state IN ('open')) IS NOT TRUE
//
// The second test is for literals that are spelt differently and yet equal.
// The planner sees each value, and so can use its statistics or a partial index.
func (b base) literalValues(l list, term sqltext.Span, s search) []split {
	if len(l.literals) == 0 || len(l.literals) > maxArms {
		return nil
	}
	parts := make([]part, len(l.literals))
	var earlier []string
	for i, value := range l.literals {
		if strings.HasPrefix(value, "'") { // IN gives it the column's type, where = may not
			value = "COALESCE(" + value + ", " + l.left + ")"
		}
		condition := l.left + " = " + value
		if i > 0 {
			condition += " AND " + strings.Join(earlier, " AND ")
		}
		earlier = append(earlier, unless(l.left+" = "+value))
		variant, ok := b.replaced(term, condition)
		if !ok {
			return nil
		}
		parts[i] = part{base: variant, search: s.deeper(term.Start()), fixed: l.names}
	}
	return unions("values", parts)
}

func unless(condition string) string { return "(" + condition + ") IS NOT TRUE" }

// arrayValues splits a base at a short array into a part for each element. It
// serves where LATERAL, which [base.eachValue] needs, may be refused:
//
//	… WHERE a = array[2] AND (array[2] = ANY (array[:1])) IS NOT TRUE AND (a = ANY (array[:1])) IS NOT TRUE
//
// The first exclusion spares a repeated value its scan. The second is the one
// that counts, since it compares as the list does.
func (b base) arrayValues(l list, at site, term sqltext.Span) []split {
	if l.array == "" || len(l.literals) > 0 && len(l.literals) <= maxArms || l.param == 0 && (l.length == 0 || l.length > maxParts) {
		return nil
	}
	element := func(i int) scan {
		value, earlier := l.array+"["+strconv.Itoa(i+1)+"]", " = ANY ("+l.array+"[:"+strconv.Itoa(i)+"])"
		condition := l.left + " = " + value
		if i > 0 {
			condition += " AND " + unless(value+earlier) + " AND " + unless(l.left+earlier)
		}
		return b.edited(sqltext.Edit{Span: term, Text: "(" + condition + ")"})
	}
	unknown := b.edited(sqltext.Edit{Span: term, Text: "(" + l.left + " = (" + at.with + "SELECT " + l.array + "[1]))"})
	return []split{{
		steps:  []string{"values"},
		rows:   elements{list: l, element: element, all: b.scan()},
		checks: l.checks, refusable: l.made,
		probes: []probe{{scan: unknown, fixed: [][]string{l.names}}},
	}}
}

// edited returns the scan of b with edits made.
func (b base) edited(edits ...sqltext.Edit) scan {
	if variant, ok := b.as(b.Splice(edits...)); ok {
		return variant.scan()
	}
	return scan{body: b.Splice(edits...), columns: b.columns}
}

// elements is the union of a part for each element of an array.
type elements struct {
	list
	element func(i int) scan
	all     scan
}

// count returns how many parts it takes to hold every element.
func (e elements) count(lengths Lengths) int {
	if e.param != 0 {
		return lengths.of(e.param)
	}
	return e.length
}

func (e elements) scans(r read) []string {
	n := e.count(r.lengths)
	if n > maxParts {
		return e.all.scans(r)
	}
	parts := make(union, n)
	for i := range parts {
		parts[i] = e.element(i)
	}
	if e.param == 0 && len(e.checks) == 0 {
		return parts.scans(r)
	}
	// What the argument holds is known for sure only to the server.
	fits := "coalesce(array_ndims(" + e.array + ") = 1 AND array_lower(" + e.array + ", 1) = 1 AND cardinality(" + e.array + ") <= " + strconv.Itoa(n) + ", false)"
	return gate{condition: "(" + e.all.with + "SELECT " + fits + ")", then: parts, otherwise: e.all}.scans(r)
}
