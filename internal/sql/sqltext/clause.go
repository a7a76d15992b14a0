package sqltext

import "strings"

// clause is the kind of clause that a keyword begins, in the order of a query.
type clause uint8

const (
	noClause clause = iota
	intoClause
	fromClause
	whereClause
	groupClause
	havingClause
	windowClause
	setClause
	orderClause
	limitClause
	offsetClause
	lockClause
)

var clauseKeywords = [...]struct {
	word   string
	clause clause
}{
	{"INTO", intoClause}, {"FROM", fromClause}, {"WHERE", whereClause}, {"GROUP", groupClause},
	{"HAVING", havingClause}, {"WINDOW", windowClause},
	{"UNION", setClause}, {"INTERSECT", setClause}, {"EXCEPT", setClause},
	{"ORDER", orderClause}, {"LIMIT", limitClause}, {"FETCH", limitClause}, {"OFFSET", offsetClause}, {"FOR", lockClause},
}

// clause returns the clause that s begins with. All these keywords are reserved,
// and none can be a column's label without AS.
func (s Span) clause() clause {
	t := s.first()
	if t.Kind != Word || s.begins("GROUP", "(") || s.begins("FOR", "(") { // WITHIN GROUP, COLLATION FOR
		return noClause
	}
	for _, k := range clauseKeywords {
		if t.Is(k.word) {
			return k.clause
		}
	}
	return noClause
}

// endsTarget reports whether s is what can follow an item of a select list.
func (s Span) endsTarget() bool {
	return s.Empty() || s.first().Is(",", ")", ";") || s.clause() != noClause
}

// nextClause returns the index at which the first clause from i on begins, or s.hi.
func (s Span) nextClause(i int) int {
	inFrom := i > s.lo && s.begins("FROM")
	for i < s.hi {
		rest := s.from(i)
		switch {
		case rest.take("IS", "DISTINCT", "FROM"), rest.take("IS", "NOT", "DISTINCT", "FROM"), inFrom && rest.take("ROWS", "FROM"):
			i = rest.lo
		case rest.clause() != noClause:
			return i
		default:
			i = s.after(i)
		}
	}
	return s.hi
}

// takeClause consumes a clause of the given kind, if s begins with one.
func (s *Span) takeClause(kind clause) Span {
	end := s.lo
	if s.clause() == kind {
		end = s.nextClause(s.lo + 1)
	}
	taken := s.until(end)
	s.lo = end
	return taken
}

// tail reads ORDER BY and the clauses after it, and returns what is before them.
func (p *parser) tail(q *Select, s Span) (body Span) {
	start := s.nextClause(s.lo)
	for start < s.hi && s.from(start).clause() < orderClause {
		start = s.from(start).nextClause(start + 1)
	}
	body, s = s.until(start), s.from(start)

	c := &q.Clauses
	c.OrderBy = s.takeClause(orderClause)
	if by := c.OrderBy; !by.Empty() && p.expect(by.take("ORDER", "BY"), by) {
		for _, key := range p.list(by) {
			q.OrderBy = append(q.OrderBy, p.sortKey(key))
		}
	}
	// Locks may come before LIMIT and OFFSET or after them, but not in between.
	locks := p.locks(q, &s)
	c.Limit, c.Offset = s.takeClause(limitClause), s.takeClause(offsetClause)
	if c.Limit.Empty() && s.clause() == limitClause {
		c.Limit = s.takeClause(limitClause)
	}
	if c.Locks = locks; locks.Empty() {
		c.Locks = p.locks(q, &s)
	}
	p.expectEnd(s)

	q.Limit, q.Offset = p.operand(c.Limit), p.operand(c.Offset)
	if c.Limit.begins("FETCH") {
		p.expect(q.Limit.takeAny("FIRST", "NEXT"), q.Limit)
		q.WithTies = q.Limit.takeLast("WITH", "TIES")
		p.expect((q.WithTies || q.Limit.takeLast("ONLY")) && (q.Limit.takeLast("ROW") || q.Limit.takeLast("ROWS")), c.Limit)
	}
	if _, rest := q.Offset.operators(); rest.first().Is("ROW", "ROWS") {
		q.Offset.hi = rest.lo
	}
	return body
}

// takeLast consumes the end of s, if it is the keywords given.
func (s *Span) takeLast(texts ...string) bool {
	ok := s.hi-s.lo >= len(texts) && s.from(s.hi-len(texts)).begins(texts...)
	if ok {
		s.hi -= len(texts)
	}
	return ok
}

func (p *parser) sortKey(s Span) SortKey {
	key := SortKey{Span: s}
	key.NullsFirst, key.NullsLast = s.takeLast("NULLS", "FIRST"), s.takeLast("NULLS", "LAST")
	key.Desc = !s.takeLast("ASC") && s.takeLast("DESC")
	using := s.find("USING")
	key.Expr, key.Using = s.until(using), s.from(using+1)
	p.expect(!key.Expr.Empty(), s)
	return key
}

func (p *parser) locks(q *Select, s *Span) Span {
	start := *s
	for s.clause() == lockClause {
		text := s.takeClause(lockClause)
		lock := Lock{Span: text}
		if text.take("FOR", "READ", "ONLY") { // which locks nothing
			p.expectEnd(text)
			continue
		}
		text.take("FOR")
		for _, strength := range [][]string{{"UPDATE"}, {"NO", "KEY", "UPDATE"}, {"SHARE"}, {"KEY", "SHARE"}} {
			if lock.Strength == "" && text.take(strength...) {
				lock.Strength = strings.Join(strength, " ")
			}
		}
		for more := text.take("OF"); more; more = text.take(",") {
			name, _ := text.takeName()
			lock.Of = append(lock.Of, name.Name)
		}
		lock.NoWait, lock.SkipLocked = text.take("NOWAIT"), text.take("SKIP", "LOCKED")
		p.expect(lock.Strength != "" && text.Empty(), text)
		q.Locks = append(q.Locks, lock)
	}
	return start.until(s.lo)
}
