package plan

import (
	"context"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

// reach says what PostgreSQL has to read a form's order with.
type reach struct {
	query.Access
	spread bool // over the shards of Citus, which would run both sides of a join back
}

// access returns c's. The catalog tells where it has an index for the order. Otherwise
// a plan does, which also sees through groups, unions and remote servers.
//
// Without an answer the ranges of a full index are used: they are right, and at worst a
// few times slower.
func (c *candidate) access(ctx context.Context, db session.DB, base catalog.Base, t *text) reach {
	known := func() bool { return c.reach.Load() != nil }
	if !known() {
		t.learn(ctx, db, base, c, known, func() { _ = c.askAccess(ctx, db, base) })
	}
	if known() {
		return *c.reach.Load()
	}
	return reach{spread: true}
}

// noteAccess takes c's access from the catalog, if that tells.
func (c *candidate) noteAccess(base catalog.Base) {
	if len(c.Scans) > 0 || c.Path.Index != nil && !base.Server.Citus {
		a := c.Access(len(base.Order), base.Server.Version)
		c.reach.Store(&reach{query.Access{Unindexed: a.Unindexed, Lists: a.Lists, Partitioned: a.Partitioned, Remote: a.Remote}, base.Server.Citus})
	}
}

func (c *candidate) askAccess(ctx context.Context, db session.DB, base catalog.Base) error {
	plan, err := c.inOrder(ctx, db, base)
	if err == nil {
		c.reach.Store(&reach{accessOf(plan, len(base.Order), base.Server.Version), plan.spread()})
	}
	return err
}

// Warm asks what the pages after base's first would.
func (p *Planner) Warm(ctx context.Context, db session.DB, base catalog.Base) error {
	as := p.reading(ctx, db, base, ifUnknown)
	c, err := as.text.best(ctx, db, as.base)
	if err == nil && c.reach.Load() == nil {
		_ = c.askAccess(ctx, db, as.base) // pages can do without
		err = ctx.Err()
	}
	return err
}

// inOrder returns c's plan with sorting discouraged. If that sorts all the same, it
// returns the plan in which an index may give only the order's first columns.
func (c *candidate) inOrder(ctx context.Context, db session.DB, base catalog.Base) (plan Node, err error) {
	err = session.Scratch(ctx, db, AvoidSorting(false), func(tx session.DB) (err error) {
		if plan, err = probePlan(ctx, tx, base, c.Bare()); err != nil || plan.Unindexed(len(base.Order)) == 0 || len(base.Order) == 1 {
			return err
		}
		if _, err = session.Exec(ctx, tx, "SET LOCAL enable_incremental_sort = on"); err == nil {
			plan, err = probePlan(ctx, tx, base, c.Bare())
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
