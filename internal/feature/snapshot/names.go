package snapshot

import (
	"slices"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// names lists what a base and its order name, and so what the session's
// search_path has a say in.
type names struct {
	tables    []string // quoted, with their schemas if those are written
	functions []string // without their schemas
}

// namesIn returns the names in live. A text that cannot be parsed has none.
func namesIn(live catalog.Base) names {
	n := names{tables: []string{}, functions: []string{}}
	texts := []string{live.SQL}
	for _, t := range live.Order {
		if t.Expr != "" {
			texts = append(texts, "SELECT "+t.Expr)
		}
	}
	for _, sql := range texts {
		if q, err := sqltext.Parse(sql); err == nil {
			n.addTables(q)
			for _, f := range q.Functions() {
				n.functions = append(n.functions, f.Name)
			}
		}
	}
	slices.Sort(n.tables)
	slices.Sort(n.functions)
	return names{slices.Compact(n.tables), slices.Compact(n.functions)}
}

func (n *names) addTables(q *sqltext.Select) {
	for _, table := range q.Tables() {
		name := sqltext.Quote(table.Name.Name)
		if table.Name.Qualifier != "" {
			name = sqltext.Quote(table.Name.Qualifier) + "." + name
		}
		n.tables = append(n.tables, name)
	}
	for _, text := range q.Subqueries() {
		if inner, err := text.Select(); err == nil {
			n.addTables(inner)
		}
	}
}

// userFunction is true of a row p of pg_proc that a user wrote, and not in C.
const userFunction = "p.oid >= 16384 AND p.prolang NOT IN (12, 13)"

// meanings is a JSON object of what the tables in $1 and the functions in $2
// mean to the session. A table stands for its schema. A function stands for the
// whole search_path, on which the names in its body depend.
const meanings = `(SELECT coalesce(jsonb_object_agg(name, meaning), '{}')::text FROM (
	SELECT name, (SELECT relnamespace::regnamespace::text FROM pg_catalog.pg_class WHERE oid = to_regclass(name)) FROM unnest($1::text[]) name
	UNION ALL
	SELECT p.proname || '()', current_schemas(false)::text || bool_or(pg_function_is_visible(p.oid))
	FROM pg_catalog.pg_proc p WHERE p.proname = ANY ($2::text[]::name[]) AND ` + userFunction + ` GROUP BY p.proname
) found (name, meaning))`

// lockedRelations is an array of the users' tables, views and indexes that the
// transaction has touched, by whatever name and through whatever function.
const lockedRelations = `ARRAY(SELECT DISTINCT relation FROM pg_catalog.pg_locks
	WHERE pid = pg_backend_pid() AND locktype = 'relation' AND relation >= 16384)`
