package basequery

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// paging is a CTE or subquery whose LIMIT and OFFSET page the query around it.
type paging struct {
	*sqltext.Select
	route
}

// route is how a subquery's rows reach the outermost query.
type route struct {
	item     *sqltext.FromItem // if the outermost FROM reads it directly
	filters  bool              // through an IN, so that its order is not the query's
	obstacle string            // why its rows depend on those beside them, if they do
}

// innerPaging returns the subquery that pages q, or nil. args is the number of
// arguments that were given.
func innerPaging(q *sqltext.Select, args int) (*paging, error) {
	s := pagingSearch{outer: q, leftOut: !q.Limited() && args < len(q.Params()), seen: map[[2]int]bool{}}
	s.below(q, route{})
	if len(s.found) == 0 {
		return nil, nil
	}
	p := &s.found[0]
	if len(p.Locks) > 0 {
		p.obstacle = "it would lock every row"
	} else if len(s.found) > 1 {
		p.obstacle = "so does another"
	}
	if p.obstacle != "" {
		return nil, p.refusal(errors.New(p.obstacle))
	}
	return p, nil
}

func (p *paging) refusal(why error) error {
	clauses := strings.TrimSpace(p.Clauses.Limit.String() + " " + p.Clauses.Offset.String())
	return fmt.Errorf("the inner %.60s pages the query, and cannot be dropped: %w; move it to the outermost SELECT, or use Raw to page only its rows", clauses, why)
}

// pagingSearch looks through the subqueries whose rows decide which a query has.
type pagingSearch struct {
	outer   *sqltext.Select
	leftOut bool            // some arguments are missing, and the outer query has no use for them
	seen    map[[2]int]bool // by place in the text
	found   []paging
}

func (s *pagingSearch) pages(q *sqltext.Select) bool {
	counts := slices.Concat(q.Limit.Params(), q.Offset.Params())
	outer := slices.Concat(s.outer.Limit.Params(), s.outer.Offset.Params())
	if len(counts) == 0 || q.Limit.String() == "1" {
		return false
	}
	return s.leftOut || len(q.Offset.Params()) > 0 && s.outer.Clauses.Offset.Empty() ||
		slices.ContainsFunc(counts, func(n int) bool { return slices.Contains(outer, n) })
}

func (s *pagingSearch) visit(q *sqltext.Select, r route) {
	place := [2]int{q.Start(), q.End()}
	if s.seen[place] {
		return
	}
	if s.seen[place] = true; s.pages(q) {
		s.found = append(s.found, paging{q, r})
		return
	}
	if r.item = nil; q.Limited() {
		r.obstacle = "another LIMIT stands above it"
	}
	s.below(q, r)
}

func (s *pagingSearch) below(q *sqltext.Select, r route) {
	for _, branch := range q.Branches {
		s.visit(branch, route{obstacle: "it is in a set operation or in brackets"})
	}
	s.from(q, q.From, r)
	for _, term := range q.Where.And() {
		if in, ok := term.In(); ok && !in.Not && !in.Query.Empty() {
			if sub, err := in.Query.Select(); err == nil {
				s.visit(sub, route{filters: true, obstacle: cmp.Or(r.obstacle, combinesRows(q, nil, ""))})
			}
		}
	}
}

func (s *pagingSearch) from(q *sqltext.Select, items []sqltext.FromItem, above route) {
	nullsEarlier := func(f sqltext.FromItem) bool { return f.Join == sqltext.RightJoin || f.Join == sqltext.FullJoin }
	for i, item := range items {
		r, sub := above, item.Select
		if item.Join == sqltext.LeftJoin || item.Join == sqltext.FullJoin || slices.ContainsFunc(items[i+1:], nullsEarlier) {
			r.obstacle = "it is on the nullable side of a join"
		}
		s.from(q, item.Items, r)
		if item.CTE != nil {
			if sub = item.CTE.Select; readers(s.outer, item.CTE.Name) > 1 {
				r.obstacle = "its CTE is read more than once"
			}
		}
		if sub == nil || item.Lateral {
			continue
		}
		if r.obstacle = cmp.Or(r.obstacle, combinesRows(q, sub, item.Reference())); q == s.outer {
			r.item = &item
		}
		s.visit(sub, r)
	}
}

// readers counts the places where q may read the named CTE.
func readers(q *sqltext.Select, name string) (n int) {
	tokens := q.Tokens()
	for i := 1; i < len(tokens); i++ {
		rest := tokens[i+1:]
		qualifies := len(rest) > 0 && rest[0].Is(".", "(")
		defines := len(rest) > 1 && rest[0].Is("AS") && rest[1].Is("(", "MATERIALIZED", "NOT")
		if tokens[i].Name() == name && tokens[i-1].Is("FROM", "JOIN", "TABLE", ",", "(") && !qualifies && !defines {
			n++
		}
	}
	return n
}

var aggregates = strings.Fields(`count sum avg min max every any_value bool_and bool_or bit_and bit_or array_agg string_agg
	json_agg jsonb_agg json_object_agg jsonb_object_agg json_arrayagg json_objectagg xmlagg range_agg
	stddev variance mode percentile_cont percentile_disc`)

// combinesRows says how q makes one row of several, or one that depends on others,
// if it does. Grouping by all that sub, called name, is sorted by keeps its rows apart.
func combinesRows(q, sub *sqltext.Select, name string) string {
	grouped := len(q.GroupBy) > 0 || q.GroupingSets || !q.Having.Empty()
	for _, target := range q.List {
		subqueries, tokens := target.Subqueries(), target.Tokens()
		for i := 1; i < len(tokens); i++ {
			grouped = grouped || tokens[i].Is("(") && slices.Contains(aggregates, tokens[i-1].Name()) && !within(tokens[i], subqueries...)
		}
	}
	switch {
	case q.Distinct:
		return "DISTINCT is applied to its rows"
	case q.Clauses.List.HasWindow() || q.Clauses.OrderBy.HasWindow():
		return "a window function reads its rows"
	case grouped && (sub == nil || q.GroupingSets || !groupsByOrder(q, sub, name)):
		return "an aggregate reads its rows"
	}
	return ""
}

func groupsByOrder(q, sub *sqltext.Select, name string) bool {
	list := newSelectList(sub)
	for _, key := range sub.OrderBy {
		column, err := list.columnFor(key.Expr)
		if err != nil || !slices.ContainsFunc(q.GroupBy, func(group sqltext.Span) bool {
			c, _ := group.Column()
			return c == sqltext.Name{Qualifier: name, Name: column}
		}) {
			return false
		}
	}
	return len(sub.OrderBy) > 0
}

// dropFrom returns q without p's LIMIT and OFFSET. If q has no order, it gets p's.
func (p *paging) dropFrom(q *sqltext.Select) (*sqltext.Select, error) {
	var edits []sqltext.Edit
	if len(q.OrderBy) == 0 && len(p.OrderBy) > 0 && !p.filters {
		var err error
		if edits, err = p.liftOrder(q); err != nil {
			return nil, p.refusal(err)
		}
	}
	// PostgreSQL does not flatten a subquery that has an ORDER BY.
	if len(p.DistinctOn) == 0 && p.Kind != sqltext.Bracketed {
		edits = append(edits, sqltext.Edit{Span: p.Clauses.OrderBy})
	}
	return sqltext.Parse(q.Splice(append(edits, sqltext.Edit{Span: p.Clauses.Limit}, sqltext.Edit{Span: p.Clauses.Offset})...))
}

// liftOrder returns the edits that give q the ORDER BY of p.
func (p *paging) liftOrder(q *sqltext.Select) ([]sqltext.Edit, error) {
	unseen := errors.New("the outermost SELECT cannot see its order, and has no ORDER BY")
	if p.item == nil || p.item.Reference() == "" || len(p.item.Columns) > 0 || p.item.CTE != nil && len(p.item.CTE.Columns) > 0 {
		return nil, unseen
	}
	name, list := p.item.Reference(), newSelectList(p.Select)
	keys := make([]string, len(p.OrderBy))
	for i, key := range p.OrderBy {
		sorted, err := list.sortKey(key)
		if err != nil {
			return nil, err
		}
		if keys[i] = sqltext.Quote(name) + "." + sqltext.Quote(sorted.Column); sorted.Desc {
			keys[i] += " DESC"
		}
		if sorted.NullsFirst {
			keys[i] += " NULLS FIRST"
		} else {
			keys[i] += " NULLS LAST"
		}
	}
	// A star would put the added columns among the user's, unless it comes last.
	for i, t := range q.List {
		if last := i == len(q.List)-1; len(list.hidden) > 0 && t.Star && (t.Qualifier == name && !last || t.Qualifier == "" && (!last || len(q.From) > 1)) {
			return nil, unseen
		}
	}
	return append(list.edits, sqltext.Edit{Span: q.Clauses.OrderBy, Text: "ORDER BY " + strings.Join(keys, ", ")}), nil
}
