package integration

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
)

// The shards are postgres_fdw partitions that lead back to the same database.
// Package topology has them on servers of their own.
func TestEveryListRunsOnForeignShards(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, tracker.Tables(tracker.Size{Issues: 4000, Projects: 150, Users: 110})...)
	var trace pgtest.Trace
	pool := pgtest.Connect(t, dsn, pgtest.Setting("search_path", "sharded, public"), pgtest.MaxConns(1), trace.Attach)
	addLoopback(t, pool)
	pgtest.Exec(t, pool, "CREATE SCHEMA sharded")
	for table, key := range map[string]string{"issues": "id", "details": "issue_id", "comments": "issue_id"} {
		pgtest.Exec(t, pool, fmt.Sprintf("CREATE TABLE sharded.%s (LIKE public.%[1]s) PARTITION BY LIST ((%s %% 2))", table, key))
		for shard := range 2 {
			pgtest.Exec(t, pool, fmt.Sprintf(`CREATE TABLE public.%[1]s%[3]d (LIKE public.%[1]s INCLUDING ALL);
				INSERT INTO public.%[1]s%[3]d SELECT * FROM public.%[1]s WHERE %[2]s %% 2 = %[3]d; ANALYZE public.%[1]s%[3]d;
				CREATE FOREIGN TABLE sharded.%[1]s%[3]d PARTITION OF sharded.%[1]s FOR VALUES IN (%[3]d) SERVER loopback OPTIONS (schema_name 'public')`, table, key, shard))
		}
		pgtest.Exec(t, pool, "ANALYZE sharded."+table)
	}

	fetched := func(t *testing.T, stmt pgtest.Statement) (rows float64) {
		var plans []struct{ Plan pgtest.Plan }
		require.NoError(t, pool.QueryRow(ctx, "EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) "+stmt.SQL, stmt.Args...).Scan(&plans))
		for _, node := range plans[0].Plan.Nodes() {
			if node.Type == "Foreign Scan" {
				rows += (node.Rows + node.Removed) * node.Loops
			}
		}
		return rows
	}
	for _, list := range tracker.ShardedLists() {
		t.Run(list.Name, func(t *testing.T) {
			list.RequireSameRows(t, pool, func(page tracker.Page) {
				own := fetched(t, trace.Last())
				plain := fetched(t, page.Plain)
				t.Logf("%s: %v rows from the shards; the plain statement %v", page.Name, own, plain)
				if list.Sort != "distance" { // a shard could sort that by an approximate index, and so is not asked to
					assert.LessOrEqual(t, own, 3*plain+50, page.Name)
				}
			})
		})
	}
	t.Run("parents", func(t *testing.T) { tracker.RequirePagesUnderParents(t, pool) })
	t.Run("jobs", func(t *testing.T) { tracker.RequireJobRanges(t, pool) })
}
