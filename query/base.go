package query

import "github.com/pgseek/pgseek/internal/sql/basequery"

// Base is the SELECT whose rows are paged: a squirrel builder in any placeholder
// format, any other squirrel.Sqlizer, or the result of [Raw] or [Adopt].
//
// Its own ORDER BY does not order the pages, and is dropped unless a LIMIT or
// DISTINCT ON depends on it. Declare a default sort instead, or use [Adopt].
type Base interface {
	ToSql() (sql string, args []any, err error)
}

// Raw returns a Base for SQL with $1 placeholders. A question mark in it is an
// operator or text, never a placeholder. As with pgx, the first argument may be a
// pgx.QueryRewriter, such as pgx.NamedArgs for SQL with @name placeholders.
//
// Prefer it to [Adopt] unless the SQL's own ORDER BY is to order the pages, and
// leave out ORDER BY and LIMIT. A LIMIT in the SQL limits the rows that are paged.
// A mistake in the SQL is reported when the Base is used.
func Raw(sql string, args ...any) Base { return basequery.Raw(sql, args) }

// Normalize returns base as it is embedded in a page's statement. Its ToSql
// gives $n placeholders, and no final semicolon, comment or needless ORDER BY.
// A list such as IN ($1, $2, $3) becomes = ANY ($1) with one argument, so that the
// text is the same for any number of values.
//
// [Request.Build] and [Count] do this themselves; call it to build statements of
// your own around a base, or to render a builder only once.
func Normalize(base Base) Base {
	if q, ok := base.(basequery.Query); ok && q.Normal() {
		return base
	}
	return basequery.Of(base).Rewritten(nil).WithArrays(false)
}
