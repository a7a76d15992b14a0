package plan

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// index is what the catalog says of an index that a plan reads.
type index struct {
	Method    string
	Columns   []string // or expressions
	Predicate string
}

func (j *judge) index(ctx context.Context, scan Node) (found index, err error) {
	name := sqltext.Quote(scan.Schema) + "." + sqltext.Quote(scan.Index)
	if known, ok := j.indexes[name]; ok {
		return known, nil
	}
	all, err := session.Collect[index](ctx, j.db, `
		SELECT am.amname::text, ARRAY(SELECT pg_get_indexdef(c.oid, k, false) FROM generate_series(1, i.indnkeyatts) k),
		       coalesce(pg_get_expr(i.indpred, i.indrelid), '')
		FROM pg_catalog.pg_class c
		JOIN pg_catalog.pg_index i ON i.indexrelid = c.oid
		JOIN pg_catalog.pg_am am ON am.oid = c.relam
		JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
		WHERE c.relname = $2 AND (n.nspname = $1 OR $1 = 'pg_temp' AND n.oid = pg_my_temp_schema())`, scan.Schema, scan.Index)
	if len(all) > 0 {
		found = all[0]
	}
	if j.indexes == nil {
		j.indexes = map[string]index{}
	}
	j.indexes[name] = found
	return found, err
}

// maxLookups is how many of a table's partitions stand for them all.
const maxLookups = 4

// fixes reports whether the scans that drive plan go straight to the rows that
// pass some filters, given as the names of their columns. They do if one of each
// is among an index's first columns, or in its predicate.
func (j *judge) fixes(ctx context.Context, plan Node, filters [][]string) (bool, error) {
	if len(filters) == 0 {
		return true, nil
	}
	scans := plan.Scans()
	for _, scan := range scans[:min(len(scans), maxLookups)] {
		if scan.Index == "" {
			return false, nil
		}
		index, err := j.index(ctx, scan)
		if err != nil {
			return false, err
		}
		first := index.Columns
		if i := slices.IndexFunc(first, func(column string) bool { return !mentions(scan.IndexCond, columnsIn(column)) }); i >= 0 {
			first = first[:i]
		}
		for _, names := range filters {
			leads := slices.ContainsFunc(first, func(column string) bool { return mentions(column, names) })
			// What is left to test of a part may be only that it is not an earlier one.
			tested := slices.ContainsFunc(sqltext.ParseExpr(scan.Filter).Split("AND"), func(e sqltext.Expr) bool {
				return mentions(e.String(), names) && !strings.HasSuffix(e.String(), " IS NOT TRUE")
			})
			if !leads && (tested || !mentions(index.Predicate, names)) {
				return false, nil
			}
		}
	}
	return len(scans) > 0, nil
}

// columnsIn returns the names of the columns in an expression of a plan's or an
// index's.
func columnsIn(expr string) []string {
	s, err := sqltext.Parse("SELECT " + expr)
	if err != nil {
		// A plan can hold what is not SQL, such as (hashed SubPlan 1).
		tokens, _ := sqltext.Lex(expr)
		var names []string
		for i := 1; i < len(tokens); i++ {
			if tokens[i-1].Is(".") {
				names = append(names, tokens[i].Name())
			}
		}
		return names
	}
	var names []string
	for _, column := range s.Clauses.List.Columns() {
		names = append(names, column.Name)
	}
	return names
}

func mentions(expr string, columns []string) bool {
	return expr != "" && slices.ContainsFunc(columnsIn(expr), func(name string) bool { return slices.Contains(columns, name) })
}
