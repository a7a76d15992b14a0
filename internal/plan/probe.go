package plan

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/rewrite"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

// AvoidSorting returns the settings that make a sort the planner's last resort.
// Its answer then depends on which indexes exist, and not on how many rows the
// table has today.
func AvoidSorting(incremental bool) []string {
	return []string{ReachShards, "SET LOCAL enable_sort = off", "SET LOCAL enable_incremental_sort = " + strconv.FormatBool(incremental),
		"SET LOCAL max_parallel_workers_per_gather = 0", "SET LOCAL jit = off"}
}

// whole returns the probe that is all of a base, in a form.
func whole(form rewrite.Form, base catalog.Base) rewrite.Probe {
	return rewrite.Probe{Form: form, Terms: len(base.Order)}
}

// probesOf returns a form's probes. One that does not split its base is its own.
func probesOf(form rewrite.Form, base catalog.Base) []rewrite.Probe {
	if len(form.Probes) > 0 {
		return form.Probes
	}
	return []rewrite.Probe{whole(form.Bare(), base)}
}

// firstPage returns the statement for the first rows of a probe.
func firstPage(base catalog.Base, probe rewrite.Probe, limit int) (query.Statement, error) {
	r := query.Request{Order: slices.Clone(base.Order[:probe.Terms]), Limit: limit, Select: "p.*"}
	r.Order[probe.Terms-1].Key = true
	if probe.Nearest {
		return r.Build(rewrite.Chosen{SQL: base.SQL, Args: base.Args, Form: probe.Form})
	}
	if probe.ByKey {
		terms := make([]string, len(r.Order))
		for i, t := range r.Order {
			terms[i] = t.SQL()
		}
		r.Select = strings.Join(terms, ", ")
	}
	return r.Build(inForm(base, probe.Form))
}

// probePlan returns the plan under the LIMIT of a probe's first page.
func probePlan(ctx context.Context, db session.DB, base catalog.Base, probe rewrite.Probe) (Node, error) {
	stmt, err := firstPage(base, probe, 1)
	if err != nil {
		return Node{}, err
	}
	plan, err := Explain(ctx, db, base.Mark(stmt.SQL), stmt.Args)
	for plan.Is("Subquery Scan") && len(plan.Inputs()) == 1 {
		plan = plan.Inputs()[0]
	}
	if inputs := plan.Inputs(); plan.Is("Limit") && len(inputs) == 1 {
		plan = inputs[0]
	}
	return plan, err
}

// tryExplain returns a statement's plan. A refusal does not abort a transaction.
func tryExplain(ctx context.Context, db session.DB, base catalog.Base, stmt query.Statement) (plan Node, err error) {
	err = session.Try(ctx, db, func(db session.DB) (err error) {
		plan, err = ExplainOn(ctx, db, base.Server, base.Mark(stmt.SQL), stmt.Args)
		return err
	})
	return plan, err
}

// ordered returns a probe's plan with sorting discouraged. If that is not good,
// it returns the plan in which an index may give only the order's first columns.
func (j *judge) ordered(ctx context.Context, probe rewrite.Probe, good func(Node) bool) (plan Node, err error) {
	err = session.Scratch(ctx, j.db, AvoidSorting(false), func(tx session.DB) (err error) {
		if plan, err = probePlan(ctx, tx, j.base, probe); err != nil || good(plan) {
			return err
		}
		if _, err = session.Exec(ctx, tx, "SET LOCAL enable_incremental_sort = on"); err == nil {
			plan, err = probePlan(ctx, tx, j.base, probe)
		}
		return err
	})
	return plan, err
}

func accessOf(plan Node, terms, serverVersion int) query.Access {
	access := query.Access{
		Unindexed:   plan.Unindexed(terms),
		Partitioned: plan.DrivenBy(func(n Node) bool { return n.Is("Append", "Merge Append") }),
		Remote:      plan.DrivenBy(func(n Node) bool { return n.Is("Foreign Scan") }),
	}
	// Under an equality filter, the order may begin at an index's second column.
	filtered := plan.DrivenBy(func(n Node) bool { return len(Equalities(n.IndexCond))+len(Equalities(n.Filter)) > 0 })
	switch {
	case access.Remote:
	case serverVersion >= 170000:
		access.Lists = terms
	case !filtered:
		access.Lists = 1
	}
	return access
}
