package plan

import (
	"context"
	"math/bits"
	"slices"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/rewrite"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

// usualLimit is the page size at which forms are compared.
const usualLimit = 50

// judge puts the forms of one base to the server.
type judge struct {
	db   session.DB
	base catalog.Base

	plain     rewrite.Form // the form that needs nothing
	plainPlan Node         // its plan, with sorting discouraged

	volatile *bool
	indexes  map[string]index
}

// choose returns the verdict for the first of the forms that has what it needs.
func (j *judge) choose(ctx context.Context, forms []rewrite.Form) (verdict, error) {
	terms := len(j.base.Order)
	inOrder := func(n Node) bool { return n.Unindexed(terms) == 0 }
	var err error
	j.plain = forms[len(forms)-1]
	j.plainPlan, err = j.ordered(ctx, whole(j.plain.Bare(), j.base), inOrder)
	if err == nil && j.plain.Locks() {
		_, err = j.usualPlan(ctx, j.plain)
	}
	if !j.plain.Wraps() && refusal(err) {
		j.plain = rewrite.Form{}
		j.plainPlan, err = j.ordered(ctx, whole(j.plain, j.base), inOrder)
	}
	if err != nil {
		return verdict{}, err
	}
	plain := verdict{form: j.plain, index: len(forms) - 1, access: accessOf(j.plainPlan, terms, j.base.Server.Version), seeks: inOrder(j.plainPlan)}

	for i, form := range forms[:len(forms)-1] {
		v, ok, err := j.try(ctx, form)
		switch {
		case err != nil && !refusal(err):
			return plain, err
		case ok && err == nil:
			if v.index = i; form.Needs == rewrite.OrderedJoin {
				v.access, v.seeks = plain.access, plain.seeks
			}
			return v, nil
		}
	}
	return plain, nil
}

// try returns the verdict for a form, if it has what it needs.
func (j *judge) try(ctx context.Context, form rewrite.Form) (v verdict, ok bool, err error) {
	if ok, err = j.steady(ctx, form); !ok {
		return v, false, err
	}
	v = verdict{form: form, seeks: true}
	switch form.Needs {
	case rewrite.OrderedJoin:
		// Whether the join is a merge depends on the position, and so is not asked.
		ok = j.plainPlan.Unindexed(len(j.base.Order)) < len(j.base.Order) && j.plainPlan.Has(func(n Node) bool { return n.JoinType != "" })
	case rewrite.DistanceIndex:
		ok, err = j.nearestFirst(ctx, &v)
	default:
		ok, err = j.indexed(ctx, &v)
	}
	if ok {
		ok, err = j.allows(ctx, v.form)
	}
	return v, ok, err
}

// allows reports whether a form would give the base's rows by its own means, and
// the server accepts it.
func (j *judge) allows(ctx context.Context, form rewrite.Form) (ok bool, err error) {
	if ok, err = j.steady(ctx, form); ok {
		var plan Node
		plan, err = j.usualPlan(ctx, form)
		ok = j.suitsShards(form, plan)
	}
	for _, check := range []string{form.Check(), form.ListCheck()} {
		if ok && err == nil && check != "" {
			err = session.Try(ctx, j.db, func(db session.DB) error {
				return session.ScanOne(ctx, db, []any{&ok}, j.base.Mark(check), j.base.Args...)
			})
		}
	}
	if refusal(err) {
		return false, nil
	}
	return ok && err == nil, err
}

// steady reports whether no function has the name of one that the form would
// call twice, and is volatile.
func (j *judge) steady(ctx context.Context, form rewrite.Form) (bool, error) {
	if len(form.Functions) == 0 {
		return true, nil
	}
	if j.volatile == nil {
		var volatile bool
		err := session.Try(ctx, j.db, func(db session.DB) error {
			return session.ScanOne(ctx, db, []any{&volatile},
				"SELECT EXISTS (SELECT FROM pg_catalog.pg_proc WHERE proname = ANY ($1::name[]) AND provolatile = 'v')", form.Functions)
		})
		if err != nil {
			return false, err
		}
		j.volatile = &volatile
	}
	return !*j.volatile, nil
}

// usualPlan returns the plan that a first page in a form gets.
func (j *judge) usualPlan(ctx context.Context, form rewrite.Form) (Node, error) {
	stmt, err := firstPage(j.base, whole(form, j.base), usualLimit)
	if err != nil {
		return Node{}, err
	}
	return tryExplain(ctx, j.db, j.base, stmt)
}

// nearestFirst reports whether an index gives the distances exactly. One that is
// approximate can run out of rows early, and would end a walk.
func (j *judge) nearestFirst(ctx context.Context, v *verdict) (bool, error) {
	plan, err := j.ordered(ctx, v.form.Probes[0], func(Node) bool { return true })
	scans := plan.Scans()
	// An index orders by float8, which does not hold every value of other types.
	exact := slices.Contains([]uint32{pgtype.Float8OID, pgtype.Float4OID, pgtype.Int4OID, pgtype.Int2OID}, j.base.Terms[0].OID)
	if err != nil || len(scans) == 0 || plan.Unindexed(1) > 0 || !exact {
		return false, err
	}
	for _, scan := range scans {
		if scan.OrderBy == "" {
			return false, nil
		}
		if index, err := j.index(ctx, scan); err != nil || index.Method != "gist" && index.Method != "spgist" {
			return false, err
		}
	}
	// Rows found by distance lie each on a page of its own, and a table has
	// several dozen to a page.
	v.form = v.form.ToDepth(1 << bits.Len64(uint64(min(max(plan.Rows/64, 1000), 1<<40))))
	v.access.Unindexed = len(j.base.Order)
	return true, nil
}

// indexed reports whether indexes give a form's probes, and the plain form does
// not do as well. It fills in the verdict's access.
func (j *judge) indexed(ctx context.Context, v *verdict) (bool, error) {
	form := v.form
	if needless, err := j.plainServes(ctx, form); needless || err != nil {
		return false, err
	}
	var plans []Node
	for _, probe := range form.Probes {
		plan, served, err := j.probe(ctx, probe)
		switch {
		case err != nil, probe.ByKey && !j.base.KeyIndexed, !served && len(probe.Fixed) > 0:
			return false, err
		case served: // a branch without an index is no slower for being read alone
			access := accessOf(plan, probe.Terms, j.base.Server.Version)
			if plans = append(plans, plan); len(plans) == 1 {
				v.access = access
			}
			v.access = query.Access{
				Unindexed: max(v.access.Unindexed, access.Unindexed), Lists: min(v.access.Lists, access.Lists),
				Partitioned: v.access.Partitioned || access.Partitioned, Remote: v.access.Remote || access.Remote,
			}
		default:
			v.seeks = false
		}
	}
	if len(plans) == 0 {
		return false, nil
	}
	for _, probe := range form.Shortcuts {
		if _, served, err := j.probe(ctx, probe); err != nil && !refusal(err) {
			return false, err
		} else if !served {
			v.form = form.WithoutShortcuts()
		}
	}
	return j.cheaper(ctx, v.form, plans)
}

func (j *judge) plainSorts() bool {
	return j.plainPlan.DrivenBy(func(n Node) bool { return n.Is("Sort", "Incremental Sort") || n.Blocks() })
}

// plainServes reports whether the plain form reads an index in order with all
// that a form would fix, as it does for a list of the order's first column.
func (j *judge) plainServes(ctx context.Context, form rewrite.Form) (bool, error) {
	if j.plainSorts() || form.Needs == rewrite.IndexToSkipIn {
		return false, nil
	}
	for _, probe := range form.Probes {
		// An equality there comes of this call's arguments being all the same.
		byChance := len(j.base.Args) > 0 && j.plainPlan.DrivenBy(func(n Node) bool {
			return slices.ContainsFunc(Equalities(n.IndexCond), func(e Equality) bool { return mentions(e.Expr, slices.Concat(probe.Fixed...)) })
		})
		if fixed, err := j.fixes(ctx, j.plainPlan, probe.Fixed); !fixed || byChance {
			return false, err
		}
	}
	return true, nil
}

// probe returns a probe's plan, and whether an index serves it: one that begins
// with what the probe fixes, and leaves at most the key to be sorted.
func (j *judge) probe(ctx context.Context, probe rewrite.Probe) (plan Node, served bool, err error) {
	order := j.base.Order[:probe.Terms]
	inOrder := func(n Node) bool {
		sorted := order[len(order)-n.Unindexed(len(order)):]
		return len(sorted) < len(order) && !slices.ContainsFunc(sorted, func(t query.Term) bool { return !t.Key })
	}
	plan, err = j.ordered(ctx, probe, func(n Node) bool {
		return inOrder(n) && !slices.ContainsFunc(probe.Fixed, func(names []string) bool {
			return !n.DrivenBy(func(n Node) bool { return mentions(n.IndexCond, names) })
		})
	})
	if err != nil || !inOrder(plan) {
		return plan, false, err
	}
	served, err = j.fixes(ctx, plan, probe.Fixed)
	return plan, served, err
}

// cheaper reports whether a form beats the plain one, given its probes' plans.
//
// Estimates are not asked unless they must be. They take a list's rows to be
// spread evenly through the order, and so think well of the very plans that the
// forms are there to avoid. But where the plain form has an index for a filter
// that the probes only test, that filter may leave next to nothing to read.
func (j *judge) cheaper(ctx context.Context, form rewrite.Form, probes []Node) (bool, error) {
	var filters []string
	for _, plan := range probes {
		plan.DrivenBy(func(n Node) bool {
			filters = append(filters, columnsIn(n.Filter)...)
			return false
		})
	}
	for _, probe := range form.Probes {
		fixed := slices.Concat(probe.Fixed...)
		filters = slices.DeleteFunc(filters, func(name string) bool { return slices.Contains(fixed, name) })
	}
	compare := form.Needs == rewrite.LowerCost && j.plainSorts()
	if len(filters) == 0 && !compare {
		return true, nil
	}
	plain, err := j.usualPlan(ctx, j.plain)
	rival := plain.Has(func(n Node) bool { return n.Relationship != "Inner" && mentions(n.IndexCond, filters) })
	if err != nil || !rival && !compare {
		return err == nil, err
	}
	own, err := j.usualPlan(ctx, form.WithoutShortcuts())
	if !rival {
		// Only a form that reads a whole table for each of its keys is that much dearer.
		plain.Cost *= 4
	}
	return own.Cost < plain.Cost, err
}
