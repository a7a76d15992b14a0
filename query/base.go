package query

import (
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"sync/atomic"

	sq "github.com/Masterminds/squirrel"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// Base is the SELECT whose rows are paged: a squirrel builder in any
// placeholder format, any other squirrel.Sqlizer, or the result of [Raw].
//
// Its own ORDER BY does not order the pages, and is dropped unless a LIMIT or
// DISTINCT ON depends on it. Declare a default sort instead.
type Base interface {
	ToSql() (sql string, args []any, err error)
}

// Raw returns a Base for SQL with $1 placeholders, such as sqlc generates.
// A question mark in it is an operator or text, never a placeholder.
// A mistake in the SQL is reported when the Base is used.
func Raw(sql string, args ...any) Base {
	slot := &recentBases[maphash.String(baseSeed, sql)%uint64(len(recentBases))]
	if known := slot.Load(); known != nil && known.text == sql && known.args == len(args) {
		return subquery{sql: known.embedded, args: slices.Clip(args)}
	}
	embedded, used, err := sqltext.Subquery(sql, args)
	if err != nil {
		return subquery{err: fmt.Errorf("base query: %w", err)}
	}
	if len(sql) <= maxRecentLen && (len(args) == 0 || len(used) == len(args) && &used[0] == &args[0]) {
		slot.Store(&recentBase{text: sql, embedded: embedded, args: len(args)})
	}
	return subquery{sql: embedded, args: slices.Clip(used)}
}

// recentBases saves reading the same SQL on every request. It holds only texts
// whose arguments go through as they are.
var (
	recentBases [256]atomic.Pointer[recentBase]
	baseSeed    = maphash.MakeSeed()
)

const maxRecentLen = 8 << 10

type recentBase struct {
	text, embedded string
	args           int
}

// Normalize returns base as it is embedded in a page's statement. Its ToSql
// gives $n placeholders, and no final semicolon, comment or needless ORDER BY.
// [Request.Build] and [Count] do this themselves; call it to build statements of
// your own around a base, or to render a builder only once.
func Normalize(base Base) Base {
	unformatted := false
	switch b := base.(type) {
	case subquery:
		return base
	case nil:
		return subquery{err: errors.New("base query: it is nil")}
	case *sq.SelectBuilder:
		if b == nil {
			return Normalize(nil)
		}
		return Normalize(*b)
	case sq.SelectBuilder:
		base, unformatted = b.PlaceholderFormat(sq.Question), true
	}
	sql, args, err := base.ToSql()
	if err == nil {
		sql, err = sqltext.Number(sql, len(args), unformatted)
	}
	if err != nil {
		return subquery{err: fmt.Errorf("base query: %w", err)}
	}
	return Raw(sql, args...)
}

// subquery is a Base that is ready to stand in brackets.
type subquery struct {
	sql  string
	args []any
	err  error
}

//nolint:revive // squirrel chose the name
func (s subquery) ToSql() (string, []any, error) { return s.sql, s.args, s.err }
