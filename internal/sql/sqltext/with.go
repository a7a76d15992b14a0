package sqltext

// scope holds the CTEs that a name in FROM can mean.
type scope struct {
	outer   *scope
	ctes    []CTE
	index   map[string]int
	visible int // how many of ctes: without RECURSIVE, a CTE sees only those before it
}

func (s *scope) lookUp(name string) *CTE {
	for ; s != nil; s = s.outer {
		if i, ok := s.index[truncated(name)]; ok && i < s.visible {
			return &s.ctes[i]
		}
	}
	return nil
}

// with reads the WITH clause that s may begin with, and returns the rest of s
// with its CTEs in scope.
func (p *parser) with(q *Select, s Span) Span {
	if s = p.withList(q, s); len(q.With) == 0 {
		return s
	}
	index := make(map[string]int, len(q.With))
	for i, cte := range q.With {
		index[truncated(cte.Name)] = i
	}
	all := &scope{outer: s.scope, ctes: q.With, index: index, visible: len(q.With)}
	for i := range q.With {
		cte := &q.With[i]
		if cte.Body.scope = all; !q.Recursive {
			cte.Body.scope = &scope{outer: s.scope, ctes: q.With, index: index, visible: i}
		}
		if cte.Modifies = p.modifies(cte.Body); !cte.Modifies && p.err == nil {
			cte.Select = p.query(cte.Body)
		}
	}
	s.scope = all
	return s
}

func (p *parser) modifies(body Span) bool {
	return p.withList(&Select{}, body).first().Is("INSERT", "UPDATE", "DELETE", "MERGE")
}

// withList reads a WITH clause but for the bodies of its CTEs, and returns the
// rest of s.
func (p *parser) withList(q *Select, s Span) Span {
	start := s
	more := s.take("WITH")
	// RECURSIVE is not reserved, and so can be the name of a CTE.
	q.Recursive = more && !s.at(s.lo+1).Is("AS", "(") && s.take("RECURSIVE")
	for ; more && p.err == nil; more = s.take(",") {
		q.With = append(q.With, p.cte(&s))
	}
	q.Clauses.With = start.until(s.lo)
	return s
}

func (p *parser) cte(s *Span) CTE {
	start := *s
	cte := CTE{Name: s.takeIdentifier()}
	if columns, ok := s.takeGroup(); ok {
		cte.Columns = p.names(columns)
	}
	p.expect(cte.Name != "" && s.take("AS"), *s)
	if !s.begins("(") {
		cte.NotMaterialized = s.takeIdentifier() == "not" && s.take("MATERIALIZED")
		cte.Materialized = !cte.NotMaterialized
	}
	body, ok := s.takeGroup()
	if !p.expect(ok, *s) {
		return cte
	}
	after := *s
	if s.take("SEARCH") { // DEPTH FIRST BY a, b SET c
		*s = s.from(s.lo + 3)
		for s.takeIdentifier(); s.take(","); {
			s.takeIdentifier()
		}
		p.expect(s.take("SET") && s.takeIdentifier() != "", *s)
	}
	if s.take("CYCLE") { // a, b SET c TO 1 DEFAULT 0 USING d
		*s = s.from(s.find("USING") + 2)
	}
	cte.Span, cte.Body, cte.SearchCycle = start.until(s.lo), body, after.until(s.lo)
	return cte
}
