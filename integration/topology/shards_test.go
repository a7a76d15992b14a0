//go:build topology

package topology_test

import (
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const (
	shardedRows = 40_000

	// fetchSize is the number of rows that postgres_fdw asks a shard for at a time.
	fetchSize = 100
)

// startShards returns a server whose table events is two foreign partitions, of
// the odd and the even ids, and the servers that hold them.
func startShards(t *testing.T) (coordinator string, shards []*pgxpool.Pool) {
	t.Helper()
	pod := newPod(t, "5432", "5433", "5434")
	coordinator = pod.postgres("5432").dsn
	pool := pgtest.Connect(t, coordinator)
	pgtest.Exec(t, pool, "CREATE EXTENSION postgres_fdw; "+pgtest.Events(0)[0]+" PARTITION BY LIST ((id % 2))")
	for i, port := range []string{"5433", "5434"} {
		shard := loadEvents(t, pod.postgres(port, "-c", "shared_preload_libraries=pg_stat_statements", "-c", "autovacuum=off").dsn, shardedRows)
		pgtest.Exec(t, shard, "DELETE FROM events WHERE id % 2 <> $1", i)
		pgtest.Exec(t, shard, "CREATE INDEX ON events (status, id)")
		pgtest.Exec(t, shard, "VACUUM (FULL, ANALYZE) events")
		pgtest.Exec(t, shard, "CREATE EXTENSION pg_stat_statements")
		pgtest.Exec(t, pool, fmt.Sprintf(`
			CREATE SERVER shard%[1]d FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port '%[2]s');
			CREATE USER MAPPING FOR postgres SERVER shard%[1]d;
			CREATE FOREIGN TABLE events%[1]d PARTITION OF events FOR VALUES IN (%[1]d) SERVER shard%[1]d OPTIONS (table_name 'events')`, i, port))
		shards = append(shards, shard)
	}
	return coordinator, shards
}

// cost is what one shard did, by its own account.
type cost struct{ rows, buffers int }

// worstCost returns the most that any shard did while fn ran.
func worstCost(t *testing.T, shards []*pgxpool.Pool, fn func()) (worst cost) {
	t.Helper()
	for _, shard := range shards {
		pgtest.Exec(t, shard, "SELECT pg_stat_statements_reset()")
	}
	fn()
	for _, shard := range shards {
		var c cost
		require.NoError(t, shard.QueryRow(t.Context(), `SELECT coalesce(sum(rows), 0), coalesce(sum(shared_blks_hit + shared_blks_read), 0)
			FROM pg_stat_statements WHERE query LIKE 'FETCH%'`).Scan(&c.rows, &c.buffers))
		worst = cost{max(worst.rows, c.rows), max(worst.buffers, c.buffers)}
	}
	return worst
}

// sharded is a collection on a new session of the coordinator.
type sharded struct {
	events *pgstore.Collection[command.Row]
	pool   *pgxpool.Pool
	trace  pgtest.Trace
	shards []*pgxpool.Pool
}

func newSharded(t *testing.T, coordinator string, shards []*pgxpool.Pool, options ...pgtest.Option) *sharded {
	s := &sharded{events: newEvents(t, nil), shards: shards}
	s.pool = pgtest.Connect(t, coordinator, append(options, s.trace.Attach, pgtest.MaxConns(1))...)
	return s
}

func (s *sharded) read(t *testing.T, r pgstore.Request) (page pgstore.Page[command.Row], c cost) {
	t.Helper()
	c = worstCost(t, s.shards, func() {
		var err error
		page, err = s.events.Page(t.Context(), s.pool, query.Raw(eventsSQL), r)
		require.NoError(t, err)
	})
	return page, c
}

// checkSeeks reads the pages on both sides of the one at depth. Each range of
// their statements may cost a shard one fetch.
func (s *sharded) checkSeeks(t *testing.T, o order, depth, ranges int) {
	want := o.ids(t, s.pool)
	edge, skipped := s.read(t, pgstore.Request{Sort: o.sort, Offset: int64(depth)})
	require.Equal(t, want[depth:depth+50], idsOf(edge))
	assert.Greater(t, skipped.rows, depth/3, "an offset moves the rows that it skips")

	for token, at := range map[string]int{edge.Next: depth + 50, edge.Previous: depth - 50} {
		page, c := s.read(t, pgstore.Request{Sort: o.sort, Start: token})
		assert.Equal(t, want[at:at+50], idsOf(page))
		t.Logf("row %d: %+v by token, %+v by offset", at, c, skipped)
		assert.Positive(t, c.rows)
		assert.LessOrEqual(t, c.rows, ranges*fetchSize)
		assert.LessOrEqual(t, c.buffers, 2*ranges*fetchSize)

		stmt := s.trace.Last()
		assert.NotRegexp(t, `(?i)\b(LATERAL|RECURSIVE|WITH|JOIN|OVER|EXISTS)\b`, stmt.SQL, "the SQL is not plain")
		scans := 0
		for _, node := range stmt.Analyze(t, s.pool, pgtest.CustomPlan).Nodes() {
			if node.Type == "Foreign Scan" {
				scans++
				assert.Contains(t, node.RemoteSQL, " WHERE ")
				assert.NotContains(t, node.RemoteSQL, " LIMIT ")
				assert.Zero(t, node.Removed, "a condition stayed behind: %s", node.RemoteSQL)
				// A range that is expected to hold a handful of rows is fetched whole.
				if node.Rows > 15 {
					assert.Contains(t, node.RemoteSQL, " ORDER BY ")
				}
			}
		}
		assert.Positive(t, scans)
		assert.LessOrEqual(t, scans, ranges*len(s.shards))
	}
}

func TestATableShardedByPostgresFDW(t *testing.T) {
	t.Parallel()
	coordinator, shards := startShards(t)
	largeTie := order{"status", "status, id"}

	t.Run("before ANALYZE the rest of a large tie is moved", func(t *testing.T) {
		s := newSharded(t, coordinator, shards)
		first, _ := s.read(t, pgstore.Request{Sort: largeTie.sort})
		second, c := s.read(t, pgstore.Request{Sort: largeTie.sort, Start: first.Next})
		assert.Equal(t, largeTie.ids(t, s.pool)[50:100], idsOf(second))
		assert.Greater(t, c.rows, shardedRows/10)
	})

	pgtest.Exec(t, pgtest.Connect(t, coordinator), "ANALYZE events")
	for _, plans := range []string{pgtest.CustomPlan, pgtest.GenericPlan} {
		for _, c := range []struct {
			name string
			order
			depth, ranges int
		}{
			{"one direction", oneDirection, 24_000, 2},
			{"mixed", mixed, 24_000, 3},
			{"nullable", nullable, 24_000, 3},
			{"among the NULLs", nullable, 34_000, 2},
			{"in a large tie", largeTie, 24_000, 2},
		} {
			t.Run(plans+"/"+c.name, func(t *testing.T) {
				newSharded(t, coordinator, shards, pgtest.Setting("plan_cache_mode", plans)).checkSeeks(t, c.order, c.depth, c.ranges)
			})
		}
	}

	t.Run("an exact total moves every row, and an estimate none", func(t *testing.T) {
		s := newSharded(t, coordinator, shards)
		page, c := s.read(t, pgstore.Request{Total: pgstore.TotalExact})
		assert.EqualValues(t, shardedRows, page.Total.Rows)
		assert.Greater(t, c.rows, shardedRows/2)

		page, c = s.read(t, pgstore.Request{Total: pgstore.TotalEstimate})
		assert.InEpsilon(t, shardedRows, page.Total.Rows, 0.1)
		assert.Equal(t, fetchSize, c.rows)
	})
}
