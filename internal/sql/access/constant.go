package access

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
)

// Constants returns a bit for each term of an order that has one value in all of a scan's
// rows. A union's literals do not count between the sort and the key, where they cost a page
// no more than the rows that tie in the sort.
func Constants(order []Term) (bits uint64) {
	leading := true
	for i, t := range order {
		each := constantInEach(t.Expr)
		leading = leading && each
		if leading || constant(t.Expr) || each && slices.ContainsFunc(order[i+1:], func(later Term) bool { return !later.Key }) {
			bits |= 1 << i
		}
	}
	return bits
}

// constant reports whether e is, as a literal that a branch of a union selects is.
func constant(e bind.Expr) bool {
	e = origin(e)
	return e.Constant() && !e.Empty() && e.Scalar()
}

func constantInEach(e bind.Expr) bool {
	if e = origin(e); e.Column == nil || e.Column.From == nil || e.Column.Item.Nullable {
		return constant(e)
	}
	var each func(o *bind.Output) bool
	each = func(o *bind.Output) bool {
		if len(o.Parts) == 0 {
			return constantInEach(o.Expr)
		}
		return !slices.ContainsFunc(o.Parts, func(part *bind.Output) bool { return !each(part) })
	}
	return each(e.Column.From)
}

// origin follows e through the subqueries that select it, and into the result that a
// settled CASE takes. It stops at a union.
func origin(e bind.Expr) bind.Expr {
	if c := e.Column; c != nil && c.From != nil && len(c.From.Parts) == 0 && !c.Item.Nullable {
		return origin(c.From.Expr)
	}
	c, ok := e.Case()
	if !ok || !c.Operand.Empty() {
		return e
	}
	for _, arm := range c.Arms {
		if when := arm.When.String(); strings.EqualFold(when, "true") {
			return origin(e.Part(arm.Then))
		} else if !strings.EqualFold(when, "false") {
			return e
		}
	}
	if c.Else.Empty() {
		return e
	}
	return origin(e.Part(c.Else))
}
