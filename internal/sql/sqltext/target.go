package sqltext

import "slices"

// Name returns the name of t's column: its alias, or the name that PostgreSQL takes
// from a column, field, function or subquery. It returns "" for a star, and where
// PostgreSQL makes up a name, such as ?column? or that of a type.
func (t Target) Name() string {
	if t.Alias != "" || t.Star {
		return truncated(t.Alias)
	}
	return truncated(t.Expr.implicitName())
}

func (s Span) implicitName() string {
	s = s.Unwrap()
	if operators := s.looseOperators(tightLevel); len(operators) > 0 {
		if slices.ContainsFunc(operators, func(op operator) bool { return !op.first().Is(":", "COLLATE") }) {
			return ""
		}
		return s.until(operators[0].lo).implicitName()
	}
	if s.isGroup() && s.isQuery() {
		q, err := s.Select()
		for err == nil && len(q.Branches) > 0 {
			q = q.Branches[0]
		}
		if err != nil || len(q.List) == 0 {
			return ""
		}
		return q.List[0].Name()
	}

	rest, head, field := s, s, ""
	switch {
	case s.first().Is("(", "CASE"), s.first().Kind == Param:
		rest.lo = s.after(s.lo)
		head.hi = rest.lo
	case s.take("CAST", "("):
		return s.until(s.find("AS")).implicitName()
	case s.first().isIdentifier() && !s.first().Is("TRIM", "TREAT") || s.at(s.lo+1).Is("("):
		name, _ := rest.takeName()
		if typed := s; typed.takeType() && typed.first().Kind == Literal || s.first().Is("TRIM", "TREAT") {
			return ""
		}
		field = name.Name
	default:
		return ""
	}
	for i := rest.find("."); i < rest.hi; i = rest.from(i + 1).find(".") {
		field = rest.at(i + 1).Name()
	}
	switch inner := head.from(head.lo + 1).until(head.hi - 1); {
	case field != "":
		return field
	case head.begins("CASE"):
		return inner.from(inner.find("ELSE") + 1).implicitName()
	case head.hi < s.hi && head.begins("("): // with subscripts
		return head.implicitName()
	}
	return ""
}
