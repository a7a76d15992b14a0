package plan

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
)

// Citus plans a statement as a Custom Scan, with a shard's plan inside it and at
// most a sort above. That sort says nothing of indexes. So Parse puts the shard's
// plan in the scan's place, under the names that the coordinator knows, and the
// result reads like the plan of one server.

// ReachShards is a setting that makes the SET LOCAL statements after it hold on
// the workers of Citus too. Elsewhere it does nothing.
const ReachShards = `SELECT set_config('citus.propagate_set_commands', 'local', true), set_config('citus.explain_distributed_queries', 'on', true)
	WHERE current_setting('citus.propagate_set_commands', true) IS NOT NULL`

// ExplainOn is [Explain] for a db that may be inside the caller's transaction.
// On Citus, EXPLAIN turns citus.enable_local_execution off until the transaction
// ends, which can make its next statement fail. So there it is rolled back.
func ExplainOn(ctx context.Context, db session.DB, server catalog.Server, sql string, args []any) (root Node, err error) {
	if !server.Citus {
		return Explain(ctx, db, sql, args)
	}
	err = session.Scratch(ctx, db, []string{ReachShards}, func(tx session.DB) (err error) {
		root, err = Explain(ctx, tx, sql, args)
		return err
	})
	return root, err
}

// sharding is what a Node says of Citus.
type sharding struct {
	Provider string       `json:"Custom Plan Provider"`
	Citus    *distributed `json:"Distributed Query"`

	inTask bool // the node is part of a shard's plan
	alone  bool // and that task is all of its query
}

// distributed is the "Distributed Query" of a Custom Scan.
type distributed struct {
	// Subplans run first, to their end. The tasks read their rows as a function's.
	Subplans []struct{ PlannedStmt []struct{ Plan Node } }
	Job      struct {
		Count int `json:"Task Count"`
		Tasks []task
	}
}

// task is what one shard runs. Without citus.explain_all_tasks one is shown.
type task struct {
	Plans [][]struct{ Plan Node } `json:"Remote Plan"`
}

func (t task) plan() (Node, bool) {
	if len(t.Plans) == 0 || len(t.Plans[0]) == 0 {
		return Node{}, false
	}
	return t.Plans[0][0].Plan, true
}

// onShard returns n with a shard's plan in the place of each distributed query.
// The root of that plan keeps the query. One without a plan stays a Custom Scan.
func (n Node) onShard() Node {
	for i, child := range n.Plans {
		n.Plans[i] = child.onShard()
	}
	if shard, ok := n.merged(); ok {
		return shard
	}
	if n.Citus == nil {
		return n
	}
	if tasks := n.Citus.Job.Tasks; len(tasks) > 0 {
		if shard, ok := tasks[0].plan(); ok {
			shard.unshard(n.Citus.Job.Count == 1 && len(n.Citus.Subplans) == 0)
			shard.Relationship, shard.Citus = n.Relationship, n.Citus
			n = shard
		}
	}
	for _, subplan := range n.Citus.Subplans {
		for _, stmt := range subplan.PlannedStmt {
			first := stmt.Plan.onShard()
			first.Relationship = "InitPlan"
			if len(n.Citus.Subplans) == 1 && n.Gathered() && n.Filter == "" {
				first.Relationship = n.Relationship
				return first // the task only hands its rows on
			}
			n.Plans = append(slices.Clip(n.Plans), first)
		}
	}
	return n
}

// merged returns the shard's LIMIT if n only picks the best of the rows that each
// shard has limited.
func (n Node) merged() (Node, bool) {
	if !n.Is("Limit") || len(n.Plans) != 1 || !n.Plans[0].Is("Sort") || len(n.Plans[0].Plans) != 1 {
		return n, false
	}
	shard := n.Plans[0].Plans[0]
	shard.Relationship = n.Relationship
	return shard, shard.Citus != nil && shard.Is("Limit")
}

var (
	shardSuffix = regexp.MustCompile(`_[0-9]{6,}$`)

	// A name too long for its suffix is cut, and given a hash of the whole.
	cutName = regexp.MustCompile(`^(.{36,})_([0-9a-f]{8})$`)
)

// unshard gives a shard's plan the coordinator's names.
func (n *Node) unshard(alone bool) {
	n.inTask, n.alone = true, alone
	n.Relation, n.Index = shardSuffix.ReplaceAllString(n.Relation, ""), shardSuffix.ReplaceAllString(n.Index, "")
	for i := range n.Plans {
		n.Plans[i].unshard(alone)
	}
}

// Gathered reports whether n reads rows that Citus has collected beforehand.
func (n Node) Gathered() bool {
	return n.Is("Function Scan") && strings.HasPrefix(n.Alias, "intermediate_result")
}

// rename changes the name of each table and index in the plan.
func (n *Node) rename(to func(string) string) {
	n.Relation, n.Index = to(n.Relation), to(n.Index)
	for i := range n.Plans {
		n.Plans[i].rename(to)
	}
}

// restoreNames gives back the names that Citus has cut.
func (n *Node) restoreNames(ctx context.Context, db session.DB) (err error) {
	if !n.Distributed() {
		return nil
	}
	n.rename(func(name string) string {
		if parts := cutName.FindStringSubmatch(name); parts != nil && err == nil {
			err = session.ScanOne(ctx, db, []any{&name}, `SELECT coalesce(min(relname::text), $3::text) FROM pg_catalog.pg_class
				WHERE starts_with(relname, $1::text) AND lpad(to_hex(hashname(relname)), 8, '0') = $2::text`, parts[1], parts[2], name)
		}
		return name
	})
	return err
}

// Distributed reports whether Citus runs any of n.
func (n Node) Distributed() bool {
	return n.Has(func(n Node) bool { return n.inTask || strings.HasPrefix(n.Provider, "Citus") })
}
