package rewrite

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/internal/sql/seek"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// scan reads one query in order. With inputs, the seek and the order are written into
// the query, as a person would write them. Without, the query is wrapped, and its
// WITH moved to the front:
//
//	WITH … SELECT p.* FROM (query) p WHERE range ORDER BY …
//
// PostgreSQL does not flatten a subquery that has a WITH, and so would sort all its
// rows. The move changes the meaning of no name, since a sort expression with a
// subquery keeps a base from being parsed at all. No form puts one scan inside another.
type scan struct {
	with    string // with a space after it
	body    string
	columns string // new names for the query's columns, in brackets

	fills  []sqltext.Edit // to make in a read of whole rows
	filled string         // body with those made, if there are any

	base   base
	inputs []input
	joins  joins

	// lead goes before the order, in the same index: see each.
	lead     string
	leadsBy  string // an array of its one value
	leadDesc bool   // its direction beside that of the base's first term
}

// wrapped returns the scan that leaves b's text as it is.
func (b base) wrapped() scan {
	s := scan{with: b.with(len(b.With)), body: b.body(), columns: b.columns, base: b, fills: b.fillEdits()}
	if len(s.fills) > 0 {
		s.filled = b.body(s.fills...)
	}
	return s
}

// scan returns the best scan of b, and the path that it takes. Each of splits has the
// columns of a filter that the index must take.
func (b base) scan(splits [][]string) (scan, access.Path) {
	s := b.wrapped()
	if b.Filters() && !b.Sets && len(b.OrderBy) == 0 {
		s.inputs = b.inputs()
	}
	if s.inputs != nil {
		return s.acrossJoins(splits)
	} else if !b.Filters() || b.Sets {
		return s, access.Path{}
	}
	return s, s.path(splits)
}

func (s scan) path(splits [][]string) access.Path {
	b := s.base
	if b.columns != "" {
		b, _ = b.as(s.with + "SELECT * FROM (" + s.body + ") p" + b.columns)
	}
	order := make([]access.Term, len(b.Order))
	for i, t := range b.Order {
		order[i] = access.Term{Desc: t.Desc, NullsFirst: !t.NullsLast, NotNull: t.NotNull, Key: t.Key}
		if s.inputs != nil {
			order[i].Expr = s.inputs[i].Expr
		} else {
			order[i].Expr = b.Merged(t.SQL)
		}
	}
	return access.Find(b.Query, order, splits)
}

func (s scan) scans(r read) []string {
	if r = s.joins.widen(r); !r.positionsOnly {
		s = s.whole()
	}
	if s.inputs == nil {
		scans := r.ranges()
		for i, condition := range scans {
			scans[i] = s.filtered(r, condition) + r.orderBy
		}
		return scans
	}

	b := s.base
	list := b.Clauses.List.String()
	if r.positionsOnly {
		list = r.selects()[len("SELECT "):] + s.positionList(r)
	}
	for i, t := range r.Order {
		if t.computed() && !r.positionsOnly {
			list += ", " + s.inputs[i].sql + " AS " + numbered("pgseek_", i)
		}
	}
	orderBy := r.orderByOf(func(i int) string { return r.Fences.Fenced(i, s.inputs[i].sql) })
	if s.lead != "" {
		direction := ", "
		if s.leadDesc != (r.Order[0].Desc != b.Order[0].Desc) {
			direction = " DESC, "
		}
		orderBy = " ORDER BY " + s.lead + direction + strings.TrimPrefix(orderBy, " ORDER BY ")
	}
	bounds, edits := s.joins.bounds(r)
	edits = append(edits, sqltext.Edit{Span: b.Clauses.List, Text: list})
	if !r.positionsOnly {
		edits = append(edits, s.fills...)
	}
	scans := r.over(s.inputs).ranges()
	for i, condition := range scans {
		if bounds != "" {
			condition = term(condition) + bounds
		}
		edit := andWhere(b.Query, condition)
		if len(b.GroupBy) > 0 {
			edit = and("HAVING", b.Clauses.Having, b.Having, condition)
		}
		scans[i] = s.with + b.body(append(slices.Clip(edits), edit)...) + orderBy
		if s.lead != "" {
			scans[i] = strings.Replace(scans[i], s.lead+" = pgseek_value", s.lead+" = ANY ("+s.leadsBy+")", 1)
		}
	}
	return scans
}

// whole returns s for a read of whole rows.
func (s scan) whole() scan {
	s.body = cmp.Or(s.filled, s.body)
	return s
}

// probe returns the scan whose plan shows what s needs. It is a wrap. If s takes the
// order from other columns, it has those under new names, which it returns too.
func (s scan) probe() (scan, []string) {
	s.base.filling = noFills
	probe, terms := s.base.wrapped(), make([]string, len(s.base.Order))
	list := s.base.Clauses.List.String()
	for i, t := range s.base.Order {
		if terms[i] = t.SQL; len(s.joins.guards) > 0 {
			list, terms[i] = list+", "+s.inputs[i].sql+" AS "+numbered("pgseek_by_", i), "p."+numbered("pgseek_by_", i)
			probe.body = s.base.body(sqltext.Edit{Span: s.base.Clauses.List, Text: list})
		}
	}
	return probe, terms
}

func (s scan) positionList(r read) string {
	var list []string
	for i := range r.Order {
		list = append(list, s.inputs[i].sql+" AS "+positionName(i))
	}
	for _, name := range r.also {
		list = append(list, s.base.Output(name).Expr.String()+" AS "+name)
	}
	return strings.Join(list, ", ")
}

// over returns r with a position that is compared with inputs, and not with p.
func (r read) over(inputs []input) read {
	return r.changed(func(i int, t *seek.Term) { t.Column = sqltext.Cast(inputs[i].sql, r.Order[i].Type) })
}

func (s scan) filtered(r read, condition string) string {
	list := r.list
	for _, name := range r.also {
		list += ", p." + name
	}
	return s.with + r.selects() + list + s.from() + where(condition)
}

func (s scan) from() string { return " FROM (" + s.body + ") p" + s.columns }

// union is sources that have no row in common.
type union []source

func (u union) scans(r read) []string {
	var scans []string
	for _, s := range u {
		scans = append(scans, s.scans(r)...)
	}
	return scans
}
