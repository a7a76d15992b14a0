package catalog

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// Guards name tables as the base does, and compare definitions and not OIDs. So
// tenants and shards whose tables are alike share one shape.

// NotNullGuard returns a condition that is true while Order's NotNull fields are,
// or "" if Order is PlainOrder.
func (sh *Shape) NotNullGuard() string {
	return sh.allOf(func(t Term) string { return t.notNullGuard })
}

// TypeGuard returns a condition on a row p that is true while the user-defined
// types of the sort have the same names, and are visible or not as before. It is
// "" if there are none.
func (sh *Shape) TypeGuard() string {
	return sh.allOf(func(t Term) string { return t.typeGuard })
}

func (sh *Shape) allOf(guard func(Term) string) string {
	var all []string
	for _, t := range sh.Terms {
		if sql := guard(t); sql != "" && !slices.Contains(all, sql) {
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

// keyGuard compares the definition of t's primary key, whose columns are thereby
// unique and not NULL.
func (t *table) keyGuard() string {
	// Unless the table says otherwise, its replica identity is its primary key.
	// That is in the server's memory, and ten times quicker than pg_index.
	index, from := "pg_catalog.pg_get_replica_identity_index("+t.regclass()+")", ""
	if !t.KeyIsIdentity {
		index, from = "indexrelid", " FROM pg_catalog.pg_index WHERE indrelid = "+t.regclass()+" AND indisprimary"
	}
	return "(SELECT pg_catalog.split_part(pg_catalog.pg_get_indexdef(" + index + "), ' USING ', 2) = " + literal(t.KeyDefinition) + from + ")"
}

func (t *table) notNullGuard(c *tableColumn, server Server) string {
	test := "attnotnull"
	if server.Version >= 180000 {
		test += " AND " + validated
	}
	return "(SELECT " + test + " FROM pg_catalog.pg_attribute WHERE attrelid = " + t.regclass() + " AND attname = " + literal(c.Name) + ")"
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

// qualified returns a table's name as SQL.
func qualified(name sqltext.Name) string {
	if name.Qualifier == "" {
		return sqltext.Quote(name.Name)
	}
	return sqltext.Quote(name.Qualifier) + "." + sqltext.Quote(name.Name)
}
