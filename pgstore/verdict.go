package pgstore

import (
	"context"
	"strconv"
	"time"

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

// doubtVerdict shortens the life of a verdict that an index is missing.
func (sh *shape) doubtVerdict() {
	if v := sh.verdict.Load(); v != nil && v.access.Unindexed > 0 && v.lifetime > doubtedLifetime {
		sh.verdict.CompareAndSwap(v, &verdict{access: v.access, made: v.made, lifetime: doubtedLifetime})
	}
}

// avoidSorting returns the settings that make a sort the planner's last resort.
func avoidSorting(incremental bool) []string {
	return []string{"SET LOCAL enable_sort = off", "SET LOCAL enable_incremental_sort = " + strconv.FormatBool(incremental),
		"SET LOCAL max_parallel_workers_per_gather = 0", "SET LOCAL jit = off"}
}

// judge asks whether an index gives the order, and stores the verdict. Sorting
// is made the planner's last resort, so the answer depends on which indexes
// exist and not on how many rows the table has today.
func (s source[T]) judge(ctx context.Context) (*verdict, planNode, error) {
	terms := len(s.shape.order)
	var (
		plan    planNode
		version int
	)
	err := session.Scratch(ctx, s.db, avoidSorting(false), func(tx session.DB) (err error) {
		if err = session.ScanOne(ctx, tx, []any{&version}, "SELECT current_setting('server_version_num')::int"); err != nil {
			return err
		}
		if plan, err = s.firstPagePlan(ctx, tx); err != nil || plan.unindexed(terms) == 0 {
			return err
		}
		// An index may still give the order's first columns.
		if _, err = session.Exec(ctx, tx, "SET LOCAL enable_incremental_sort = on"); err == nil {
			plan, err = s.firstPagePlan(ctx, tx)
		}
		return err
	})

	v := &verdict{made: time.Now(), lifetime: unindexedLifetime}
	if err == nil {
		if v.access = accessOf(plan, terms, version); v.access.Unindexed == 0 {
			v.lifetime = shapeLifetime
		}
	}
	v.access.Filtered = s.shape.filtered
	if ctx.Err() == nil {
		s.shape.verdict.Store(v)
	}
	return v, plan, err
}

func accessOf(plan planNode, terms, serverVersion int) query.Access {
	access := query.Access{
		Unindexed:   plan.unindexed(terms),
		Partitioned: plan.drivenBy(func(n planNode) bool { return n.is("Append", "Merge Append") }),
		Remote:      plan.drivenBy(func(n planNode) bool { return n.is("Foreign Scan") }),
	}
	// Under an equality filter, the order may begin at an index's second column.
	filtered := plan.drivenBy(func(n planNode) bool { return len(equalities(n.IndexCond))+len(equalities(n.Filter)) > 0 })
	switch {
	case access.Remote:
	case serverVersion >= 170000:
		access.Lists = terms
	case !filtered:
		access.Lists = 1
	}
	return access
}

// firstPagePlan returns the plan under a first page's LIMIT.
func (s source[T]) firstPagePlan(ctx context.Context, db DB) (planNode, error) {
	stmt, err := query.Request{Order: s.shape.order, Limit: 1, Select: "p.*"}.Build(s.base)
	if err != nil {
		return planNode{}, err
	}
	plan, err := explain(ctx, db, s.fresh(stmt.SQL), stmt.Args)
	if inputs := plan.inputs(); plan.is("Limit") && len(inputs) == 1 {
		plan = inputs[0]
	}
	return plan, err
}
