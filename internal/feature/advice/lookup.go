package advice

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// lookup is how the rows of a joined table are found.
type lookup struct {
	joined
	table  *table
	by     []link   // the equalities with tables that are read before it
	linked []string // its columns in those
	fixed  []string // its columns that have one value
	own    []sqltext.Expr
}

func (js *joins) lookupOf(other joined, t *table) lookup {
	l := lookup{joined: other, table: t}
	mine := func(e sqltext.Expr) bool {
		return len(e.Tables()) > 0 && subset(e.Tables(), []string{other.Alias, other.name})
	}
	var links []link
	if !other.sealed {
		links = slices.Clone(js.links)
	}
	for _, condition := range conditions(other.Filter) {
		if !mine(condition) {
			links = append(links, link{Expr: condition, discards: !other.optional})
			continue
		}
		l.own = append(l.own, condition)
		// A remainder has few values, so an index on it would lead to much of the table.
		if column, ok := t.fixes(condition); ok && !strings.Contains(column.Expr, " % ") {
			l.fixed = appendNew(l.fixed, column.Expr)
		}
	}
	for _, link := range links {
		left, operator, right := operation(link.String())
		if mine(right) && !strings.HasPrefix(right.String(), "ANY ") {
			left, right = right, left
		}
		if operator == "=" && mine(left) && len(right.Tables()) > 0 && subset(right.Tables(), js.reached) {
			l.by, l.linked = append(l.by, link), appendNew(l.linked, t.plain(bare(left)))
		}
	}
	return l
}

// findByIndex advises the index that a lookup needs.
func (j *judge) findByIndex(ctx context.Context, l lookup, inOrder plan.Node) error {
	if l.Is("Foreign Scan") || l.indexed(l.table) {
		return nil
	}
	wanted := ddl.Need{Definition: ddl.Definition{Method: "btree"}}
	for _, column := range l.required() {
		why, err := j.whyNot(ctx, l.table, column.Expr)
		if err != nil {
			return err
		} else if why != "" || l.table.Schema == "pg_catalog" {
			wanted.Columns = nil
			break
		}
		wanted.Columns = append(wanted.Columns, column)
	}
	if len(wanted.Columns) > 0 {
		if err := l.table.readStatistics(ctx, j.db); err != nil {
			return err
		}
		wanted.Fixed, wanted.Saves = len(wanted.Columns)-len(l.first), l.saves()
		return j.lack(ctx, "no index leads to the rows of "+l.Relation, l.table, wanted, l.indexed)
	}
	// Other kinds of index, and min and max, show only in a plan.
	reads := func(n plan.Node) bool { return n.Schema == l.Schema && n.Relation == l.Relation }
	if !slices.ContainsFunc(nodes(inOrder), func(n plan.Node) bool {
		first := n.Is("Limit") && n.Inputs()[0].Index != "" && reads(n.Inputs()[0])
		return first || reads(n) && n.Alias == l.Alias && n.IndexCond+n.RecheckCond != ""
	}) {
		j.found.limits = appendNew(j.found.limits, "each page may read all of "+l.Relation+", since no equality leads to its rows")
		if !l.once {
			j.found.reread = max(j.found.reread, l.table.whole.Blocks)
		}
	}
	return nil
}

// required returns the columns that an index must have for l.
func (l lookup) required() (columns []indexColumn) {
	exprs := l.linked
	if len(exprs) == 0 || len(l.first) > 0 {
		exprs = appendNew(slices.Clone(exprs), l.fixed...)
	}
	for _, expr := range exprs {
		columns = append(columns, indexColumn{Expr: expr})
	}
	return append(columns, l.table.canonical(l.first)...)
}

// indexed reports whether t has an index that leads straight to l's rows.
func (l lookup) indexed(t *table) bool {
	known := slices.Concat(l.linked, l.fixed)
	if t.findsOne(known) {
		return true
	}
	if len(l.first) > 0 {
		w := neededIndex{table: t, conditions: bareAll(l.own), order: t.canonical(l.first)}
		for _, expr := range known {
			w.fixed = append(w.fixed, fixedColumn{indexColumn: indexColumn{Expr: expr}})
		}
		_, found := w.existing(t)
		return found
	}
	return len(known) > 0 && slices.ContainsFunc(t.indexes, func(index index) bool {
		first := t.leading(index, known)
		return index.Method != "brin" && subset(bareAll(conditions(index.Predicate)), bareAll(l.own)) &&
			len(first) > 0 && subset(l.linked, first)
	})
}

// noteDiscards notes the conditions on a joined table that may drop a row.
//
// An inner join by a unique key is how a row's parent is fetched, and is taken to
// find one unless the statistics say otherwise. So is a join to the table that the
// order goes on in, whose rows are the list's.
func (j *judge) noteDiscards(js *joins, l lookup) {
	if l.optional {
		return
	}
	key, unique := l.table.uniqueKey(slices.Concat(l.linked, l.fixed))
	if unique && len(l.by) == 0 {
		return // one row decides for the whole list
	}
	js.required, unique = appendNew(js.required, l.name), unique || js.sorted
	for _, condition := range l.own {
		if column, ok := l.table.fixes(condition); !ok || !slices.Contains(key, column.Expr) {
			j.found.discard(condition)
			unique = false
		}
	}
	for _, by := range l.by {
		if unique && !strings.Contains(by.join.JoinType, "Anti") && !l.mostlyMisses(by.join) {
			js.links = slices.DeleteFunc(js.links, func(other link) bool { return other.String() == by.String() })
			j.found.parents = appendNew(j.found.parents, l.Relation)
		} else if by.discards {
			j.found.discard(by.Expr)
			js.sieves = append(js.sieves, l)
		}
	}
}

// mostlyMisses reports whether the planner expects a join to l to drop more than
// half of its rows.
func (l lookup) mostlyMisses(join plan.Node) bool {
	return l.table.rows > 0 && slices.ContainsFunc(join.Inputs(), func(input plan.Node) bool {
		return !slices.ContainsFunc(nodes(input), func(n plan.Node) bool { return n.Alias == l.Alias }) && 2*join.Rows < input.Rows
	})
}
