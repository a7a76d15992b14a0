package integration

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func batchIDs(batch pgstore.Batch[row]) []int64 { return ids(pgstore.Page[row]{Items: batch.Items}) }

func (p pager) split(t require.TestingT, j pgstore.Job, n int) []string {
	checkpoints, err := p.Split(ctx, p.db, p.base, j, n)
	require.NoError(t, err)
	require.Len(t, checkpoints, n)
	return checkpoints
}

// work returns the rows that a checkpoint has left, and calls each with every batch.
func (p pager) work(t require.TestingT, j pgstore.Job, checkpoint string, each func(pgstore.Batch[row])) []int64 {
	got := []int64{}
	for batch, err := range p.Batches(ctx, p.db, p.base, j, checkpoint) {
		require.NoError(t, err)
		if got = append(got, batchIDs(batch)...); each != nil {
			each(batch)
		}
		require.Less(t, len(got), 200_000, "the job does not end")
	}
	return got
}

// firstBatch returns what a job yields first, and abandons it.
func (p pager) firstBatch(j pgstore.Job, checkpoint string) (pgstore.Batch[row], error) {
	for batch, err := range p.Batches(ctx, p.db, p.base, j, checkpoint) {
		return batch, err
	}
	return pgstore.Batch[row]{}, nil
}

func TestRangesTogetherEqualOrderBy(t *testing.T) {
	t.Parallel()
	pools, n := poolsInEveryMode(t, pgtest.Database(t, userTypes)), 0
	rapid.Check(t, func(t *rapid.T) {
		n++
		table := drawTable(t, pools[0], fmt.Sprint("t", n), sortables)
		process := func() pager {
			return newPager(t, rapid.SampledFrom(pools).Draw(t, "mode"), "SELECT * FROM "+table.name,
				config{Key: table.sorts.Key, DefaultSort: table.sorts.DefaultSort, Columns: table.sorts.Columns})
		}
		j := pgstore.Job{BatchSize: rapid.IntRange(1, 7).Draw(t, "size"), Bounded: rapid.Bool().Draw(t, "bounded"), ReadAhead: rapid.Bool().Draw(t, "ahead")}
		checkpoints := process().split(t, j, rapid.IntRange(1, 6).Draw(t, "ranges"))

		// Each worker stops after a batch, and another process takes its checkpoint.
		got, first, second, estimated := []int64{}, process(), process(), int64(0)
		for _, checkpoint := range checkpoints {
			progress, err := first.Progress(j, checkpoint)
			require.NoError(t, err)
			estimated += progress.Total
			batch, err := first.firstBatch(j, checkpoint)
			require.NoError(t, err)
			if progress.Finished {
				require.Zero(t, batch)
				continue
			}
			share := append(batchIDs(batch), second.work(t, j, batch.Checkpoint, nil)...)
			require.InDelta(t, float64(len(table.want))/float64(len(checkpoints)), len(share), 0.999)
			got = append(got, share...)
		}
		require.Equal(t, table.want, got)
		require.EqualValues(t, len(table.want), estimated)
	})
}

func TestKilledWorkersDoEachRowOnce(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("200"), "ALTER TABLE t ADD done int DEFAULT 0; CREATE TABLE ranges (n int PRIMARY KEY, checkpoint text)")
	j, setting := pgstore.Job{BatchSize: 7}, config{DefaultSort: "-grp"}
	for n, checkpoint := range newPager(t, pool, "SELECT * FROM t", setting).split(t, j, 4) {
		pgtest.Exec(t, pool, "INSERT INTO ranges VALUES ($1, $2)", n, checkpoint)
	}
	// A worker has a connection and a collection of its own, and dies in its third batch.
	worker := func(n int) error {
		conn, err := pgx.ConnectConfig(ctx, pool.Config().ConnConfig)
		if err != nil {
			return err
		}
		defer conn.Close(ctx)
		p, batches := newPager(t, conn, "SELECT * FROM t", setting), 0
		for batch, err := range p.Batches(ctx, conn, p.base, j, pgtest.Value[string](t, pool, "SELECT checkpoint FROM ranges WHERE n = $1", n)) {
			if batches++; err == nil {
				_, err = conn.Exec(ctx, `WITH work AS (UPDATE t SET done = done + 1 WHERE id = ANY ($1)) UPDATE ranges SET checkpoint = $2 WHERE n = $3
					RETURNING CASE WHEN $4 THEN pg_terminate_backend(pg_backend_pid()) END`, batchIDs(batch), batch.Checkpoint, n, batches == 3)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	var workers sync.WaitGroup
	for n := range 4 {
		workers.Go(func() {
			deaths := 0
			for deaths < 20 && worker(n) != nil {
				deaths++
			}
			assert.Equal(t, 3, deaths)
			assert.NoError(t, worker(n), "a finished range has nothing to do")
		})
	}
	workers.Wait()
	require.Equal(t, []int64{1}, oracle(t, pool, "SELECT DISTINCT done FROM t"))
}

func TestSplitSamplesALargeTable(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	// The ids are ever further apart, and grp is 0 in most rows and NULL in many.
	pool := pgtest.Connect(t, pgtest.Database(t, `
		CREATE TABLE t (id bigint NOT NULL, grp int, pad char(300)) PARTITION BY RANGE (id);
		CREATE UNLOGGED TABLE t1 PARTITION OF t FOR VALUES FROM (0) TO (1000000000000) WITH (fillfactor = 10);
		CREATE UNLOGGED TABLE t2 PARTITION OF t DEFAULT WITH (fillfactor = 10);
		INSERT INTO t SELECT g::bigint * g * g, CASE WHEN g % 10 < 6 THEN 0 WHEN g % 10 < 8 THEN g END, '' FROM generate_series(1, 12000) g;
		ALTER TABLE t ADD PRIMARY KEY (id);
		CREATE VIEW v AS SELECT id, grp FROM t; CREATE TABLE small AS SELECT 1 AS one; ANALYZE t, small`), trace.Attach)
	for _, tc := range []struct {
		sql, sort, orderBy string
		sampled            bool
	}{
		{"SELECT * FROM t", "", "id", true},
		{"SELECT * FROM t x WHERE id % 10 <> 1", "-grp", "grp DESC, id DESC", true},
		{"SELECT id, grp FROM small JOIN public.t ON one = 1", "grp", "grp, id", true},
		{"SELECT v.id FROM v", "", "id", true},
		{"WITH w AS (SELECT * FROM t) SELECT id FROM w UNION ALL SELECT -id FROM (SELECT * FROM w) s", "", "id", true},
		{"SELECT * FROM t WHERE id < 1000000", "", "id", false},
		{"SELECT min(id) AS id FROM t GROUP BY grp", "", "id", false},
	} {
		p, j := newPager(t, pool, tc.sql, config{Key: []string{"id"}, Sortable: []string{"grp"}}), pgstore.Job{Sort: tc.sort, BatchSize: 5000}
		checkpoints := p.split(t, j, 4)
		last := trace.Last()
		require.Equal(t, tc.sampled, strings.Contains(last.SQL, "TABLESAMPLE"), tc.sql)
		if tc.sampled {
			require.Less(t, last.Analyze(t, pool, pgtest.CustomPlan).Buffers(), 2000, "of 6,000 pages: %s", tc.sql)
		}
		want, got := oracle(t, pool, "SELECT id FROM ("+tc.sql+") p ORDER BY "+tc.orderBy), []int64{}
		for _, checkpoint := range checkpoints {
			progress, err := p.Progress(j, checkpoint)
			require.NoError(t, err)
			share := p.work(t, j, checkpoint, nil)
			require.InEpsilon(t, len(want)/4, len(share), 0.25, tc.sql)
			require.InEpsilon(t, len(share), progress.Total, 0.25, tc.sql)
			got = append(got, share...)
		}
		require.True(t, slices.Equal(want, got), tc.sql)
	}
}

func TestSplitReadsAViewWhoseTableItMayNotSample(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE UNLOGGED TABLE t (id bigint, pad char(600)) WITH (fillfactor = 10);
		INSERT INTO t SELECT g, '' FROM generate_series(1, 1800) g; ANALYZE t;
		CREATE VIEW v AS SELECT id FROM t; GRANT SELECT ON v TO pg_monitor`)
	tx := beginWith(t, pool, "SET LOCAL ROLE pg_monitor")
	p := newPager(t, tx, "SELECT * FROM v", config{Key: []string{"id"}})
	require.Equal(t, span(901, 1800), p.work(t, pgstore.Job{}, p.split(t, pgstore.Job{}, 2)[1], nil))
	require.NoError(t, tx.Commit(ctx))
}

func TestABoundedJobEndsThoughItTouchesItsRows(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	for n, tc := range []struct{ sort, at string }{
		{"at", "to_timestamp(g / 2)"},
		{"at", "CASE WHEN g % 4 > 0 THEN to_timestamp(g) END"},
		{"at", "NULL::timestamptz"},
		{"grp,at", "to_timestamp(g)"},
		{"-grp", "to_timestamp(g)"},
		{"", "to_timestamp(g)"},
	} {
		name := fmt.Sprint("t", n)
		pgtest.Exec(t, pool, "CREATE TABLE "+name+" AS SELECT g AS id, g % 3 AS grp, "+tc.at+" AS at FROM generate_series(1, 20) g")
		p := newPager(t, pool, "SELECT * FROM "+name, config{Key: []string{"id"}, DefaultSort: tc.sort})
		batches := 0
		got := p.work(t, pgstore.Job{BatchSize: 3, Bounded: true}, "", func(batch pgstore.Batch[row]) {
			pgtest.Exec(t, pool, "UPDATE "+name+" SET at = clock_timestamp() WHERE id = ANY ($1)", batchIDs(batch))
			pgtest.Exec(t, pool, "INSERT INTO "+name+" SELECT max(id) + 1, 0, to_timestamp(9) FROM "+name)
			batches++
			require.LessOrEqual(t, batches, 7, "%+v", tc)
		})
		require.ElementsMatch(t, span(1, 20), got, "%+v", tc)
	}
}

func TestAJobReportsItsProgress(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("10"))
	p, j := newPager(t, pool, "SELECT * FROM t", config{MaxLimit: 2}), pgstore.Job{BatchSize: 4}
	var progress []pgstore.Progress
	var checkpoints []string
	p.work(t, j, "", func(batch pgstore.Batch[row]) {
		stored, err := p.Progress(j, batch.Checkpoint)
		require.NoError(t, err)
		require.Equal(t, batch.Progress, stored)
		progress, checkpoints = append(progress, stored), append(checkpoints, batch.Checkpoint)
	})
	require.Equal(t, []pgstore.Progress{{Rows: 4, Total: 10}, {Rows: 8, Total: 10}, {Rows: 10, Total: 10, Finished: true}}, progress)

	pgtest.Exec(t, pool, "DELETE FROM t WHERE id > 8")
	batch, err := p.firstBatch(j, checkpoints[1])
	require.NoError(t, err)
	require.Equal(t, pgstore.Progress{Rows: 8, Total: 8, Finished: true}, batch.Progress, "the end is told even without rows")
	require.Equal(t, []row{}, batch.Items)

	pgtest.Exec(t, pool, "INSERT INTO t VALUES (11)")
	require.Empty(t, p.work(t, j, checkpoints[2], func(pgstore.Batch[row]) { t.Error("a finished job yielded") }))
}

func TestACheckpointOutlivesALongValuesRow(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	p, j := newPager(t, pool, "SELECT id, repeat('x', 2000) || id AS body FROM t", config{DefaultSort: "body"}), pgstore.Job{BatchSize: 2, Bounded: true}
	checkpoints := p.split(t, j, 3)
	batch, err := p.firstBatch(j, checkpoints[1])
	require.NoError(t, err)
	require.Equal(t, span(4, 5), batchIDs(batch))
	pgtest.Exec(t, pool, "DELETE FROM t WHERE id IN (5, 7, 9)")
	require.Equal(t, span(6, 6), p.work(t, j, batch.Checkpoint, nil))
	require.Equal(t, span(8, 8), p.work(t, j, checkpoints[2], nil))
}

func TestRangesShareOneSnapshot(t *testing.T) {
	t.Parallel()
	forEachKind(t, func(t *testing.T, kind string) {
		pool := pgtest.Pool(t, numbers("20"))
		p, j := snapshotPager(t, kind, pool, pgstore.SnapshotLimits{}), pgstore.Job{BatchSize: 3}
		require.Equal(t, span(1, 20), p.work(t, j, "", nil))
		awaitNoneKept(t, pool)

		checkpoints, got := p.split(t, j, 3), []int64{}
		pgtest.Exec(t, pool, "UPDATE t SET id = -id")
		for _, checkpoint := range checkpoints {
			got = append(got, p.work(t, j, checkpoint, nil)...)
			require.Equal(t, 1, kept(t, pool))
		}
		require.Equal(t, span(1, 20), got)

		_, err := newPager(t, pool, "SELECT * FROM t", config{}).firstBatch(j, checkpoints[0])
		requireRefused(t, err, "Checkpoint", pgstore.ErrSnapshotGone)
	})
}

func TestReadAheadStaysOneBatchAhead(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, numbers("20")), trace.Attach)
	p, j := newPager(t, pool, "SELECT * FROM t", config{}), pgstore.Job{BatchSize: 4, ReadAhead: true}
	checkpoint, sent := p.split(t, j, 1)[0], int64(0)
	trace.Take()
	p.work(t, j, checkpoint, func(batch pgstore.Batch[row]) {
		want := min(batch.Rows/4+1, 5)
		require.Eventually(t, func() bool {
			sent += int64(len(trace.Take()))
			return sent >= want && pool.Stat().AcquiredConns() == 0
		}, 10*time.Second, time.Millisecond)
		require.Equal(t, want, sent)
	})

	cancelled, cancel := context.WithCancel(ctx)
	defer cancel()
	var last error
	for _, last = range p.Batches(cancelled, pool, p.base, j, checkpoint) {
		cancel()
	}
	require.ErrorIs(t, last, context.Canceled, "a cancelled job does not look finished")
}

func TestMistakesAboutAJobAreNamed(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	p := newPager(t, pool, "SELECT * FROM t", config{Sortable: []string{"grp"}, DefaultLimit: 2})
	checkpoint := p.split(t, pgstore.Job{Sort: "grp", Bounded: true}, 2)[0]
	refused := func(j pgstore.Job, checkpoint string, cause error) {
		_, err := p.firstBatch(j, checkpoint)
		requireRefused(t, err, "Checkpoint", cause)
	}
	refused(pgstore.Job{}, checkpoint, cursor.ErrOtherQuery)
	refused(pgstore.Job{Sort: "grp", Scope: "other"}, checkpoint, cursor.ErrOtherQuery)
	refused(pgstore.Job{}, p.page(t, pgstore.Request{}).Next, cursor.ErrOtherQuery)
	refused(pgstore.Job{Sort: "grp"}, checkpoint[:len(checkpoint)-4], cursor.ErrInvalid)
	pgtest.Exec(t, pool, "ALTER TABLE t ALTER grp TYPE text")
	refused(pgstore.Job{Sort: "grp"}, checkpoint, pgstore.ErrPositionLost)

	_, err := p.Split(ctx, pool, p.base, pgstore.Job{}, 0)
	require.ErrorContains(t, err, "0 ranges")
	_, err = p.firstBatch(pgstore.Job{BatchSize: 2_000_000}, "")
	require.ErrorContains(t, err, "BatchSize")
	conn, err := pool.Acquire(ctx)
	require.NoError(t, err)
	defer conn.Release()
	p.db = conn.Conn()
	_, err = p.firstBatch(pgstore.Job{ReadAhead: true}, "")
	require.ErrorContains(t, err, "needs a pool")
}

func TestJobsAndParentsRefuseASortThatChangesByItself(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, numbers("30")), "SELECT *, random() AS r FROM t", config{DefaultSort: "r", DefaultLimit: 2})
	_, err := p.firstBatch(pgstore.Job{}, p.split(t, pgstore.Job{}, 2)[0])
	require.ErrorIs(t, err, pgstore.ErrSortChanges)
	next := p.each(t, "grp", under(pgstore.Request{}, 1))[0].Next
	_, err = p.PageEach(ctx, p.db, p.base, []string{"grp"}, []pgstore.Parent{under(pgstore.Request{Start: next}, 1)})
	require.ErrorIs(t, err, pgstore.ErrSortChanges)
}
