// Package basequery turns the SQL and arguments that a user gives into a base
// query that is ready to stand in brackets. Package query returns it as a Base,
// and the packages of pgstore read here what ToSql does not tell.
package basequery

import (
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
	"sync/atomic"

	sq "github.com/Masterminds/squirrel"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Query is a base query with $n placeholders, or the mistake that was found in one.
type Query struct {
	*Text
	args []any
	err  error

	rewrite *rewrite // if set, the rest is not known until that has run
	listed  *listed  // if set, IN lists have been turned into arrays
}

// Text is what is read from a query's SQL, whatever its arguments.
type Text struct {
	// Comment is the line in which sqlc names the query, with its line break, or "".
	Comment string

	// These are set for a query that was adopted.
	Order   []SortKey
	OrderID string // the same for equal orders
	Aliases []Alias

	sql     string
	written string // sql without what [keepTypes] adds
	lists   []sqltext.ParamList
	params  []sqltext.Token // if there are lists
	takes   []int           // the index of each argument among those given, if not all go through as they are
}

// Failed returns a query that reports err when it is used.
func Failed(err error) Query { return Query{Text: &Text{}, err: fmt.Errorf("base query: %w", err)} }

// ToSql implements squirrel.Sqlizer.
//
//nolint:revive // squirrel chose the name
func (q Query) ToSql() (string, []any, error) {
	switch {
	case q.rewrite != nil:
		return q.Rewritten(nil).ToSql()
	case q.listed != nil:
		return q.listed.sql, q.listed.args, nil
	}
	return q.sql, q.args, q.err
}

// Written returns the SQL and arguments with the IN lists as the user wrote them.
// A digest of these is stored with each copied snapshot, so they must not change.
func (q Query) Written() (sql string, args []any) { return q.written, q.args }

// Selecting returns q with more items in its select list, each after a comma. They
// have no placeholders.
func (q Query) Selecting(items string) Query {
	more := source{sql: q.sql, args: len(q.args), added: items}.bind(q.args)
	if more.err != nil {
		return more
	}
	text := *more.Text
	text.Comment, text.Order, text.OrderID, text.Aliases = q.Comment, q.Order, q.OrderID, q.Aliases
	if more.Text = &text; q.listed != nil && q.listed.arrays == nil {
		return more.WithoutArrays()
	}
	return more.WithArrays(q.listed != nil && q.listed.forPgx)
}

// Of returns base as a Query. It renders a builder.
func Of(base sq.Sqlizer) Query {
	if q, ok := base.(Query); ok {
		return q
	}
	unformatted := false
	switch b := base.(type) {
	case nil:
		return Failed(errors.New("it is nil"))
	case *sq.SelectBuilder:
		if b == nil {
			return Of(nil)
		}
		return Of(*b)
	case sq.SelectBuilder:
		base, unformatted = b.PlaceholderFormat(sq.Question), true
	}
	sql, args, err := base.ToSql()
	if err != nil {
		return Failed(err)
	}
	return source{sql: sql, args: len(args), rendered: true, unformatted: unformatted}.bind(args)
}

// Raw returns the query for SQL with $n placeholders.
func Raw(sql string, args []any) Query { return source{sql: sql, args: len(args)}.bind(args) }

// source is all that a Text depends on.
type source struct {
	sql   string
	args  int
	adopt bool
	added string // to its select list

	// rendered says that sql is a builder's, and may have ? placeholders. For unformatted,
	// see [sqltext.Number].
	rendered, unformatted bool
}

func (s source) bind(args []any) Query {
	if hasRewriter(args) {
		return Query{Text: &Text{}, rewrite: &rewrite{s, args}}
	}
	text, err := s.recall()
	if err != nil {
		return Failed(err)
	}
	if text.takes != nil {
		given := args
		args = nil
		for _, i := range text.takes {
			args = append(args, given[i])
		}
	}
	return Query{Text: text, args: slices.Clip(args)}
}

// recent saves reading the same SQL on every request.
var (
	recent [256]atomic.Pointer[recalled]
	seed   = maphash.MakeSeed()
)

const maxRecentLen = 8 << 10

type recalled struct {
	source source
	text   *Text
}

func (s source) recall() (*Text, error) {
	slot := &recent[maphash.Comparable(seed, s)%uint64(len(recent))]
	if known := slot.Load(); known != nil && known.source == s {
		return known.text, nil
	}
	text, err := s.read()
	if err == nil && len(s.sql) <= maxRecentLen {
		slot.Store(&recalled{s, text})
	}
	return text, err
}

func (s source) read() (_ *Text, err error) {
	if s.rendered {
		if s.sql, err = sqltext.Number(s.sql, s.args, s.unformatted); err != nil {
			return nil, err
		}
	}
	text := &Text{Comment: nameComment(s.sql)}
	// Each argument is stood in for by its index, to learn where it ends up.
	sql, indexes := s.sql, make([]any, s.args)
	for i := range indexes {
		indexes[i] = i
	}
	if s.added != "" {
		q := sqltext.Outline(sql)
		if q == nil || q.Kind != sqltext.PlainSelect {
			return nil, errors.New("no column can be added to it")
		}
		if len(q.List) == 0 {
			s.added = strings.TrimPrefix(s.added, ",") + " "
		}
		sql = q.Splice(sqltext.Edit{Span: q.Clauses.List.After(), Text: s.added})
	}
	if s.adopt {
		if sql, indexes, err = text.adopt(sql, indexes); err != nil {
			return nil, err
		}
	}
	if text.sql, indexes, err = sqltext.Subquery(sql, indexes); err != nil {
		return nil, err
	}
	if text.written = text.sql; s.adopt {
		text.sql = keepTypes(text.sql)
	}
	takes := make([]int, len(indexes))
	for i, index := range indexes {
		takes[i], _ = index.(int)
	}
	if len(takes) < s.args || !slices.IsSorted(takes) {
		text.takes = takes
	}
	if len(takes) > 0 {
		if text.lists, text.params = sqltext.ParamLists(text.sql); len(text.lists) == 0 {
			text.params = nil
		}
	}
	return text, nil
}

// nameComment returns the comment that sql begins with, if that is sqlc's. Others
// are not kept: one that differs for each request would defeat prepared statements.
func nameComment(sql string) string {
	sql = strings.TrimLeft(sql, " \t\r\n")
	if end := strings.IndexAny(sql, "\r\n"); end > 0 && strings.HasPrefix(sql, "-- name:") {
		return sql[:end] + "\n"
	}
	return ""
}
