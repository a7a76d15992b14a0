package pgstore

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/query"
)

// filter is a list of conditions, each with at most one argument.
type filter []condition

type condition struct {
	before, after string // the SQL on either side of the argument
	arg           any
}

func (f *filter) equal(c query.Column, value any) {
	if value == nil {
		*f = append(*f, condition{before: c.SQL() + " IS NOT DISTINCT FROM NULL"})
		return
	}
	*f = append(*f, condition{before: sqltext.Cast(c.SQL(), c.Type) + " = ", after: sqltext.Cast("", c.Type), arg: value})
}

// find returns the position of the row that matches f, or nil.
func (s source[T]) find(ctx context.Context, f filter) (position, error) {
	args := slices.Clone(s.args)
	conditions := make([]string, len(f))
	for i, c := range f {
		conditions[i] = c.before
		if c.arg != nil {
			args = append(args, c.arg)
			conditions[i] += "$" + strconv.Itoa(len(args)) + c.after
		}
	}
	// OFFSET 0 keeps the planner from walking the order's index to find one row.
	s.base = query.Raw("SELECT * FROM ("+s.sql+") p WHERE "+strings.Join(conditions, " AND ")+" OFFSET 0", args...)
	found, err := s.peek(ctx, route{}, 1)
	if err != nil || found.len() == 0 {
		return nil, err
	}
	return found.position(0), nil
}
