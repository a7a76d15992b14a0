package catalog

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/query"
)

// Guards name tables as the base does, and compare definitions and not OIDs. So
// tenants and shards whose tables are alike share one shape.

// Relying returns the order with NotNull wherever that helps a page read in one
// direction, and a condition that is true while that order is right.
func (sh *Shape) Relying(backward bool) (order query.Order, guard string) {
	order = slices.Clone(sh.PlainOrder)
	var relied []Term
	for i, t := range sh.Order {
		if sh.Terms[i].notNull != nil && (t.Key || t.Desc == backward || t.Nulls != query.NullsDefault) {
			order[i], relied = t, append(relied, sh.Terms[i])
		}
	}
	var guards []string
	for _, t := range relied {
		var columns []*tableColumn
		for _, other := range relied {
			if other.table == t.table && !slices.Contains(columns, other.notNull) {
				columns = append(columns, other.notNull)
			}
		}
		guards = append(guards, t.table.notNullGuard(columns, sh.Server))
	}
	return order, AllOf(guards...)
}

// TypeGuard returns a condition on a row p that is true while the user-defined
// types of the sort have the same names, and are visible or not as before. It is
// "" if there are none.
func (sh *Shape) TypeGuard() string {
	var guards []string
	for _, t := range sh.Terms {
		guards = append(guards, t.typeGuard)
	}
	return AllOf(guards...)
}

// AllOf joins guards, leaving out those that are empty or repeated.
func AllOf(guards ...string) string {
	var all []string
	for _, sql := range guards {
		if sql != "" && !slices.Contains(all, sql) {
			all = append(all, sql)
		}
	}
	return strings.Join(all, " AND ")
}

// typeGuard compares the type of sql, less any domain, with a name as it was
// printed: with its schema if that was not in search_path.
func typeGuard(sql, name string) string {
	return "pg_catalog.pg_typeof(CASE WHEN true THEN " + sql + " END)::text = " + literal(name)
}

// keyGuard compares the columns of t's primary key.
func (t *table) keyGuard() string {
	// Past an index's last column, pg_get_indexdef gives an empty string.
	return t.keyBeginsWith(append(slices.Clone(t.KeyIndexColumns), ""))
}

func (t *table) keyBeginsWith(columns []string) string {
	// Unless the table says otherwise, its replica identity is its primary key.
	// That is in the server's memory, and ten times quicker than pg_index.
	index, from := "pg_catalog.pg_get_replica_identity_index("+t.regclass()+")", ""
	if !t.KeyIsIdentity {
		index, from = "indexrelid", " FROM pg_catalog.pg_index WHERE indrelid = "+t.regclass()+" AND indisprimary"
	}
	tests := make([]string, len(columns))
	for i, name := range columns {
		tests[i] = "pg_catalog.pg_get_indexdef(" + index + ", " + strconv.Itoa(i+1) + ", false) = " + literal(name)
	}
	return "(SELECT " + strings.Join(tests, " AND ") + from + ")"
}

// notNullGuard is true while none of the columns can be NULL.
func (t *table) notNullGuard(columns []*tableColumn, server Server) string {
	if len(t.Key) == 1 && len(columns) == 1 && columns[0].Number == t.Key[0] && t.KeyIsIdentity {
		return t.keyBeginsWith(t.KeyIndexColumns[:1]) // which reads no buffer
	}
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = literal(c.Name)
	}
	test := "attnotnull"
	if server.Version >= 180000 {
		test += " AND " + validated
	}
	// The offset leaves a row only if each column has one, and is quicker than a count.
	return "(SELECT true FROM pg_catalog.pg_attribute WHERE attrelid = " + t.regclass() + " AND attname IN (" + strings.Join(names, ", ") +
		") AND " + test + " OFFSET " + strconv.Itoa(len(columns)-1) + ")"
}

// validated is false for a row of pg_attribute whose NOT NULL is NOT VALID.
// PostgreSQL 18 sets attnotnull for one, though old rows may hold NULLs.
const validated = `NOT EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE conrelid = attrelid AND contype = 'n' AND NOT convalidated AND attnum = ANY (conkey))`

func (t *table) regclass() string { return literal(t.Name) + "::pg_catalog.regclass" }

func literal(s string) string {
	s = strings.ReplaceAll(s, "'", "''")
	if strings.Contains(s, `\`) {
		return "E'" + strings.ReplaceAll(s, `\`, `\\`) + "'"
	}
	return "'" + s + "'"
}
