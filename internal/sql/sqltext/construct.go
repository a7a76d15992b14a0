package sqltext

// Case is a CASE expression. Operand and Else are empty if it lacks them.
type Case struct {
	Operand Span
	Arms    []Arm
	Else    Span
}

// Arm is WHEN … THEN ….
type Arm struct{ When, Then Span }

// Case reads s as a CASE, and no more.
func (s Span) Case() (c Case, ok bool) {
	if s = s.Unwrap(); !s.begins("CASE") || s.after(s.lo) != s.hi || !s.last().Is("END") {
		return c, false
	}
	s = s.from(s.lo + 1).until(s.hi - 1)
	c.Operand, s = s.until(s.find("WHEN")), s.from(s.find("WHEN"))
	for s.take("WHEN") {
		then := s.from(s.find("THEN") + 1)
		c.Arms = append(c.Arms, Arm{s.until(s.find("THEN")), then.until(then.find("WHEN", "ELSE"))})
		s = then.from(then.find("WHEN", "ELSE"))
	}
	if s.take("ELSE") {
		c.Else = s
	}
	return c, len(c.Arms) > 0
}

// Cases returns the outermost CASE expressions that s has outside its subqueries.
func (s Span) Cases() (found []Span) {
	for !s.Empty() {
		rest := s
		if inner, ok := rest.takeGroup(); ok && inner.isQuery() {
			s = rest
		} else if _, ok := s.until(s.after(s.lo)).Case(); ok && s.begins("CASE") {
			found, s = append(found, s.until(s.after(s.lo))), s.from(s.after(s.lo))
		} else {
			s.lo++
		}
	}
	return found
}

// Call returns the arguments of s, if it is name(…) and no more.
func (s Span) Call(name string) ([]Span, bool) {
	if s = s.Unwrap(); !s.take(name) || !s.isGroup() {
		return nil, false
	}
	inner, _ := s.takeGroup()
	return inner.list(), true
}

// Row returns the fields of s, if it is (a, b) or ROW(a, b).
func (s Span) Row() []Span {
	s = s.Unwrap()
	s.take("ROW")
	if inner, ok := s.takeGroup(); ok && s.Empty() && !inner.isQuery() {
		return inner.list()
	}
	return nil
}

// Total is count(Of) OVER ().
type Total struct {
	Span
	Of Span
}

// Totals returns those that s has outside its subqueries.
func (s Span) Totals() (found []Total) {
	for whole := s; !s.Empty(); {
		start, rest := s, s.from(s.lo+1)
		if inner, ok := s.takeGroup(); ok && inner.isQuery() {
			continue
		}
		s = rest
		if of, ok := rest.takeGroup(); ok && start.begins("count") && !whole.at(start.lo-1).Is(".") && rest.take("OVER", "(", ")") {
			found, s = append(found, Total{start.until(rest.lo), of}), rest
		}
	}
	return found
}

// Use is a place where a placeholder stands.
type Use struct {
	Start int
	Cast  string // the type that it is cast to there, as written

	// Tested says that it is only tested for NULL or for its length, which gives it no type.
	Tested bool
}

// Uses returns the places of $n in s.
func (s Span) Uses(n int) (uses []Use) {
	for i := s.lo; i < s.hi; i++ {
		if t := s.at(i); t.Kind != Param || t.Number() != n {
			continue
		}
		use, rest := Use{Start: s.at(i).Start}, s.from(i+1)
		if rest.take(":", ":") || s.at(i-2).Is("CAST") && rest.take("AS") {
			name := rest
			rest.takeType()
			use.Cast = name.until(rest.lo).String()
		} else {
			use.Tested = s.at(i-1).Is("(", "OR", "AND", "WHEN", "WHERE") && (rest.begins("IS", "NULL") || rest.begins("IS", "NOT", "NULL")) ||
				s.at(i-1).Is("(") && s.at(i-2).Is("cardinality", "array_length") && rest.first().Is(")", ",")
		}
		uses = append(uses, use)
	}
	return uses
}
