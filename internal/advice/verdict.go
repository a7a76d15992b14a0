// Package advice turns plans and the catalog into a verdict on a sort, and the
// CREATE INDEX statements that it needs.
package advice

import (
	"context"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/query"
)

// Verdict says whether one sort seeks, and what would let it.
type Verdict struct {
	Seeks   bool     // no page can read far more than it returns
	Create  []string // statements
	Filters []string // the conditions that may discard rows, even with those indexes
	Reason  string
}

// For returns the verdict on base in its order. It reads no rows, writes
// nothing, and leaves db as it was.
func For(ctx context.Context, db session.DB, base catalog.Base, planner *plan.Planner) (verdict Verdict, err error) {
	if _, err := planner.OrderedPlan(ctx, db, base); err != nil {
		return verdict, err
	}
	if parsed, err := sqltext.Parse(base.SQL); err == nil && parsed.Limited() {
		return Verdict{Reason: ownLimit}, nil
	}
	stmt, err := query.Request{Order: base.Order, Limit: 1, Select: "p.*"}.Build(base.Query)
	if err != nil {
		return verdict, err
	}
	err = session.Scratch(ctx, db, nil, func(tx session.DB) error {
		j := judge{statement: statement{base.Mark(stmt.SQL), stmt.Args, base.Order}, db: tx, tables: tables{tx, map[[2]string]*table{}}}
		err := j.run(ctx)
		verdict = j.found.verdict()
		return err
	})
	return verdict, err
}
