package advice

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// Why no index can help.
const (
	computedFirst = "PostgreSQL must compute the base's rows before it can sort them: it has grouping, DISTINCT, a window or set-returning function, a LIMIT, row locks or a materialized CTE"
	severalTables = "the sort and the key draw on more than one table, so no index has the whole order; indexes on the first sort column and on the join can still limit each page to a few groups of ties"
	nullableSide  = "the sort is not on a table that the join keeps every row of"
	notPushed     = "an index gives the order, but PostgreSQL will not seek in it: under row-level security or a security barrier it does so only for leakproof comparisons, which those of numeric, enums and most functions are not"
	notImmutable  = "the sort's expression is not immutable"
)

// neededIndexes works out, from a plan that uses no index, the index that each
// table needs. Otherwise it names the obstacle.
func (a adviser) neededIndexes(ctx context.Context) (needed []neededIndex, obstacle string, err error) {
	settings := []string{"SET LOCAL enable_indexscan = off", "SET LOCAL enable_indexonlyscan = off", "SET LOCAL enable_bitmapscan = off",
		"SET LOCAL enable_mergejoin = off", "SET LOCAL enable_sort = on", "SET LOCAL enable_seqscan = on",
		"SET LOCAL max_parallel_workers_per_gather = 0", "SET LOCAL jit = off"}
	var root plan.Node
	err = session.Scratch(ctx, a.db, settings, func(tx session.DB) (err error) {
		root, err = plan.FirstPage(ctx, tx, a.base)
		return err
	})
	if err != nil {
		return nil, "", err
	}
	needed, obstacle = neededFor(root)
	return needed, obstacle, nil
}

// neededFor finds the sorts that give n its order.
func neededFor(n plan.Node) (needed []neededIndex, obstacle string) {
	if n.Is("Sort") {
		return neededBelow(n.Inputs()[0], n.SortKey, n.Output)
	}
	if n.Blocks() || len(n.Drivers()) == 0 {
		return nil, computedFirst
	}
	for _, driver := range n.Drivers() {
		more, obstacle := neededFor(driver)
		if obstacle != "" && !driver.Is("Foreign Scan") {
			return nil, obstacle
		}
		needed = append(needed, more...)
	}
	return needed, ""
}

// neededBelow finds the indexes that would put n's rows in the order of keys.
// output names n's columns as the keys do.
func neededBelow(n plan.Node, keys, output []string) (needed []neededIndex, obstacle string) {
	if n.Is("Append") {
		for _, member := range n.Inputs() {
			more, obstacle := neededBelow(member, renamed(keys, output, member.Output), member.Output)
			if obstacle != "" {
				return nil, obstacle
			}
			needed = append(needed, more...)
		}
		return needed, ""
	}
	if n.Is("Aggregate", "Group") && slices.Equal(keys, n.GroupKey) {
		if n = n.Inputs()[0]; n.Is("Sort") {
			n = n.Inputs()[0]
		}
	}

	var (
		index  neededIndex
		tables []string
	)
	for _, key := range keys {
		// A key without a column is a constant in this member of a UNION.
		if column, from := parseSortKey(key); len(from) > 0 {
			index.order, tables = append(index.order, column), append(tables, from...)
		}
	}
	if tables = slices.Compact(tables); len(tables) > 1 {
		return nil, severalTables
	} else if len(tables) == 0 {
		return nil, computedFirst
	}
	scans, obstacle := findScans(n, tables[0])
	for _, scan := range scans {
		if index.scan = scan; !scan.Is("Foreign Scan") {
			needed = append(needed, index)
		}
	}
	if len(scans) == 0 && obstacle == "" {
		obstacle = computedFirst
	}
	return needed, obstacle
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
	if n.Relation != "" && n.Alias == alias {
		return []plan.Node{n}, ""
	}
	if !n.Is("Nested Loop", "Hash Join", "Merge Join", "Hash", "Materialize", "Memoize", "Result", "Append") {
		return nil, ""
	}
	for _, input := range n.Inputs() {
		if number, ok := strings.CutPrefix(input.Alias, alias+"_"); n.Is("Append") && ok && strings.Trim(number, "0123456789") == "" {
			input.Alias = alias
		}
		found, obstacle := findScans(input, alias)
		nullable := n.JoinType == "Full" || n.JoinType == "Left" && input.Relationship == "Inner" || n.JoinType == "Right" && input.Relationship == "Outer"
		if obstacle != "" || nullable && len(found) > 0 {
			return nil, nullableSide
		}
		scans = append(scans, found...)
	}
	return scans, ""
}

// parseSortKey reads a plan's sort key, and returns the tables that it uses.
func parseSortKey(key string) (indexColumn, []string) {
	rest, nulls := sqltext.ParseExpr(key).Cut("NULLS")
	rest, desc := rest.Cut("DESC")
	expr, collate := rest.Cut("COLLATE")
	column := indexColumn{Expr: expr.Unqualified().String(), Collation: strings.TrimPrefix(collate, "COLLATE "), Desc: desc != ""}
	column.NullsFirst = nulls == "NULLS FIRST" || nulls == "" && column.Desc
	return column, expr.Tables()
}
