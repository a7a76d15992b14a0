package fetch

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// filter is a list of conditions, each with at most one argument.
type filter []condition

type condition struct {
	before, after string // the SQL on either side of the argument
	arg           any
}

func (f *filter) equal(c query.Column, v any) {
	if v == nil {
		*f = append(*f, condition{before: c.SQL() + " IS NOT DISTINCT FROM NULL"})
		return
	}
	*f = append(*f, condition{before: sqltext.Cast(c.SQL(), c.Type) + " = ", after: sqltext.Cast("", c.Type), arg: v})
}

// find returns the position of the row that matches f, or nil.
func (r Reader) find(ctx context.Context, db session.DB, f filter) (_ value.Position, err error) {
	args := slices.Clone(r.Base.Args)
	conditions := make([]string, len(f))
	for i, c := range f {
		conditions[i] = c.before
		if c.arg != nil {
			args = append(args, c.arg)
			conditions[i] += "$" + strconv.Itoa(len(args)) + c.after
		}
	}
	// OFFSET 0 keeps the planner from walking the order's index to find one row.
	r.DB, r.Cached = db, false // no token is made of this row alone
	if r.Base, err = r.Base.With(query.Raw("SELECT * FROM ("+r.Base.SQL+") p WHERE "+strings.Join(conditions, " AND ")+" OFFSET 0", args...)); err != nil {
		return nil, err
	}
	found, err := r.peek(ctx, Span{}, 1)
	if err != nil || found.Len() == 0 {
		return nil, err
	}
	return found.Position(0), nil
}
