package advice

import (
	"cmp"
	"slices"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Why no index can help, besides what has to be computed first.
const (
	nullableSide = "the sort is not on a table that the join keeps every row of"
	noRows       = "the plan reads no table, as when PostgreSQL sees that no row can match: check with other arguments, or as a role that can see rows"
)

// orderedScan is a table that has to be read in an order.
type orderedScan struct {
	plan.Node
	order []indexColumn

	// partly says that the order goes on in other tables. A page then sorts the rows
	// that tie in this much of it.
	partly bool
}

// orderedScans finds, in a plan that uses no index, the scans that give it its
// order. If no index could, it names the obstacle.
func (s statement) orderedScans(n plan.Node) (scans []orderedScan, obstacle string) {
	switch {
	case n.Is("Sort"):
		return s.sortedBelow(n.Inputs()[0], n.SortKey, n.Output)
	case n.Blocks():
		return nil, blocked(n)
	case n.Relation != "" || n.Is("Foreign Scan", "Custom Scan"):
		return []orderedScan{{Node: n}}, "" // filters fix the whole order, or another server gives it
	case len(n.Drivers()) == 0:
		return nil, noRows
	}
	return gather(n.Drivers(), s.orderedScans)
}

// gather joins the scans of several nodes. One obstacle stops them all, but for
// a member that has no rows.
func gather(members []plan.Node, find func(plan.Node) ([]orderedScan, string)) (scans []orderedScan, obstacle string) {
	for _, member := range members {
		more, obstacle := find(member)
		if obstacle != "" && (obstacle != noRows || len(members) == 1) {
			return nil, obstacle
		}
		scans = append(scans, more...)
	}
	return scans, ""
}

// sortedBelow finds the scans that would put n's rows in the order of keys.
// output names n's columns as the keys do.
func (s statement) sortedBelow(n plan.Node, keys, output []string) (scans []orderedScan, obstacle string) {
	if n.Is("Append") {
		return gather(n.Inputs(), func(member plan.Node) ([]orderedScan, string) {
			return s.sortedBelow(member, renamed(keys, output, member.Output), member.Output)
		})
	}
	if n.Is("Result") && len(n.Inputs()) == 0 {
		return nil, noRows
	}
	if obstacle := blocked(n); obstacle != "" {
		return nil, obstacle
	}
	var (
		order  []indexColumn
		alias  []string // of the table that the order begins with
		partly bool
	)
	for _, key := range keys {
		if alias == nil { // of columns that a join makes equal, a plan may show any
			key = onTable(n, key, []string{s.table})
		}
		column, from := parseSortKey(onTable(n, key, alias))
		if len(from) == 0 && !subqueryResult(key) {
			continue // a constant, in this member of a UNION
		}
		own := len(from) == 1 && (alias == nil || from[0] == alias[0])
		if partly = !own && alias != nil; partly {
			break
		}
		if len(from) == 0 {
			return nil, computedFirst + "the sort is by a subquery"
		} else if !own {
			return nil, "the sort by " + column.Expr + " draws on more than one table, so no index can have it"
		}
		order, alias = append(order, column), from
	}
	if alias == nil {
		return nil, plannedApart
	}
	found, obstacle := findScans(n, alias[0])
	if len(found) == 0 {
		return nil, cmp.Or(obstacle, plannedApart)
	}
	for _, scan := range found {
		scans = append(scans, orderedScan{scan, order, partly})
	}
	return scans, ""
}

// onTable returns a sort key as a column of the given tables, if an inner join
// below n makes it equal to one.
func onTable(n plan.Node, key string, tables []string) string {
	expr, modifiers := sqltext.ParseExpr(key).Cut("COLLATE", "DESC", "NULLS")
	for _, join := range nodes(n) {
		for _, condition := range conditions(join.JoinFilter, join.HashCond, join.MergeCond) {
			left, operator, right := operation(condition.String())
			if left.String() != expr.String() {
				left, right = right, left
			}
			if join.JoinType == "Inner" && operator == "=" && left.String() == expr.String() && len(right.Tables()) > 0 && subset(right.Tables(), tables) {
				return "(" + right.String() + ") " + modifiers
			}
		}
	}
	return key
}

// blocked returns the obstacle that n is, or "" if an order can pass through it.
func blocked(n plan.Node) string {
	if n.Gathered() {
		return onCoordinator
	}
	if n.Is("Subquery Scan", "Sort") {
		if inputs := n.Inputs(); len(inputs) == 1 && blocked(inputs[0]) != "" {
			return blocked(inputs[0])
		}
		return plannedApart
	}
	return blockers[n.Type]
}

// renamed rewrites sort keys from one list of output columns to another.
func renamed(keys, from, to []string) []string {
	out := slices.Clone(keys)
	for i, key := range keys {
		expr, modifiers := sqltext.ParseExpr(key).Cut("COLLATE", "DESC", "NULLS")
		j := slices.IndexFunc(from, func(column string) bool { return sqltext.ParseExpr(column).String() == expr.String() })
		if j >= 0 && j < len(to) {
			out[i] = "(" + to[j] + ") " + modifiers
		}
	}
	return out
}

// findScans returns the scans of the table with the given alias, or of its
// partitions, if their order could survive up to n.
func findScans(n plan.Node, alias string) (scans []plan.Node, obstacle string) {
	if obstacle := blocked(n); obstacle != "" {
		if slices.ContainsFunc(nodes(n), func(c plan.Node) bool { return c.Alias == alias }) {
			return nil, obstacle
		}
		return nil, ""
	}
	if n.Relation != "" && n.Alias == alias {
		return []plan.Node{n}, ""
	}
	for _, input := range n.Inputs() {
		name := alias
		if parentAlias(n, input) == alias {
			name = input.Alias
		}
		found, obstacle := findScans(input, name)
		if obstacle != "" {
			return nil, obstacle
		} else if len(found) > 0 && nullable(n, input) {
			return nil, nullableSide
		}
		scans = append(scans, found...)
	}
	return scans, ""
}
