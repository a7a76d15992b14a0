package integration

import (
	"context"
	"runtime"
	"sync"
	"testing"
	"time"
	"weak"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func (p pager) all(t require.TestingT, r pgstore.Request, each func(id int64)) []int64 {
	got := []int64{}
	for item, err := range p.All(ctx, p.db, p.base, r) {
		require.NoError(t, err)
		if got = append(got, item.ID); each != nil {
			each(item.ID)
		}
	}
	return got
}

func TestAllHoldsOnePageAndNoConnection(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, numbers("25")), trace.Attach)
	p := newPager(t, pool, "SELECT * FROM t", config{AlwaysTotal: true})
	p.page(t, pgstore.Request{})
	trace.Take()

	statements := 0
	require.Equal(t, span(1, 25), p.all(t, pgstore.Request{Limit: 10}, func(id int64) {
		require.Zero(t, pool.Stat().AcquiredConns())
		for _, s := range trace.Take() {
			require.NotContains(t, s.SQL, "count(")
			statements++
		}
		require.EqualValues(t, (id+9)/10, statements, "a page is fetched only when it is reached")
	}))

	for _, err := range p.All(ctx, pool, p.base, pgstore.Request{Limit: 10}) {
		require.NoError(t, err)
		break
	}
	require.Len(t, trace.Take(), 1)
}

func TestIteratorsStartAnywhere(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, numbers("10")), "SELECT * FROM t", config{MaxLimit: 3})
	var checkpoints []string
	for page, err := range p.Pages(ctx, p.db, p.base, pgstore.Request{Total: pgstore.TotalExact}) {
		require.NoError(t, err)
		require.EqualValues(t, 10, page.Total.Rows)
		checkpoints = append(checkpoints, page.Next)
	}
	require.Len(t, checkpoints, 4)
	require.Empty(t, checkpoints[3])
	require.Equal(t, span(7, 10), p.all(t, pgstore.Request{Start: checkpoints[1]}, nil))
	require.Equal(t, span(4, 8), p.all(t, pgstore.Request{After: checkpoints[0], Before: checkpoints[2]}, nil))
	require.Equal(t, span(3, 10), p.all(t, pgstore.Request{Offset: 2}, nil))
	require.Equal(t, span(5, 10), p.all(t, pgstore.Request{At: []any{5}}, nil))
}

func TestIteratorYieldsAnErrorOnce(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, numbers("10")), "SELECT * FROM t", config{MaxLimit: 3})
	run := func(r pgstore.Request) (rows int, errs []error) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		for _, err := range p.All(ctx, p.db, p.base, r) {
			if cancel(); err != nil {
				errs = append(errs, err)
			} else {
				rows++
			}
		}
		require.Len(t, errs, 1)
		return rows, errs
	}
	rows, errs := run(pgstore.Request{})
	require.Equal(t, 3, rows)
	require.ErrorIs(t, errs[0], context.Canceled)

	_, errs = run(pgstore.Request{Start: p.page(t, pgstore.Request{}).Last})
	require.ErrorContains(t, errs[0], "an iterator goes forward")
}

func TestAllOutlivesTheRowsThatItDeletes(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("7"))
	p := newPager(t, pool, "SELECT id, repeat('x', 9000) || id AS body FROM t", config{DefaultSort: "body"})
	require.Equal(t, span(1, 7), p.all(t, pgstore.Request{Limit: 2}, func(id int64) { pgtest.Exec(t, pool, "DELETE FROM t WHERE id = $1", id) }))
}

// export walks a base in batches of ten, until body returns false.
type export func(ctx context.Context, c *pgstore.Collection[*row], pool *pgxpool.Pool, base query.Base, body func(*row) bool) error

func exportAll(ctx context.Context, c *pgstore.Collection[*row], pool *pgxpool.Pool, base query.Base, body func(*row) bool) error {
	for item, err := range c.All(ctx, pool, base, pgstore.Request{Limit: 10}) {
		if err != nil || !body(item) {
			return err
		}
	}
	return nil
}

func exportAhead(ctx context.Context, c *pgstore.Collection[*row], pool *pgxpool.Pool, base query.Base, body func(*row) bool) error {
	for batch, err := range c.Batches(ctx, pool, base, pgstore.Job{BatchSize: 10, ReadAhead: true}, "") {
		if err != nil {
			return err
		}
		for _, item := range batch.Items {
			if !body(item) {
				return nil
			}
		}
	}
	return nil
}

func TestAnExportHoldsAtMostTwoBatches(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("80"))
	for most, walk := range map[int]export{10: exportAll, 20: exportAhead} {
		var (
			mu      sync.Mutex
			scanned []weak.Pointer[row]
		)
		c := collection(t, pgstore.Config[*row]{Scan: func(r pgx.CollectableRow) (*row, error) {
			item := &new([4]row)[0] // too large to share an allocation with others
			mu.Lock()
			defer mu.Unlock()
			scanned = append(scanned, weak.Make(item))
			return item, r.Scan(&item.ID)
		}})
		alive := func() (n, of int) {
			mu.Lock()
			defer mu.Unlock()
			runtime.GC()
			for _, item := range scanned {
				if item.Value() != nil {
					n++
				}
			}
			return n, len(scanned)
		}
		require.NoError(t, walk(ctx, c, pool, query.Raw("SELECT id FROM t"), func(item *row) bool {
			if first := int(item.ID) - 1; first%30 == 0 {
				require.Eventually(t, func() bool { _, of := alive(); return of >= first+most }, time.Minute, 5*time.Millisecond)
				n, of := alive()
				require.Equal(t, first+most, of, "rows read")
				require.LessOrEqual(t, n, most, "rows held")
			}
			return true
		}))
		n, _ := alive()
		require.Zero(t, n)
		runtime.KeepAlive(c)
	}
}

// Not parallel: it looks at the whole process's goroutines.
func TestAnExportThatIsCutShortLeavesNothing(t *testing.T) {
	// The second batch waits for a lock that the test holds throughout.
	dsn := pgtest.Database(t, numbers("30"), `CREATE FUNCTION gate(id bigint) RETURNS int STABLE LANGUAGE plpgsql
		AS 'BEGIN IF id = 15 THEN PERFORM pg_advisory_xact_lock(1); END IF; RETURN 0; END'`)
	pool, watcher := pgtest.Connect(t, dsn, pgtest.Setting("enable_sort", "off")), pgtest.Connect(t, dsn)
	beginWith(t, watcher, "SELECT pg_advisory_xact_lock(1)")
	waiting := func() bool {
		var some bool
		err := watcher.QueryRow(ctx, "SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'").Scan(&some)
		return err == nil && some
	}
	awaitWaiting := func() bool { return assert.Eventually(t, waiting, time.Minute, 5*time.Millisecond) }
	c, base := collection(t, pgstore.Config[*row]{}), query.Raw("SELECT id, gate(id) FROM t")
	goroutines := goleak.IgnoreCurrent()
	requireNothingLeft := func() {
		require.Eventually(t, func() bool { return pool.Stat().AcquiredConns() == 0 && !waiting() }, time.Minute, 5*time.Millisecond)
		goleak.VerifyNone(t, goroutines)
	}

	require.NoError(t, exportAll(ctx, c, pool, base, func(*row) bool { return false }))
	requireNothingLeft()
	require.NoError(t, exportAhead(ctx, c, pool, base, func(*row) bool { awaitWaiting(); return false }))
	requireNothingLeft()

	for _, walk := range []export{exportAll, exportAhead} {
		cancelled, cancel := context.WithCancel(ctx)
		go func() { defer cancel(); awaitWaiting() }()
		rows := 0
		require.ErrorIs(t, walk(cancelled, c, pool, base, func(*row) bool { rows++; return true }), context.Canceled)
		require.Equal(t, 10, rows)
		requireNothingLeft()
	}
}
