package plan

import (
	"context"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
)

// Estimate returns the planner's guess at the number of base's rows. It returns
// false if the planner has none: Citus takes whatever the coordinator gathers
// for 1,000 or 100,000 rows.
func Estimate(ctx context.Context, db session.DB, base catalog.Base) (rows float64, ok bool, err error) {
	var root Node
	explain := func(db session.DB) (err error) {
		root, err = Explain(ctx, db, base.Mark("SELECT 1 FROM ("+base.SQL+") p"), base.Args)
		return err
	}
	if base.Server.Citus {
		// Shards can differ widely in size, so each is asked.
		err = session.Scratch(ctx, db, []string{"SET LOCAL citus.explain_distributed_queries = on", "SET LOCAL citus.explain_all_tasks = on"}, explain)
	} else {
		err = explain(db)
	}
	rows, ok = root.estimate()
	return rows, ok, err
}

func (n Node) estimate() (rows float64, ok bool) {
	if n.Citus == nil {
		return n.Rows, !n.Distributed()
	}
	tasks := n.Citus.Job.Tasks
	if len(n.Citus.Subplans) > 0 || len(tasks) != n.Citus.Job.Count || len(tasks) > 1 && n.Is("Limit") {
		return 0, false
	}
	vague := 0.0 // no plan expects fewer than one row, so one may mean none
	for _, t := range tasks {
		shard, shown := t.plan()
		if !shown {
			return 0, false
		}
		if rows += shard.Rows; shard.Rows <= 1 {
			vague++
		}
	}
	return rows, len(tasks) == 1 || vague <= rows/3
}
