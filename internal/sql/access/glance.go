package access

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Lack is what keeps a path from leading straight to a page. It quotes no value. The
// zero Lack is nothing.
type Lack struct {
	Reason string
	Create string // the statement for an index that would help, if that is evident

	Index  bool // an index would help
	Unsure bool // only a plan can tell
}

const discards = "a page reads and discards the rows that "

// lack returns what the catalog shows p to lack. taken is what p's index takes.
// split says that the form reads a range for each value of p's first wanted column.
func lack(p Path, q *bind.Query, f filters, order []Term, traced []Traced, taken []string, split bool) Lack {
	table := p.Table.Relation
	switch {
	case p.Remote():
		return Lack{}
	case p.Index == nil && !slices.ContainsFunc(table.Indexes, func(index bind.Index) bool { return index.Unique && f.names(index) }):
		what := " gives the order"
		if split {
			what = " begins with " + p.Wanted[0] + " and then" + what
		}
		return Lack{Reason: "no index of " + table.Name.Name + what, Create: create(p, f, order, traced), Index: true}
	}
	for _, t := range f.terms {
		if p.Index != nil && !t.optional && !slices.Contains(taken, t.spelling) && !slices.Contains(taken, t.subject) {
			found := Lack{Reason: discards + "fail the filter on " + t.columns[0]}
			if found.Index = slices.Contains(f.fixed, t.subject); found.Index {
				found.Create = create(p, f, order, traced)
			}
			return found
		}
	}
	return lookups(p.Table, q)
}

// names reports whether f gives each key of an index one value, or a list of them.
func (f filters) names(index bind.Index) bool {
	return !slices.ContainsFunc(index.Keys, func(key bind.IndexKey) bool {
		own := spelling(key.Expr)
		return !slices.Contains(f.fixed, own) && !slices.ContainsFunc(f.terms, func(t filter) bool { return t.listed == own })
	})
}

// lookups returns what is lacking to find the other tables' rows for those of a page.
func lookups(driver *bind.Item, q *bind.Query) (found Lack) {
	for _, item := range q.Items {
		if item.Query != nil && merged(item) && !item.Lateral {
			if found = lookups(driver, item.Query); found.Reason != "" {
				return found
			}
		} else if item.Relation != nil && item.Relation.IsTable() && item != driver {
			var linked []string
			for _, both := range slices.Concat(q.Equalities, item.MatchedBy) {
				for _, eq := range both.Sides() {
					if eq.Left.Item == item && eq.Left.Attribute != nil {
						linked = append(linked, eq.Left.Attribute.Name)
					}
				}
			}
			f := filtersOn(item, q)
			known := slices.Concat(linked, f.fixed)
			if len(linked) > 0 && !slices.ContainsFunc(item.Relation.Indexes, func(index bind.Index) bool {
				return leads(item.Relation, index.Keys[0], known)
			}) {
				return Lack{Reason: "no index leads to the rows of " + item.Relation.Name.Name, Create: createOn(item.Relation, sqltext.Identifier(linked[0])), Index: true}
			}
			if found = unmatched(item, f, known); found.Reason != "" {
				return found
			}
		}
	}
	for _, e := range q.Conditions { // those that are on no one table's columns
		c, compares := e.Comparison()
		joins := compares && e.Part(c.Left).Column != nil && e.Part(c.Right).Column != nil
		if !joins && len(e.Subqueries) == 0 && !switched(e) && Trace(e).Table == nil {
			return Lack{Reason: discards + "fail a filter"}
		}
	}
	return found
}

// unmatched says why a join to item, which has one value in each known column, may drop a row.
func unmatched(item *bind.Item, f filters, known []string) Lack {
	table := item.Relation
	keyAmong := func(columns []string) int {
		return slices.IndexFunc(table.Indexes, func(index bind.Index) bool { return index.Unique && filters{fixed: columns}.names(index) })
	}
	if item.Nullable || keyAmong(f.fixed) >= 0 { // one row decides for the whole list
		return Lack{}
	}
	i := keyAmong(known)
	if i < 0 {
		return Lack{Reason: discards + "have no match in " + table.Name.Name}
	}
	for _, t := range f.terms {
		if !t.optional && !slices.ContainsFunc(table.Indexes[i].Keys, func(key bind.IndexKey) bool { return leads(table, key, f.fixed) && spelling(key.Expr) == t.subject }) {
			return Lack{Reason: discards + "fail the filter on " + table.Name.Name + "." + t.columns[0]}
		}
	}
	return Lack{}
}

// create returns the statement for the index that p lacks, if it is on plain columns.
func create(p Path, f filters, order []Term, traced []Traced) string {
	var names, keys []string
	for _, name := range f.fixed {
		if !slices.ContainsFunc(p.Table.Relation.Attributes, func(a bind.Attribute) bool { return a.Name == name }) {
			return ""
		} else if !slices.Contains(names, name) {
			names, keys = append(names, name), append(keys, sqltext.Identifier(name))
		}
	}
	first := -1
	for i, t := range traced {
		switch own := order[i]; {
		case constant(own.Expr), t.Table != p.Table && own.Key, len(t.Columns) == 1 && slices.Contains(names, t.Columns[0]):
			continue
		case t.Table != p.Table || t.sql != sqltext.Quote(t.Columns[0]) || own.NullsFirst != own.Desc && !own.NotNull || own.Column == nil:
			return ""
		case first < 0:
			first = i
		}
		key := sqltext.Identifier(t.Columns[0])
		if order[i].Desc != order[first].Desc {
			key += " DESC"
		}
		keys = append(keys, key)
	}
	return createOn(p.Table.Relation, strings.Join(keys, ", "))
}

func createOn(table *bind.Relation, keys string) string {
	if table.Children || keys == "" { // which takes several statements, or other ones
		return ""
	}
	return "CREATE INDEX CONCURRENTLY ON " + table.Full + " (" + keys + ")"
}

// Obstacle says why PostgreSQL must compute all of q's rows before it can sort them by
// e, an expression of q's that lies in no one table.
func Obstacle(q *bind.Query, e bind.Expr) Lack {
	for e.Column != nil && e.Column.From != nil && len(e.Column.From.Parts) == 0 && merged(e.Column.Item) && !e.Column.Item.Nullable {
		q, e = e.Column.From.Query, e.Column.From.Expr
	}
	if c := e.Column; c != nil && c.Item != nil && c.Item.Query != nil && !c.Item.Nullable {
		if !c.Item.Inlined() {
			return Lack{Reason: "it reads " + c.Item.Reference() + ", which PostgreSQL computes apart"}
		} else if q = c.Item.Query; c.From != nil {
			e = c.From.Expr
		}
	}
	switch {
	case q.Limited():
		return Lack{Reason: "the base has a LIMIT or OFFSET of its own"}
	case q.Clauses.List.HasWindow():
		return Lack{Reason: "the base has a window function"}
	case len(e.Subqueries) > 0:
		return Lack{Reason: "the sort is by a subquery"}
	case q.Aggregates && !e.Empty() && !e.Scalar():
		return Lack{Reason: "the sort is by an aggregate"}
	case e.Column != nil && e.Column.Item != nil && e.Column.Item.Nullable:
		return Lack{Reason: "the sort is on the outer side of a join"}
	case e.Column != nil && e.Column.Item != nil && e.Column.Item.Kind == sqltext.FromFunction:
		return Lack{Reason: "the rows come from a function"}
	}
	return Lack{Reason: "the catalog does not show an index that gives the order", Unsure: true}
}
