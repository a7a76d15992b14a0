package sqltext

import "slices"

// Subqueries returns the outermost queries that stand in brackets in s, without
// the brackets. [Span.Select] parses one.
func (s Span) Subqueries() []Span {
	var found []Span
	for !s.Empty() {
		if rest := s; s.begins("(") {
			if inner, _ := rest.takeGroup(); inner.isQuery() {
				found, s = append(found, inner.unbracketed()), rest
				continue
			}
		}
		s.lo++
	}
	return found
}

// HasSubquery reports whether a query stands in brackets anywhere in s.
func (s Span) HasSubquery() bool { return len(s.Subqueries()) > 0 }

// HasWindow reports whether s calls a window function outside its subqueries.
func (s Span) HasWindow() bool {
	subqueries := s.Subqueries()
	for i := s.lo; i < s.hi; i++ {
		if len(subqueries) > 0 && i == subqueries[0].lo {
			i, subqueries = subqueries[0].hi, subqueries[1:]
		}
		if s.from(i).begins("OPERATOR", "(") { // which a column named over may follow
			i = s.after(i+1) - 1
		} else if s.from(i).begins(")", "OVER") {
			return true
		}
	}
	return false
}

// Params returns the numbers of the placeholders in s, in order, each once.
func (s Span) Params() []int {
	var numbers []int
	for _, t := range s.Tokens() {
		if t.Kind == Param {
			numbers = append(numbers, t.Number())
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// Functions returns the functions that s calls by name, in its subqueries too.
// It leaves out what is syntax, such as COALESCE, CAST and EXTRACT, and cannot
// see the function behind an operator, a cast or the notation row.function, or one
// named join, like, ilike or overlaps. It may list a name that is not a function's,
// such as the alias in t (a, b).
func (s Span) Functions() []Name {
	var names []Name
	for whole := s; !s.Empty(); {
		start := s.lo
		name, ok := s.takeName()
		if !ok {
			s.lo++
		} else if s.begins("(") && whole.calls(start, name) {
			names = append(names, name)
		}
	}
	return names
}

// calls reports whether the name at index i, which a bracket follows, is a
// function's.
func (s Span) calls(i int, name Name) bool {
	t, before := s.at(i), s.at(i-1)
	switch {
	case before.Is("AS"), before.Is(":") && s.at(i-2).Is(":"): // an alias or a type
		return false
	case t.Kind == Quoted || name.Qualifier != "":
		return true
	case t.Is("FILTER", "OVER"):
		return !before.Is(")")
	case t.Is("BY"):
		return !before.Is("ORDER", "GROUP", "PARTITION")
	case t.Is("ZONE"):
		return !before.Is("TIME")
	}
	return callable[name.Name] || !reserved[name.Name] && !syntax[name.Name]
}

// Columns returns the names in s that may be columns, in its subqueries too. It
// errs towards listing one: a word of syntax that is not reserved, such as the
// year of EXTRACT (year FROM …), may be among them. The Name of t.* is "*".
func (s Span) Columns() []Name {
	var names []Name
	for whole := s; !s.Empty(); {
		before := whole.at(s.lo - 1)
		switch {
		case s.take(":", ":"):
			s.takeType()
		case !s.first().isIdentifier() || before.Is(".", "AS", "COLLATE"):
			s.lo++
		default:
			name, _ := s.takeName()
			if s.take(".", "*") {
				name = Name{Qualifier: name.Name, Name: "*"}
			}
			if !s.begins("(") && s.first().Kind != Literal {
				names = append(names, name)
			}
		}
	}
	return names
}
