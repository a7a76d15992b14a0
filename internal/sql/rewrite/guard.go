package rewrite

import (
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// typed is the type of an expression: what the catalog said, and a NULL that has
// whatever type the expression has when the statement is parsed.
type typed struct {
	null string
	bind.Type
}

// alike returns a condition that is true while a and b are as alike as they were.
// It reads no table, and is never NULL.
func alike(a, b typed) string {
	typeOf := func(t typed) string { return "pg_typeof(" + t.null + ")" }
	named := func(t typed) string { return typeOf(t) + "::text = " + sqltext.QuoteString(t.Name) }
	condition := typeOf(a) + " = " + typeOf(b)
	if a.Known() && b.Known() && a.Name != b.Name {
		condition = named(a) + " AND " + named(b)
	}
	if !a.Known() || a.Collation != "" {
		condition += " AND pg_collation_for(" + a.null + "::text) IS NOT DISTINCT FROM pg_collation_for(" + b.null + "::text)"
	}
	return condition
}

// keysGuard returns a condition that is true while q's tables have their unique indexes.
func keysGuard(q *bind.Query) string {
	var tests []string
	q.Walk(func(item *bind.Item) {
		for i := 0; item.Relation != nil && i < len(item.Relation.Indexes); i++ {
			index, keys := item.Relation.Indexes[i], []string{}
			for _, key := range index.Keys {
				keys = append(keys, strconv.Itoa(int(key.Number)))
			}
			if name := (sqltext.Name{Qualifier: item.Relation.Name.Qualifier, Name: index.Name}); index.Unique {
				tests = appendNew(tests, "EXISTS (SELECT FROM pg_catalog.pg_index WHERE indexrelid = to_regclass("+sqltext.QuoteString(name.SQL())+
					") AND indisunique AND indkey::text = '"+strings.Join(keys, " ")+"')")
			}
		}
	})
	return strings.Join(tests, " AND ")
}

// null returns a NULL with the type of an expression over the site's FROM.
func (at site) null(e bind.Expr) string {
	if e.Column != nil && e.Column.Null() != "" {
		return e.Column.Null()
	}
	sql, ok := e.Qualified()
	if !ok {
		sql = e.String()
	}
	return nullOf(at.with + "SELECT " + sql + " " + at.Clauses.From.String())
}

// nullOf returns a NULL with the type of a query's one column. The query is never planned.
func nullOf(query string) string { return "(CASE WHEN false THEN (" + query + ") END)" }
