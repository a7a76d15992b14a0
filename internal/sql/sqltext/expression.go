package sqltext

import (
	"slices"
	"strconv"
)

// And returns the terms of a AND b AND c, looking through brackets. Any other
// expression is its one term, and an empty span has none.
//
// A term has no outer brackets, so put some around it before adding an operator.
func (s Span) And() []Span { return s.appendTerms(nil, andLevel) }

// Or is as [Span.And], for a OR b OR c.
func (s Span) Or() []Span { return s.appendTerms(nil, orLevel) }

func (s Span) appendTerms(terms []Span, level precedence) []Span {
	if s = s.Unwrap(); s.Empty() {
		return terms
	}
	loose := s.looseOperators(level)
	if len(loose) == 0 || slices.ContainsFunc(loose, func(op operator) bool { return op.level < level }) {
		return append(terms, s)
	}
	for _, op := range loose {
		terms, s = s.until(op.lo).appendTerms(terms, level), s.from(op.hi)
	}
	return s.appendTerms(terms, level)
}

// looseOperators returns the operators of s that bind no tighter than level, or
// none if s is not one expression.
func (s Span) looseOperators(level precedence) []operator {
	all, rest := s.operators()
	if !rest.Empty() {
		return nil
	}
	return slices.DeleteFunc(all, func(op operator) bool { return op.level > level })
}

// cut splits s at its one loosest operator, if that is of the level given.
func (s Span) cut(level precedence) (left Span, op operator, right Span, ok bool) {
	s = s.Unwrap()
	loose := s.looseOperators(level)
	if len(loose) != 1 || loose[0].level != level {
		return Span{}, operator{}, Span{}, false
	}
	return s.until(loose[0].lo), loose[0], s.from(loose[0].hi), true
}

// Column returns the column that s names, if it is no more than that. A name
// alone may also mean a whole row; only the catalog can tell.
func (s Span) Column() (Name, bool) {
	s = s.Unwrap()
	if !s.first().isIdentifier() {
		return Name{}, false
	}
	if name, _ := s.takeName(); s.Empty() {
		return name, true
	}
	return Name{}, false
}

// Param returns n if s is $n and no more.
func (s Span) Param() (n int, ok bool) {
	if s = s.Unwrap(); s.hi-s.lo != 1 || s.first().Kind != Param {
		return 0, false
	}
	return s.first().Number(), true
}

// Number returns the n of a placeholder $n.
func (t Token) Number() int {
	n, _ := strconv.Atoi(t.Text[1:])
	return n
}

// Uncast splits x::type. For any other expression it returns s and an empty span.
func (s Span) Uncast() (operand, typeName Span) {
	s = s.Unwrap()
	casts := s.looseOperators(tightLevel)
	if len(casts) == 0 || slices.ContainsFunc(casts, func(op operator) bool { return !op.begins(":", ":") }) {
		return s, Span{}
	}
	last := casts[len(casts)-1]
	return s.until(last.lo), last.from(last.lo + 2)
}

// Comparison is Left Op Right, where Op is =, <>, <, <=, > or >=.
type Comparison struct {
	Left, Right Span
	Op          string
}

// Comparison reads s as a comparison of two values: not one with ANY or ALL.
func (s Span) Comparison() (Comparison, bool) {
	left, op, right, ok := s.cut(comparisonLevel)
	if !ok || right.first().Is("ANY", "SOME", "ALL") {
		return Comparison{}, false
	}
	if op.String() == "!=" {
		return Comparison{left, right, "<>"}, true
	}
	return Comparison{left, right, op.String()}, true
}

// In is a test of whether Left is among some values. One of List, Array and
// Query is set.
type In struct {
	Left  Span
	Not   bool   // NOT IN, or <> ALL
	List  []Span // IN (a, b)
	Array Span   // = ANY (array)
	Query Span   // IN (SELECT …) or = ANY (SELECT …), without the brackets; see [Span.Select]
}

// In reads s as IN, NOT IN, = ANY or <> ALL.
func (s Span) In() (In, bool) {
	left, op, right, isIn := s.cut(inLevel)
	in := In{Left: left, Not: op.begins("NOT")}
	if !isIn || !op.last().Is("IN") {
		left, op, right, _ = s.cut(comparisonLevel)
		in, isIn = In{Left: left, Not: op.String() == "<>" || op.String() == "!="}, false
		if quantified := in.Not && right.take("ALL") || op.String() == "=" && right.takeAny("ANY", "SOME"); !quantified {
			return In{}, false
		}
	}
	inner, ok := right.takeGroup()
	switch {
	case !ok || !right.Empty() || inner.Empty():
		return In{}, false
	case inner.isQuery():
		in.Query = inner
	case isIn:
		in.List = inner.list()
	default:
		in.Array = inner
	}
	return in, true
}

// Elements returns the items of ARRAY[a, b], if s is that and no more.
func (s Span) Elements() ([]Span, bool) {
	if s = s.Unwrap(); !s.take("ARRAY") || !s.begins("[") || s.after(s.lo) != s.hi || !s.last().Is("]") {
		return nil, false
	}
	return s.from(s.lo + 1).until(s.hi - 1).list(), true
}

// Select parses s as a query, in which the CTEs around s are in scope.
func (s Span) Select() (*Select, error) {
	if s.Empty() {
		return nil, unexpected(s)
	}
	return parseWhole(s)
}
