package plan

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/query"
)

// AvoidSorting returns the settings that make a sort the planner's last resort.
// Its answer then depends on which indexes exist, and not on how many rows the
// table has today.
func AvoidSorting(incremental bool) []string {
	return []string{ReachShards, "SET LOCAL enable_sort = off", "SET LOCAL enable_incremental_sort = " + strconv.FormatBool(incremental),
		"SET LOCAL max_parallel_workers_per_gather = 0", "SET LOCAL jit = off"}
}

// firstPage returns the statement for the first rows of a form in an order.
func firstPage(base catalog.Base, form rewrite.Form, order query.Order, limit int) (query.Statement, error) {
	return query.Request{Order: order, Limit: limit, Select: "p.*"}.Build(base.In(form))
}

// Probe is a first page, of one row, of a scan that a form is made of.
type Probe struct {
	query.Statement
	Order query.Order
	Table string // the alias of the one that is to be read in order, if that is known
}

func probeOf(base catalog.Base, s rewrite.Scan) (p Probe, err error) {
	if p.Order = slices.Clone(base.Order); s.Terms != nil {
		p.Order = p.Order[:len(s.Terms)]
		p.Order[len(s.Terms)-1].Key = true
	}
	for i, sql := range s.Terms {
		if sql != p.Order[i].SQL() {
			p.Order[i].Expr = strings.TrimPrefix(sql, "p.")
		}
	}
	if s.Table != nil {
		p.Table = s.Table.Reference()
	}
	s.Probe.Path.Expected = 0 // so that it has one LIMIT
	p.Statement, err = firstPage(base, s.Probe, p.Order, 1)
	return p, err
}

// probePlan returns the plan under the LIMIT of a form's first page.
func probePlan(ctx context.Context, db session.DB, base catalog.Base, form rewrite.Form) (Node, error) {
	stmt, err := firstPage(base, form, base.Order, 1)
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
