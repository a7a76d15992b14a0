package pgstore

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/query"
)

// readAt reads the page at or around the row whose key is r.At.
func (s source[T]) readAt(ctx context.Context, w *route, r Request) (reading[T], error) {
	anchor, err := s.findKey(ctx, r.At)
	if err != nil {
		return reading[T]{}, err
	}
	wanted := 0 // rows before the anchor
	if r.Around {
		after, err := s.peek(ctx, route{from: anchor, inclusive: true}, r.Limit)
		if err != nil {
			return reading[T]{}, err
		}
		wanted = max((r.Limit-1)/2, r.Limit-max(after.len(), 1))
	}
	before, err := s.peek(ctx, route{from: anchor, backward: true}, wanted+1)
	if err != nil {
		return reading[T]{}, err
	}
	w.from, w.inclusive = anchor, true
	if n := min(wanted, before.len()); n > 0 {
		w.from = before.position(n - 1)
	}
	got, err := s.readRoute(ctx, *w, r.Limit, r.Total)
	got.behind = before.len() > wanted
	return got, err
}

func (s source[T]) findKey(ctx context.Context, key []any) (position, error) {
	if len(key) != len(s.shape.key) {
		return nil, &RequestError{Field: "At", Err: fmt.Errorf("the key has %d columns, but %d values were given", len(s.shape.key), len(key))}
	}
	var match filter
	for i, column := range s.shape.key {
		match.equal(column, key[i])
	}
	found, err := s.find(ctx, match)
	// A value that is not of the key's type is the key of no row.
	if err == nil && found == nil || serverError(err, invalidText, numberOutOfRange, invalidDatetime, datetimeOutOfRange) != nil {
		return nil, &RequestError{Field: "At", Err: ErrRowNotFound}
	}
	return found, err
}

// filter is a list of conditions, each with at most one argument.
type filter []condition

type condition struct {
	before, after string // the SQL on either side of the argument
	arg           any
}

func (f *filter) equal(c query.Column, value any) {
	cast := ""
	if c.Type != "" {
		cast = "::" + c.Type
	}
	if value == nil {
		*f = append(*f, condition{before: c.SQL() + " IS NOT DISTINCT FROM NULL"})
		return
	}
	*f = append(*f, condition{before: c.SQL() + cast + " = ", after: cast, arg: value})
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
