package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// appended is a base with GROUP BY or DISTINCT, and the seek, ORDER BY and LIMIT
// written into it. PostgreSQL plans a subquery that groups for all its rows;
// this it can plan for the first few.
//
// No sort term is an aggregate, so each has one value in a group, and a test of them
// keeps or drops the group whole.
type appended struct{ scan }

func (b base) appended() (Form, bool) {
	if !b.Simple() || len(b.DistinctOn) > 0 || len(b.OrderBy) > 0 || !b.Distinct && len(b.GroupBy) == 0 || b.Fences != 0 {
		return Form{}, false
	}
	s := b.wrapped()
	s.inputs = b.inputs()
	// An expression could tell apart values that are one group, such as 1.0 and 1.00.
	inexact := func(ref bind.Ref) bool { return ref.Column == nil || !ref.Column.Type.Exact() }
	for i, in := range s.inputs {
		grouped := !b.Order[i].computed() && (in.Column != nil || len(b.GroupBy) == 0 || slices.ContainsFunc(b.Groups, in.Same))
		if !grouped && slices.ContainsFunc(in.Refs, inexact) {
			return Form{}, false
		}
	}
	return Form{Steps: []string{"appended"}, rows: appended{s}}, s.inputs != nil
}

// keysFirst finds the page's positions without grouping, from the base's FROM
// and WHERE, and then reads the base for each of them. It serves an order that
// an index gives but that is not the order of the groups.
//
// Each position of a joined row is that of a group, unless HAVING drops it, or a
// function that returns a set does.
func (b base) keysFirst(plain Form) (forms []Form) {
	grouped, ok := plain.rows.(appended)
	if !ok || !b.Having.Empty() || b.Sets {
		return nil
	}
	joined, ok := b.selecting(grouped.inputs)
	if !ok {
		return nil
	}
	s := newSearch().deeper(0)
	s.distinct = true
	splits := joined.splits(s)
	if inOrder := len(b.Groups) == len(b.Order) && !slices.ContainsFunc(grouped.inputs, func(in input) bool {
		return !slices.ContainsFunc(b.Groups, in.Same)
	}); !inOrder {
		splits = append(splits, joined.whole(nil))
	}
	// A key that may be NULL takes an OR to match, which few indexes serve.
	notNull := b.KeyNotNull != "" && !slices.ContainsFunc(b.Order, func(t Term) bool {
		c := b.Over(t.SQL).Column
		return t.Key && (c == nil || c.From == nil || !c.From.Whole())
	})
	for _, s := range splits {
		if notNull {
			s.guards, s.doubtful = appendNew(s.guards, b.KeyNotNull), true
		}
		s.steps, s.rows, s.insists = appendNew([]string{"keys"}, s.steps...), keys{s.rows, b.wrapped(), notNull}, false
		form := s.form()
		form.Looks = true
		forms = append(forms, form)
	}
	return forms
}

// selecting returns b's FROM and WHERE as a base with a column for each input, to be
// read in as many terms of the order.
func (b base) selecting(inputs []input) (base, bool) {
	of, list := *b.Base, make([]string, len(inputs))
	of.Order = slices.Clone(of.Order[:len(inputs)])
	for i, in := range inputs {
		list[i], of.Order[i].SQL = in.sql+" AS "+numbered("pgseek_term_", i), "p."+numbered("pgseek_term_", i)
	}
	b.Base = &of
	return b.as(b.with(len(b.With)) + "SELECT " + strings.Join(list, ", ") + " " + b.narrowFrom(inputs) + " " + b.Clauses.Where.String())
}

// narrowFrom returns b's FROM clause without the LEFT JOINs at its end that neither the
// filters nor the inputs read. Those can only repeat a row.
func (b base) narrowFrom(inputs []input) string {
	from, needed := b.Clauses.From, b.Conditions
	for _, in := range inputs {
		needed = append(slices.Clip(needed), in.Expr)
		for _, ref := range in.Refs { // which are over p if the term is computed
			if ref.Column != nil && ref.Column.From != nil && ref.Column.From.Query.Span == b.Span {
				needed = append(needed, ref.Column.From.Expr)
			}
		}
	}
	for n := len(b.From) - 1; n > 0 && len(b.From) == len(b.Items) && b.From[n].Join == sqltext.LeftJoin && !b.From[n].On.Empty(); n-- {
		before := b.From[n-1]
		if len(before.Using) > 0 || slices.ContainsFunc(needed, func(e bind.Expr) bool { return e.Vague || slices.Contains(e.Items(), b.Items[n]) }) {
			break
		}
		if from = from.Through(before.Span); !before.On.Empty() {
			from = from.Through(before.On)
		}
	}
	return from.String()
}

type keys struct {
	positions source // of a base from [base.selecting]
	base      scan
	notNull   bool // under a guard
}

func (k keys) scans(r read) []string {
	positions := r.selected().positions()
	positions.distinct = true
	// OFFSET 0 keeps the match inside, where it reaches the tables.
	return []string{"WITH pgseek_keys AS (" + positions.first(k.positions) + ") SELECT p.* FROM pgseek_keys, LATERAL (" +
		k.base.filtered(r, r.matches(k.notNull)) + " OFFSET 0) p" + r.orderBy}
}

// isWhole reports whether s can give only whole rows, and not positions alone.
func isWhole(s source) bool {
	switch s.(type) {
	case appended, keys, steps, nearest:
		return true
	}
	return false
}
