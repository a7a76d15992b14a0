package integration

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func newSnapshots(t *testing.T, kind string, pool *pgxpool.Pool, limits pgstore.SnapshotLimits) *pgstore.Snapshots {
	snapshots, err := pgstore.HeldSnapshots(pool, limits)
	if kind == "copied" {
		require.NoError(t, pgstore.Migrate(ctx, pool))
		snapshots, err = pgstore.CopiedSnapshots(pool, limits)
	}
	require.NoError(t, err)
	t.Cleanup(snapshots.Close)
	return snapshots
}

func forEachKind(t *testing.T, test func(t *testing.T, kind string)) {
	for _, kind := range []string{"held", "copied"} {
		t.Run(kind, func(t *testing.T) { test(t, kind) })
	}
}

const holders = "FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'pgseek snapshot'"

// kept counts the snapshots of both kinds that the server has.
func kept(t require.TestingT, pool *pgxpool.Pool) int {
	return pgtest.Value[int](t, pool, "SELECT (SELECT count(*) "+holders+") + (SELECT count(*) FROM pg_tables WHERE tablename LIKE 'snapshot\\_%')")
}

func awaitNoneKept(t *testing.T, pool *pgxpool.Pool) {
	require.EventuallyWithT(t, func(t *assert.CollectT) { assert.Zero(t, kept(t, pool)) }, time.Minute, 20*time.Millisecond)
}

func snapshotPager(t *testing.T, kind string, pool *pgxpool.Pool, limits pgstore.SnapshotLimits) pager {
	return newPager(t, pool, "SELECT * FROM t", config{DefaultLimit: 3, Snapshots: newSnapshots(t, kind, pool, limits)})
}

func TestALonePageKeepsNothing(t *testing.T) {
	t.Parallel()
	forEachKind(t, func(t *testing.T, kind string) {
		pool := pgtest.Pool(t, numbers("4"))
		p := snapshotPager(t, kind, pool, pgstore.SnapshotLimits{Max: 1, Lifetime: time.Hour})
		page := p.page(t, pgstore.Request{Limit: 4})
		require.Equal(t, span(1, 4), ids(page))
		require.Empty(t, page.First+page.Last+page.Next)
		require.Zero(t, kept(t, pool))

		p.page(t, pgstore.Request{})
		_, err := p.try(pgstore.Request{})
		var full *pgstore.SnapshotsFullError
		require.ErrorAs(t, err, &full)
		require.InDelta(t, time.Hour, full.RetryAfter, float64(5*time.Minute))
		require.Equal(t, 1, kept(t, pool))
		require.Equal(t, page, p.page(t, pgstore.Request{Limit: 4}), "a full cap does not stop it")
	})
}

func TestSnapshotsExpire(t *testing.T) {
	t.Parallel()
	forEachKind(t, func(t *testing.T, kind string) {
		pool := pgtest.Pool(t, numbers("9"))
		p := snapshotPager(t, kind, pool, pgstore.SnapshotLimits{Lifetime: 2 * time.Second})
		first, err := p.try(pgstore.Request{})
		// On a busy machine the snapshot can expire before its first page is read.
		for tries := 0; tries < 10 && (errors.Is(err, context.DeadlineExceeded) || errors.Is(err, pgstore.ErrSnapshotGone)); tries++ {
			first, err = p.try(pgstore.Request{})
		}
		require.NoError(t, err)
		awaitNoneKept(t, pool)
		_, err = p.try(pgstore.Request{Start: first.Next})
		requireRefused(t, err, "Start", pgstore.ErrSnapshotGone)

		_, err = newPager(t, pool, "SELECT * FROM t", config{}).try(pgstore.Request{Start: first.Next})
		requireRefused(t, err, "Start", pgstore.ErrSnapshotGone)
	})
}

func TestTheHolderIsKilledMidWalk(t *testing.T) {
	t.Parallel()
	forEachKind(t, func(t *testing.T, kind string) {
		dsn := pgtest.Database(t, numbers("9"))
		pool := pgtest.Connect(t, dsn)
		limits := pgstore.SnapshotLimits{Max: 1}
		maker := snapshotPager(t, kind, pgtest.Connect(t, dsn, pgtest.Setting("application_name", "pgseek snapshot")), limits)
		next := maker.page(t, pgstore.Request{}).Next
		pgtest.Exec(t, pool, "DELETE FROM t WHERE id = 5; SELECT pg_terminate_backend(pid, 30000) "+holders)

		other := snapshotPager(t, kind, pool, limits)
		if kind == "copied" {
			require.Equal(t, span(4, 9), other.forward(t, pgstore.Request{Start: next}))
			return
		}
		_, err := other.try(pgstore.Request{Start: next})
		requireRefused(t, err, "Start", pgstore.ErrSnapshotGone)
		require.Eventually(t, func() bool {
			_, err := maker.try(pgstore.Request{})
			return err == nil
		}, time.Minute, 20*time.Millisecond, "the dead holder's place is free again")
	})
}

func TestHeldSnapshotNoticesReplacedTables(t *testing.T) {
	t.Parallel()
	const partitioned = `CREATE TABLE t (id bigint PRIMARY KEY, grp int) PARTITION BY RANGE (id);
		CREATE TABLE t1 PARTITION OF t FOR VALUES FROM (1) TO (6); CREATE TABLE t2 PARTITION OF t FOR VALUES FROM (6) TO (10);
		INSERT INTO t SELECT generate_series(1, 9)`
	const swap = "ALTER TABLE t RENAME TO old; ALTER TABLE other RENAME TO t"
	for _, tc := range []struct {
		setup, change string
		harmless      bool
	}{
		{numbers("9"), "TRUNCATE t", false},
		{numbers("9"), "ALTER TABLE t ALTER grp TYPE bigint", false},
		{numbers("9"), swap, false},
		{numbers("9"), "DROP TABLE other; CREATE TABLE other AS TABLE t; " + swap, false},
		{partitioned, "DROP TABLE t2", false},
		{partitioned, "ALTER TABLE t DETACH PARTITION t2", false},
		{partitioned, "ALTER TABLE t ATTACH PARTITION other DEFAULT", false},
		{partitioned, "CREATE TABLE t3 PARTITION OF t DEFAULT; INSERT INTO t VALUES (10)", true},
		{numbers("9"), "CREATE INDEX ON t (id DESC); ALTER TABLE t ADD note text", true},
	} {
		t.Run(tc.change, func(t *testing.T) {
			pool := pgtest.Pool(t, tc.setup, "CREATE TABLE other (LIKE t INCLUDING ALL); INSERT INTO other VALUES (77)")
			p := snapshotPager(t, "held", pool, pgstore.SnapshotLimits{})
			r := pgstore.Request{Start: p.page(t, pgstore.Request{}).Next}
			pgtest.Exec(t, pool, tc.change)
			if tc.harmless {
				require.Equal(t, span(4, 9), p.forward(t, r))
				return
			}
			_, err := p.try(r)
			require.ErrorIs(t, err, pgstore.ErrSnapshotGone)
		})
	}
}

func TestSnapshotsStayInTheirScope(t *testing.T) {
	t.Parallel()
	forEachKind(t, func(t *testing.T, kind string) {
		p := snapshotPager(t, kind, pgtest.Pool(t, numbers("30")), pgstore.SnapshotLimits{})
		of := func(tenant int) pager {
			return pager{p.Collection, p.db, query.Raw("SELECT * FROM t WHERE grp = $1 AND now() > $2", tenant, time.Now().Add(-time.Hour))}
		}
		next := of(1).page(t, pgstore.Request{Scope: "1"}).Next
		require.Equal(t, []int64{10, 13, 16}, ids(of(1).page(t, pgstore.Request{Scope: "1", Start: next})), "a time argument may move")
		_, err := of(2).try(pgstore.Request{Scope: "2", Start: next})
		requireRefused(t, err, "Start", cursor.ErrOtherQuery)

		// A service that forgets to vary the scope still shows nobody else's rows.
		page, err := of(2).try(pgstore.Request{Scope: "1", Start: next})
		if kind == "copied" {
			requireRefused(t, err, "Start", cursor.ErrOtherQuery)
		} else {
			require.Equal(t, []int64{8, 11, 14}, ids(page))
		}
	})
}

func TestSnapshotsWithPositionsAndIterators(t *testing.T) {
	t.Parallel()
	forEachKind(t, func(t *testing.T, kind string) {
		pool := pgtest.Connect(t, pgtest.Database(t, numbers("9")), pgtest.MaxConns(1))
		p := snapshotPager(t, kind, pool, pgstore.SnapshotLimits{})
		grow := func(int64) { pgtest.Exec(t, pool, "INSERT INTO t SELECT max(id) + 1 FROM t") }
		require.Equal(t, span(1, 9), p.all(t, pgstore.Request{Limit: 2}, grow))
		awaitNoneKept(t, pool)

		var checkpoint string
		for page, err := range p.Pages(ctx, pool, p.base, pgstore.Request{Limit: 4}) {
			require.NoError(t, err)
			checkpoint = page.Next
			break
		}
		grow(0)
		require.Equal(t, span(5, 18), p.all(t, pgstore.Request{Start: checkpoint, Limit: 4}, grow), "it resumes in its snapshot")

		around := p.page(t, pgstore.Request{At: []any{5}, Around: true, Total: pgstore.TotalEstimate})
		require.Equal(t, span(4, 6), ids(around))
		require.Equal(t, pgstore.Total{Rows: 33, Kind: pgstore.TotalExact}, around.Total)
		grow(0)
		last := p.page(t, pgstore.Request{Start: around.Last})
		require.Equal(t, span(31, 33), ids(last))
		require.Equal(t, []int64{34}, ids(p.page(t, pgstore.Request{Start: last.End})), "End polls live data")
	})
}

func TestSnapshotMistakesAreNamed(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	unmigrated, err := pgstore.CopiedSnapshots(pool, pgstore.SnapshotLimits{})
	require.NoError(t, err)
	p := newPager(t, pool, "SELECT * FROM t", config{DefaultLimit: 3, Snapshots: unmigrated})
	_, err = p.try(pgstore.Request{})
	require.ErrorContains(t, err, "call pgstore.Migrate first")
	unmigrated.Close()
	_, err = p.try(pgstore.Request{})
	require.ErrorContains(t, err, "closed")

	_, err = snapshotPager(t, "copied", pool, pgstore.SnapshotLimits{MaxRows: 8}).try(pgstore.Request{})
	require.ErrorIs(t, err, pgstore.ErrSnapshotTooLarge)

	p = snapshotPager(t, "held", pool, pgstore.SnapshotLimits{})
	require.ErrorContains(t, pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		_, err := p.Page(ctx, tx, p.base, pgstore.Request{})
		return err
	}), "inside a transaction")
	awaitNoneKept(t, pool)

	_, err = pgstore.HeldSnapshots(pool, pgstore.SnapshotLimits{Max: -1})
	require.ErrorContains(t, err, "negative")
}

// Not parallel: it looks at the whole process's memory and goroutines.
func TestAbandonedFirstPagesStayWithinTheCaps(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind string) {
		const limit = 5
		dsn := pgtest.Database(t, numbers("50"))
		pool, watcher := pgtest.Connect(t, dsn, pgtest.MaxConns(4)), pgtest.Connect(t, dsn)
		kept(t, watcher)
		goroutines, before := goleak.IgnoreCurrent(), liveHeap()
		snapshots := newSnapshots(t, kind, pool, pgstore.SnapshotLimits{Max: limit, Lifetime: 3 * time.Second})
		p := newPager(t, pool, "SELECT * FROM t", config{DefaultLimit: 3, Snapshots: snapshots})

		var (
			served atomic.Int64
			wg     sync.WaitGroup
		)
		for range 8 {
			wg.Go(func() {
				for n := range 125 {
					if _, err := p.try(pgstore.Request{}); err == nil {
						served.Add(1)
					} else {
						assert.ErrorAs(t, err, new(*pgstore.SnapshotsFullError))
					}
					if n%5 == 0 {
						assert.LessOrEqual(t, kept(t, watcher), limit)
					}
				}
			})
		}
		wg.Wait()
		require.GreaterOrEqual(t, served.Load(), int64(limit))
		awaitNoneKept(t, watcher)
		require.Less(t, liveHeap()-before, int64(4<<20))

		p.page(t, pgstore.Request{})
		snapshots.Close()
		require.Zero(t, pool.Stat().AcquiredConns())
		if kind == "held" {
			require.Zero(t, kept(t, watcher))
		}
		goleak.VerifyNone(t, goroutines)
	})
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
