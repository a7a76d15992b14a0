package bind

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// scope is the names that an expression can see: those of one level, and then the
// levels around it. An ON clause has one with only the items that it joins.
type scope struct {
	outer *scope
	query *Query

	items   []*Item
	columns []*Column // those that a bare name can mean, in the order of *
	open    []*Item   // those that have others
}

func (s *scope) add(item *Item) {
	s.items, s.columns = append(s.items, item), append(s.columns, item.Columns...)
	if item.Open {
		s.open = append(s.open, item)
	}
}

func (s *scope) include(other *scope) {
	s.items, s.columns, s.open = slices.Concat(s.items, other.items), slices.Concat(s.columns, other.columns), slices.Concat(s.open, other.open)
}

func (s *scope) item(name string) *Item {
	for _, item := range s.items {
		if name != "" && (sqltext.Name{Name: item.Reference()}).Truncated().Name == name {
			return item
		}
	}
	return nil
}

func (s *scope) column(name string) *Column {
	if i := slices.IndexFunc(s.columns, func(c *Column) bool { return c.Name == name }); i >= 0 {
		return s.columns[i]
	}
	return nil
}

// sure returns the column of a name that must be at this level, if it can be told.
func (s *scope) sure(name string) *Column {
	if c := s.column(name); c != nil || len(s.open) != 1 {
		return c
	}
	return s.open[0].Find(name)
}

// join adds the right side of a join to s. It returns the equalities of a USING or
// a NATURAL, whose columns are merged and come first.
func (s *scope) join(from sqltext.FromItem, right *scope) (equal []Equality) {
	names := from.Using
	if from.Natural {
		if len(s.open)+len(right.open) > 0 { // any column may be a merged one
			s.include(right)
			s.columns, s.open = nil, append(s.open, s.open[0])
			return nil
		}
		for _, c := range s.columns {
			if right.column(c.Name) != nil {
				names = append(names, c.Name)
			}
		}
	}
	var merged []*Column
	for _, name := range names {
		l, r := s.sure(name), right.sure(name)
		if l != nil && r != nil {
			equal = append(equal, Equality{Left: l, Right: r})
		}
		merged = append(merged, s.merge(name, from.Join, l, r))
	}
	s.include(right)
	s.columns = slices.Concat(merged, slices.DeleteFunc(s.columns, func(c *Column) bool { return slices.Contains(names, c.Name) }))
	if from.UsingAlias != "" {
		s.items = append(s.items, &Item{FromItem: sqltext.FromItem{Alias: from.UsingAlias}, Columns: merged, owner: s.query})
	}
	return equal
}

// merge returns the column that USING makes of two. It is one of them unless the
// join or their types make it an expression.
func (s *scope) merge(name string, join sqltext.JoinKind, l, r *Column) *Column {
	c := &Column{Name: name, owner: s.query, merges: slices.Clone(s.query.Items)}
	if l == nil || r == nil {
		return c
	}
	c.Type = common(l.Type, r.Type)
	switch {
	case !c.Type.Known() || join == sqltext.FullJoin:
	case join != sqltext.RightJoin && l.Type == c.Type:
		return l
	case join != sqltext.LeftJoin && r.Type == c.Type:
		return r
	}
	return c
}

// resolve finds what a name means. Both results are zero for a word of syntax.
func (s *scope) resolve(name sqltext.Name) (ref Ref, vague bool) {
	if name.Qualifier != "" {
		for ; s != nil; s = s.outer {
			if item := s.item(name.Qualifier); item != nil && name.Name == "*" {
				return Ref{Row: item}, false
			} else if item != nil {
				if c := item.Find(name.Name); c != nil {
					return Ref{Column: c}, false
				}
				return Ref{Row: item}, false // row.function
			}
			vague = vague || slices.ContainsFunc(s.items, func(item *Item) bool { return item.Reference() == "" && item.Open })
		}
		return Ref{}, vague
	}
	var row *Item
	for level := s; level != nil && row == nil; level = level.outer {
		row = level.item(name.Name)
	}
	for unnamed := false; s != nil; s = s.outer {
		if c := s.column(name.Name); c != nil {
			return Ref{Column: c}, unnamed
		}
		if i := slices.IndexFunc(s.items, func(item *Item) bool { return item.hasSystemColumn(name.Name) }); i >= 0 {
			return Ref{Column: s.items[i].Find(name.Name)}, false
		}
		if strings.HasPrefix(name.Name, "pgseek_value") { // which a form gives it from outside
			continue
		}
		if len(s.open) == 1 && row == nil && !s.outer.has(name.Name) {
			return Ref{Column: s.open[0].Find(name.Name)}, unnamed
		} else if len(s.open) > 0 {
			return Ref{}, true
		}
		unnamed = unnamed || s.column("") != nil
		vague = unnamed
	}
	return Ref{Row: row}, vague
}

// has reports whether s, or a level around it, may have a column of that name.
func (s *scope) has(name string) bool {
	return s != nil && (s.column(name) != nil || len(s.open) > 0 || s.outer.has(name))
}

// adopt takes in what a query inside s does, and returns the names by which that
// reads s or the levels around it.
func (s *scope) adopt(inner *Query) []Ref {
	s.query.Volatile, s.query.Vague = s.query.Volatile || inner.Volatile, s.query.Vague || inner.Vague
	for _, ref := range inner.Outer {
		s.note(ref)
	}
	return inner.Outer
}

func (s *scope) note(ref Ref) {
	if ref.owner() != s.query {
		s.query.Outer = append(s.query.Outer, ref)
	}
}
