package sqltext

import (
	"fmt"
	"strings"
)

// MaxDepth is how deeply brackets, CASE, queries and joins may nest in what Parse reads.
const MaxDepth = 200

var errTooDeep = fmt.Errorf("the SQL is nested more than %d deep", MaxDepth)

// Parse reads one query into its clauses, in time linear in its length.
//
// It does not validate: it accepts some text that PostgreSQL refuses. An error
// says only that the text was not understood, so a caller should then treat the
// query as opaque, and not refuse it.
func Parse(sql string) (*Select, error) {
	s, err := read(sql)
	if err != nil {
		return nil, err
	}
	if s = s.withoutSemicolons(); s.find(";") < s.hi {
		return nil, unexpected(s.from(s.find(";")))
	}
	return parseWhole(s)
}

func parseWhole(s Span) (*Select, error) {
	if s.src.depth > MaxDepth {
		return nil, errTooDeep
	}
	var p parser
	query := p.query(s)
	if p.err != nil {
		return nil, p.err
	}
	return query, nil
}

func (s Span) withoutSemicolons() Span {
	for s.last().Is(";") {
		s.hi--
	}
	return s
}

// parser keeps the first error, so that its methods need return none.
type parser struct {
	err   error
	depth int // of the queries and joins that are being read
}

// enter reports whether one more level can be read. Call leave in either case.
func (p *parser) enter() bool {
	if p.depth++; p.depth > MaxDepth && p.err == nil {
		p.err = errTooDeep
	}
	return p.err == nil
}

func (p *parser) leave() { p.depth-- }

// expect notes an error at the start of s, unless ok.
func (p *parser) expect(ok bool, s Span) bool {
	if !ok && p.err == nil {
		p.err = unexpected(s)
	}
	return p.err == nil
}

func (p *parser) expectEnd(s Span) { p.expect(s.Empty(), s) }

func unexpected(s Span) error {
	if s.Empty() {
		return fmt.Errorf("something is missing at byte %d of the SQL", s.Start())
	}
	return fmt.Errorf("%.20q at byte %d of the SQL is not understood", s.first().Text, s.Start())
}

// isQuery reports whether s, which stood in brackets, is a query rather than an
// expression or a join.
func (s Span) isQuery() bool {
	for s.begins("(") {
		inner, _ := s.takeGroup()
		if !s.Empty() && s.clause() < setClause {
			return false
		}
		s = inner
	}
	return s.first().Is("SELECT", "WITH", "TABLE") || s.begins("VALUES", "(")
}

func (p *parser) query(s Span) *Select {
	s = s.unbracketed()
	q := &Select{Span: s}
	defer p.leave()
	if !p.enter() {
		return q
	}
	rest := p.with(q, s)
	body := p.tail(q, rest)
	p.body(q, body)
	return q
}

// body reads what stands between WITH and ORDER BY.
func (p *parser) body(q *Select, s Span) {
	q.Clauses.Body = s
	switch {
	case s.find("UNION", "INTERSECT", "EXCEPT") < s.hi:
		p.setOperation(q, s)
	case s.isGroup():
		q.Kind, q.Branches = Bracketed, []*Select{p.query(s)}
	case s.take("VALUES"):
		q.Kind, q.Rows = ValuesList, p.list(s)
		for _, row := range q.Rows {
			p.expect(row.isGroup(), row)
		}
	case s.take("TABLE"):
		item := FromItem{Span: s}
		p.relation(&item, &s)
		p.expectEnd(s)
		q.Kind, q.From = TableCommand, []FromItem{item}
	case p.expect(s.take("SELECT"), s):
		p.plain(q, s)
	}
}

// setOperation splits s at its loosest operators. INTERSECT binds tighter than
// the other two.
func (p *parser) setOperation(q *Select, s Span) {
	operators := []string{"UNION", "EXCEPT"}
	if s.find(operators...) == s.hi {
		operators = []string{"INTERSECT"}
	}
	rest := s.from(s.find(operators...))
	q.Kind, q.Branches = SetOperation, []*Select{p.branch(s.until(rest.lo))}
	for depth := 0; !rest.Empty() && p.err == nil; {
		left := s.until(rest.lo)
		op := SetOp(strings.ToUpper(rest.takeIdentifier()))
		all := !rest.take("DISTINCT") && rest.take("ALL")
		if len(q.Branches) > 1 && (op != q.Op || all != q.All) {
			nested := bareSelect(left)
			nested.Kind, nested.Op, nested.All, nested.Branches = SetOperation, q.Op, q.All, q.Branches
			q.Branches = []*Select{nested}
			if depth++; depth > MaxDepth {
				p.err = errTooDeep
			}
		}
		end := rest.find(operators...)
		q.Op, q.All, q.Branches = op, all, append(q.Branches, p.branch(rest.until(end)))
		rest = rest.from(end)
	}
}

func (p *parser) branch(s Span) *Select {
	if s.isGroup() {
		return p.query(s)
	}
	q := bareSelect(s)
	p.body(q, s)
	return q
}

// bareSelect returns a query that is all body.
func bareSelect(s Span) *Select {
	end := s.from(s.hi)
	return &Select{Span: s, Clauses: Clauses{With: s.until(s.lo), Body: s, OrderBy: end, Limit: end, Offset: end, Locks: end}}
}

// plain reads what follows SELECT.
func (p *parser) plain(q *Select, s Span) {
	c, start := &q.Clauses, s
	if q.Distinct = !s.take("ALL") && s.take("DISTINCT"); q.Distinct && s.take("ON") {
		on, _ := s.takeGroup()
		q.DistinctOn = p.list(on)
	}
	c.Distinct = start.until(s.lo)
	c.List = s.until(s.nextClause(s.lo))
	for _, item := range c.List.list() {
		q.List = append(q.List, p.target(item))
	}
	s = s.from(c.List.hi)
	c.From, c.Where, c.GroupBy = s.takeClause(fromClause), s.takeClause(whereClause), s.takeClause(groupClause)
	c.Having, c.Window = s.takeClause(havingClause), s.takeClause(windowClause)
	p.expectEnd(s)

	if from := c.From; from.take("FROM") {
		for _, item := range p.list(from) {
			q.From = append(q.From, p.joined(&item)...)
			p.expectEnd(item)
		}
	}
	q.Where, q.Having = p.operand(c.Where), p.operand(c.Having)
	if by := c.GroupBy; by.take("GROUP", "BY") {
		by.takeAny("ALL", "DISTINCT")
		q.GroupBy = p.list(by)
	}
	for _, g := range q.GroupBy {
		q.GroupingSets = q.GroupingSets || g.begins("ROLLUP", "(") || g.begins("CUBE", "(") || g.begins("GROUPING", "SETS") || g.begins("(", ")")
	}
}

// operand returns what follows a clause's keyword.
func (p *parser) operand(clause Span) Span {
	rest := clause.from(clause.lo + 1)
	p.expect(clause.Empty() || !rest.Empty(), rest)
	return rest
}

// list splits s at its commas into one item or more.
func (p *parser) list(s Span) []Span {
	items := s.list()
	p.expect(len(items) > 0, s)
	for _, item := range items {
		p.expect(!item.Empty(), item)
	}
	return items
}

// names returns the identifier that each item of a list begins with.
func (p *parser) names(s Span) []string {
	var names []string
	for _, item := range p.list(s) {
		names = append(names, item.first().Name())
	}
	return names
}

func (p *parser) target(s Span) Target {
	t := Target{Span: s, Expr: s}
	if !s.begins("*") {
		_, rest := s.operators()
		t.Expr = s.until(rest.lo)
		rest.take("AS")
		t.Alias = rest.takeIdentifier()
		p.expectEnd(rest)
	}
	p.expect(!t.Expr.Empty(), s)
	// PostgreSQL expands (t.*) too, but not a + t.*.
	e := t.Expr.Unwrap()
	if operators, _ := e.operators(); e.last().Is("*") && (e.hi-e.lo == 1 || len(operators) == 0) {
		t.Star = true
		if name, ok := e.takeName(); ok && e.begins(".", "*") {
			t.Qualifier = name.Name
		}
	}
	return t
}
