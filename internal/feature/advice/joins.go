package advice

import (
	"context"
	"slices"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// joins is what a plan without indexes reads besides its ordered scans.
type joins struct {
	ordered []string // the aliases of those
	reached []string // those, and the tables that have been judged
	others  []joined
	links   []link
	filters []sqltext.Expr // on neither a table nor a join
	sorted  bool           // the order goes on in them
	unique  bool           // DISTINCT drops some of the ordered rows

	required []string // the names of the tables in which a row must have a match
	sieves   []lookup // those of them that may drop it
}

// joined is a table that is read for the rows of a page.
type joined struct {
	plan.Node
	name string // that conditions have for it
	place
}

// place is where in a plan a node is.
type place struct {
	optional bool // it drops no row: it is on an outer join's nullable side, or in a subquery
	once     bool // it is read once for a statement, however many ranges that has
	sealed   bool // it is below a node that a join's condition cannot pass

	first []indexColumn // the order in which only its first rows are wanted
}

// link is a condition on more than one table.
type link struct {
	sqltext.Expr
	join     plan.Node // zero in a correlated subquery
	discards bool
}

func readJoins(root plan.Node, scans []orderedScan) *joins {
	js := new(joins)
	for _, scan := range scans {
		js.ordered = append(js.ordered, scan.Alias)
	}
	js.walk(root, root.Alias, place{})
	return js
}

func (js *joins) walk(n plan.Node, name string, at place) {
	isOrdered := func(n plan.Node) bool { return n.Relation != "" && slices.Contains(js.ordered, n.Alias) }
	above := slices.ContainsFunc(nodes(n), isOrdered)
	switch {
	case isOrdered(n):
		js.reached = appendNew(js.reached, n.Alias, name)
	case n.Relation != "":
		js.others = append(js.others, joined{n, name, at})
	case !at.optional:
		js.filters = append(js.filters, conditions(n.Filter)...)
	}
	if n.Relation == "" && n.Alias != "" {
		js.reached = appendNew(js.reached, n.Alias) // a function, VALUES or a subquery
	}
	js.unique = js.unique || above && n.Is("Unique")
	for _, condition := range conditions(n.JoinFilter, n.HashCond, n.MergeCond) {
		js.links = append(js.links, link{condition, n, !at.optional && !slices.Contains([]string{"Left", "Right", "Full"}, n.JoinType)})
	}
	if !above && blockers[n.Type] != "" {
		at.sealed = true
		at.optional = at.optional || n.Is("Aggregate") && len(n.GroupKey) == 0 // it always gives a row
	}
	for _, child := range n.Plans {
		below := place{optional: at.optional || nullable(n, child), sealed: at.sealed, once: at.once}
		if n.Is("Limit") && child.Is("Sort") {
			for _, key := range child.SortKey {
				column, _ := parseSortKey(key)
				below.first = append(below.first, column)
			}
		} else if n.Is("Sort", "Append") {
			below.first = at.first
		}
		if isSubplan(child) {
			below = place{optional: true, once: at.once || child.Relationship == "InitPlan"}
		}
		js.walk(child, parentAlias(n, child), below)
	}
}

// behindBarriers returns the tables that q reads only through a security barrier. No join's
// condition passes one, though a plan may show nothing between the join and the table.
func behindBarriers(q *bind.Query) (tables []string) {
	if q == nil {
		return nil
	}
	behind := map[*bind.Item]bool{}
	var open []string
	q.Walk(func(item *bind.Item) {
		switch r := item.Relation; {
		case r == nil:
		case r.Barrier && item.Query != nil:
			item.Query.Walk(func(inner *bind.Item) { behind[inner] = true })
		case behind[item]:
			tables = append(tables, r.Full)
		default:
			open = append(open, r.Full)
		}
	})
	return slices.DeleteFunc(tables, func(name string) bool { return slices.Contains(open, name) })
}

// judgeJoins sees that each table besides the ordered ones is found by an index,
// and notes the conditions by which they discard rows.
func (j *judge) judgeJoins(ctx context.Context, js *joins, inOrder plan.Node) error {
	for len(js.others) > 0 {
		// A table that is joined to one already read comes first, then one that its
		// own filters find, and then any.
		var next lookup
		var all []lookup
		best := -1
		for _, other := range js.others {
			t, err := j.tables.of(ctx, other.Node)
			if err != nil {
				return err
			}
			other.sealed = other.sealed || !other.optional && slices.ContainsFunc(j.tables.barred, t.partOf)
			l := js.lookupOf(other, t)
			for _, fill := range j.fills { // a probe has the join as it was written
				if other.sealed && other.optional && len(l.linked) == 0 && t.partOf(fill.Table.Relation.Full) {
					l.linked, l.first = []string{sqltext.Identifier(fill.Wanted[0])}, nil
				}
			}
			all = append(all, l)
			if rank := 2*min(len(l.linked), 1) + min(len(l.fixed), 1); rank > best {
				next, best = l, rank
			}
		}
		// The partitions of a table are all found in the same way.
		lookups := slices.DeleteFunc(all, func(l lookup) bool { return l.name != next.name })
		js.others = slices.DeleteFunc(js.others, func(other joined) bool { return other.name == next.name })
		for _, l := range lookups {
			js.reached = appendNew(js.reached, l.Alias, l.name)
			if err := j.findByIndex(ctx, l, inOrder); err != nil {
				return err
			}
			j.noteDiscards(js, l)
		}
	}
	for _, link := range js.links {
		if link.discards {
			j.found.discard(link.Expr)
		}
	}
	j.found.discard(js.filters...)
	return nil
}

// judgeOuterJoins judges the lookups of the whole base, after a probe that finds a page's keys
// without its LEFT JOINs.
func (j *judge) judgeOuterJoins(ctx context.Context) error {
	root, err := j.planned(ctx, j.tables, withoutIndexes)
	if err != nil {
		return err
	}
	js := readJoins(root, j.scans)
	js.others = slices.DeleteFunc(js.others, func(other joined) bool {
		if !other.optional { // it has been judged
			js.reached = appendNew(js.reached, other.Alias, other.name)
		}
		return !other.optional
	})
	js.filters, js.links = nil, slices.DeleteFunc(js.links, func(l link) bool { return l.discards })
	usual, err := j.planned(ctx, j.tables, plan.AvoidSorting(false))
	if err != nil {
		return err
	}
	return j.judgeJoins(ctx, js, usual)
}
