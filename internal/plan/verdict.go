package plan

import (
	"context"
	"strconv"
	"time"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

const (
	// A verdict that an index is missing lasts a short while, and less once a
	// page has been slow. So a new index is soon put to use where it matters.
	unindexedLifetime = 10 * time.Second
	doubtedLifetime   = time.Second
	slowPage          = 5 * time.Millisecond
)

// verdict says what PostgreSQL has to read an order with.
type verdict struct {
	access   query.Access
	made     time.Time
	lifetime time.Duration
}

// Observe tells p how a statement went. A slow or failed one shortens the life of
// a verdict that an index is missing.
func (p *Planner) Observe(took time.Duration, err error) {
	if err == nil && took <= slowPage {
		return
	}
	if v := p.verdict.Load(); v != nil && v.access.Unindexed > 0 && v.lifetime > doubtedLifetime {
		p.verdict.CompareAndSwap(v, &verdict{access: v.access, made: v.made, lifetime: doubtedLifetime})
	}
}

// OrderedPlan returns the plan of a first page with sorting discouraged, and
// renews the verdict from it.
func (p *Planner) OrderedPlan(ctx context.Context, db session.DB, base catalog.Base) (Node, error) {
	_, plan, err := p.judge(ctx, db, base)
	return plan, err
}

// AvoidSorting returns the settings that make a sort the planner's last resort.
func AvoidSorting(incremental bool) []string {
	return []string{"SET LOCAL enable_sort = off", "SET LOCAL enable_incremental_sort = " + strconv.FormatBool(incremental),
		"SET LOCAL max_parallel_workers_per_gather = 0", "SET LOCAL jit = off"}
}

// judge asks whether an index gives the order, and stores the verdict. Sorting
// is made the planner's last resort, so the answer depends on which indexes
// exist and not on how many rows the table has today.
func (p *Planner) judge(ctx context.Context, db session.DB, base catalog.Base) (*verdict, Node, error) {
	terms := len(base.Order)
	var (
		plan    Node
		version int
	)
	err := session.Scratch(ctx, db, AvoidSorting(false), func(tx session.DB) (err error) {
		if err = session.ScanOne(ctx, tx, []any{&version}, "SELECT current_setting('server_version_num')::int"); err != nil {
			return err
		}
		if plan, err = FirstPage(ctx, tx, base); err != nil || plan.Unindexed(terms) == 0 {
			return err
		}
		// An index may still give the order's first columns.
		if _, err = session.Exec(ctx, tx, "SET LOCAL enable_incremental_sort = on"); err == nil {
			plan, err = FirstPage(ctx, tx, base)
		}
		return err
	})

	v := &verdict{made: time.Now(), lifetime: unindexedLifetime}
	if err == nil {
		if v.access = accessOf(plan, terms, version); v.access.Unindexed == 0 {
			v.lifetime = catalog.Lifetime
		}
	}
	v.access.Filtered = base.Filtered
	if ctx.Err() == nil {
		p.verdict.Store(v)
	}
	return v, plan, err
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

// FirstPage returns the plan under a first page's LIMIT.
func FirstPage(ctx context.Context, db session.DB, base catalog.Base) (Node, error) {
	stmt, err := query.Request{Order: base.Order, Limit: 1, Select: "p.*"}.Build(base.Query)
	if err != nil {
		return Node{}, err
	}
	plan, err := Explain(ctx, db, base.Mark(stmt.SQL), stmt.Args)
	if inputs := plan.Inputs(); plan.Is("Limit") && len(inputs) == 1 {
		plan = inputs[0]
	}
	return plan, err
}
