package integration

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// versioned is a table whose n is new in each version of a row.
var versioned = "CREATE TABLE t (id bigserial PRIMARY KEY, n bigserial);" + pgtest.Feed("t")

type version struct{ ID, N int64 }

// mirror is a reader that keeps a copy of t.
type mirror struct {
	*pgstore.Collection[version]
	db       pgstore.DB
	base     query.Base
	position string
	rows     map[int64]int64
}

func newMirror(t require.TestingT, db pgstore.DB) *mirror {
	return &mirror{Collection: collection(t, pgstore.Config[version]{Sortable: []string{"n"}}), db: db, base: query.Raw("SELECT * FROM t"), rows: map[int64]int64{}}
}

func (m *mirror) try(limit int) (pgstore.Changes[version], error) {
	return m.Changes(ctx, m.db, m.base, pgstore.Feed{Column: "xid", Limit: limit}, m.position)
}

func (m *mirror) poll(t require.TestingT, limit int) pgstore.Changes[version] {
	changes, err := m.try(limit)
	require.NoError(t, err)
	require.LessOrEqual(t, len(changes.Items), limit)
	require.True(t, !changes.More || len(changes.Items) == limit, "a page with more after it is full")
	for _, v := range changes.Items {
		require.NotEqual(t, m.rows[v.ID], v.N, "a version came twice")
		m.rows[v.ID] = v.N
	}
	m.position = changes.Position
	return changes
}

// catchUp polls until nothing more is ready, and returns the ids that came.
func (m *mirror) catchUp(t require.TestingT, limit int) []int64 {
	got := []int64{}
	for more := true; more; {
		changes := m.poll(t, limit)
		for _, v := range changes.Items {
			got = append(got, v.ID)
		}
		more = changes.More
	}
	return got
}

// pollEnd is catchUp by a plain walk in the order of the versions.
func (m *mirror) pollEnd(t require.TestingT) {
	for page, err := range m.Pages(ctx, m.db, m.base, pgstore.Request{Sort: "n", Start: m.position}) {
		require.NoError(t, err)
		for _, v := range page.Items {
			m.rows[v.ID] = v.N
		}
		m.position = page.End
	}
}

func committed(t require.TestingT, pool *pgxpool.Pool) map[int64]int64 {
	var v version
	all := map[int64]int64{}
	rows, _ := pool.Query(ctx, "SELECT id, n FROM t")
	_, err := pgx.ForEachRow(rows, []any{&v.ID, &v.N}, func() error { all[v.ID] = v.N; return nil })
	require.NoError(t, err)
	return all
}

func beginWith(t *testing.T, pool *pgxpool.Pool, sql string) pgx.Tx {
	tx, err := pool.Begin(ctx)
	require.NoError(t, err)
	t.Cleanup(func() { _ = tx.Rollback(ctx) })
	_, err = tx.Exec(ctx, sql)
	require.NoError(t, err)
	return tx
}

const (
	insertVersions = "INSERT INTO t SELECT FROM generate_series(1, %d)"
	updateVersions = "UPDATE t SET n = DEFAULT WHERE id IN (SELECT id FROM t WHERE id %% 4 = %d FOR UPDATE SKIP LOCKED)"
)

func TestAFeedMissesNoCommitWhereEndDoes(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, versioned)
	pools, missedByEnd := poolsInEveryMode(t, dsn), 0
	pool := pgtest.Connect(t, dsn, pgtest.MaxConns(5))
	rapid.Check(t, func(t *rapid.T) {
		pgtest.Exec(t, pool, "DELETE FROM t; SELECT setval('t_id_seq', 1)")
		feed, end := newMirror(t, rapid.SampledFrom(pools).Draw(t, "mode")), newMirror(t, pool)
		var writers [3]pgx.Tx
		defer func() {
			for _, tx := range writers {
				if tx != nil {
					_ = tx.Rollback(ctx)
				}
			}
		}()
		for range 24 {
			tx := &writers[rapid.IntRange(0, len(writers)-1).Draw(t, "writer")]
			var err error
			if *tx == nil {
				*tx, err = pool.Begin(ctx)
				require.NoError(t, err)
			}
			n := rapid.IntRange(0, 3).Draw(t, "n")
			write := fmt.Sprintf(rapid.SampledFrom([]string{insertVersions, updateVersions}).Draw(t, "write"), n)
			switch step := rapid.SampledFrom([]string{"write", "commit", "poll", "write", "commit", "poll", "released", "undone", "rollback", "catch up"}).Draw(t, "step"); step {
			case "write":
				_, err = (*tx).Exec(ctx, write)
			case "released":
				_, err = (*tx).Exec(ctx, "SAVEPOINT s;"+write+"; RELEASE s")
			case "undone":
				_, err = (*tx).Exec(ctx, "SAVEPOINT s;"+write+"; ROLLBACK TO s")
			case "commit":
				*tx, err = nil, (*tx).Commit(ctx)
			case "rollback":
				*tx, err = nil, (*tx).Rollback(ctx)
			case "poll":
				feed.poll(t, n+1)
				end.pollEnd(t)
			case "catch up":
				feed.catchUp(t, n+1)
				require.Equal(t, committed(t, pool), feed.rows, "an open writer delays no other")
			}
			require.NoError(t, err)
		}
		for _, tx := range writers {
			if tx != nil {
				require.NoError(t, tx.Commit(ctx))
			}
		}
		feed.catchUp(t, 5)
		want := committed(t, pool)
		require.Equal(t, want, feed.rows)
		if end.pollEnd(t); !maps.Equal(want, end.rows) {
			missedByEnd++
		}
	})
	require.Positive(t, missedByEnd, "these writers should defeat a plain walk")
	t.Logf("a walk by End missed rows in %d runs", missedByEnd)
}

func TestAFeedKeepsUpWithConcurrentWriters(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, pgtest.Database(t, versioned), pgtest.MaxConns(6))
	var writers sync.WaitGroup
	for w := range 4 {
		writers.Go(func() {
			for i := range 60 {
				ending := []string{"COMMIT", "COMMIT", "ROLLBACK"}[(i+w)%3]
				_, err := pool.Exec(ctx, fmt.Sprintf("BEGIN;"+insertVersions+"; SELECT pg_sleep(%d / 1000.0);"+updateVersions+" AND id %% 5 = %d;%s", i%3, w*i%7, i%4, w, ending))
				assert.NoError(t, err)
			}
		})
	}
	done := make(chan struct{})
	go func() { writers.Wait(); close(done) }()
	m := newMirror(t, pool)
	for writing := true; writing; m.poll(t, 7) {
		select {
		case <-done:
			writing = false
		default:
		}
	}
	m.catchUp(t, 7)
	require.Equal(t, committed(t, pool), m.rows)
}

func TestAFeedSeeksWithinALargeWriter(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, versioned), trace.Attach)
	m, late := newMirror(t, pool), beginWith(t, pool, fmt.Sprintf(insertVersions, 10_000))
	pgtest.Exec(t, pool, fmt.Sprintf(insertVersions, 10_000))
	requireCheap := func(n int) {
		for range 10 {
			m.poll(t, 950)
			trace.Take()
			m.poll(t, 10)
			for _, s := range trace.Take() {
				if len(s.Args) > 0 && strings.HasPrefix(s.SQL, "SELECT") {
					for _, mode := range []string{pgtest.CustomPlan, pgtest.GenericPlan} {
						for _, node := range s.Analyze(t, pool, mode).Nodes() {
							if node.Relation == "t" {
								require.Less(t, node.Buffers(), 15, "%s, %s", s.SQL, mode)
							}
						}
					}
				}
			}
		}
		m.catchUp(t, 1000)
		require.Len(t, m.rows, n)
	}
	pgtest.Exec(t, pool, "ANALYZE t")
	pgtest.Exec(t, pool, "SELECT count(*) FROM t")
	requireCheap(10_000)
	require.NoError(t, late.Commit(ctx))
	requireCheap(20_000)

	idle := m.position
	require.Empty(t, m.poll(t, 1).Items)
	require.Equal(t, idle, m.position, "a poll that finds nothing need not be stored")
}

func TestAFeedDoesNotPassItsReadersTransaction(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, versioned)
	// The reader has an xid, as after locking the row that holds its position.
	tx := beginWith(t, pool, "SELECT pg_current_xact_id()")
	pgtest.Exec(t, pool, fmt.Sprintf(insertVersions, 2))
	m := newMirror(t, tx)
	require.EqualValues(t, 1, m.poll(t, 1).Items[0].ID)

	_, err := tx.Exec(ctx, "SAVEPOINT s; UPDATE t SET n = DEFAULT WHERE id = 2")
	require.NoError(t, err)
	_, err = m.try(5)
	require.ErrorContains(t, err, "the reader's own transaction has written rows")
	_, err = tx.Exec(ctx, "ROLLBACK TO s")
	require.NoError(t, err)
	require.Equal(t, span(2, 2), m.catchUp(t, 5))

	_, err = tx.Exec(ctx, fmt.Sprintf(insertVersions, 1))
	require.NoError(t, err)
	require.NoError(t, tx.Commit(ctx))
	m.db = pool
	require.Equal(t, span(3, 3), m.catchUp(t, 5))
}

func TestAFeedGoesOnWhenAWritersOtherRowsAreDeleted(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, versioned)
	m, late := newMirror(t, pool), beginWith(t, pool, fmt.Sprintf(insertVersions, 1))
	pgtest.Exec(t, pool, fmt.Sprintf(insertVersions, 3))
	m.poll(t, 1)
	pgtest.Exec(t, pool, "DELETE FROM t")
	require.NoError(t, late.Commit(ctx))
	require.Equal(t, span(1, 1), m.catchUp(t, 5))
}

func TestAFeedWaitsInASnapshotOlderThanItsPosition(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, versioned)
	old := beginWith(t, pool, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT 1")
	pgtest.Exec(t, pool, fmt.Sprintf(insertVersions, 3))
	m := newMirror(t, pool)
	m.poll(t, 1)
	m.db = old
	require.Empty(t, m.catchUp(t, 5))
	m.db = pool
	require.Equal(t, span(2, 3), m.catchUp(t, 5))
}

func TestAFeedRefusesAPositionOfOtherRows(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, versioned, fmt.Sprintf(insertVersions, 3))
	m := newMirror(t, pool)
	m.catchUp(t, 5)

	pgtest.Exec(t, pool, "CREATE TABLE dump AS TABLE t; DROP TABLE t; DROP FUNCTION set_xid;"+versioned+"INSERT INTO t TABLE dump")
	_, err := m.try(5)
	requireRefused(t, err, "Position", pgstore.ErrPositionLost)
	require.ErrorContains(t, err, "another table")

	m.db = pgtest.Pool(t, versioned, fmt.Sprintf(insertVersions, 3))
	_, err = m.try(5)
	requireRefused(t, err, "Position", pgstore.ErrPositionLost)
	require.ErrorContains(t, err, "another database")

	_, err = m.Changes(ctx, pool, m.base, pgstore.Feed{Column: "xid", Scope: "other"}, m.position)
	requireRefused(t, err, "Position", cursor.ErrOtherQuery)
}

func TestAFeedRefusesRowsThatItWouldMiss(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, versioned, fmt.Sprintf(insertVersions, 3))
	// The foreign server is this test's own database.
	own := pool.Config().ConnConfig
	pgtest.Exec(t, pool, fmt.Sprintf(`CREATE EXTENSION postgres_fdw;
		CREATE SERVER s FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port %s, dbname %s);
		CREATE USER MAPPING FOR PUBLIC SERVER s OPTIONS (user %s, password %s);
		CREATE FOREIGN TABLE remote (id bigint, n bigint, xid xid8) SERVER s OPTIONS (table_name 't')`,
		literal(pgtest.Value[string](t, pool, "SHOW port")), literal(own.Database), literal(own.User), literal(own.Password)))
	c := collection(t, pgstore.Config[version]{Key: []string{"id"}, Immutable: []string{"id"}})
	for sql, message := range map[string]string{
		"SELECT id, n FROM t":                                    "does not select it",
		"SELECT id, n, n AS xid FROM t":                          "type xid8",
		"SELECT * FROM t LIMIT 2":                                "LIMIT",
		"SELECT * FROM t FOR UPDATE SKIP LOCKED":                 "SKIP LOCKED",
		"SELECT * FROM remote":                                   "foreign",
		"SELECT id, n, CASE WHEN id > 1 THEN xid END xid FROM t": "has NULL",
		"SELECT id, n, '99999999999'::xid8 AS xid FROM t":        "which this server has not reached",
	} {
		_, err := c.Changes(ctx, pool, query.Raw(sql), pgstore.Feed{Column: "xid"}, "")
		require.ErrorContains(t, err, message, sql)
	}
	for _, name := range []string{"", "-xid", "xid,id"} {
		_, err := c.Changes(ctx, pool, query.Raw("SELECT * FROM t"), pgstore.Feed{Column: name}, "")
		require.ErrorContains(t, err, "field Column")
	}
}

func TestAFeedLeavesTheCollectionsPagesAlone(t *testing.T) {
	t.Parallel()
	m := newMirror(t, pgtest.Pool(t, versioned, fmt.Sprintf(insertVersions, 3), "UPDATE t SET n = DEFAULT WHERE id = 1"))
	for range 2 {
		m.position, m.rows = "", map[int64]int64{}
		require.Equal(t, []int64{2, 3, 1}, m.catchUp(t, 5))
		page, err := m.Page(ctx, m.db, m.base, pgstore.Request{})
		require.NoError(t, err)
		require.Equal(t, []version{{1, 4}, {2, 2}, {3, 3}}, page.Items)
		_, err = m.Page(ctx, m.db, m.base, pgstore.Request{Sort: "xid"})
		requireRefused(t, err, "Sort", nil)
	}
}

func TestTheManualHasTheFeedsDDL(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../docs/guide/7-changing-data.md")
	require.NoError(t, err)
	require.Contains(t, string(manual), pgtest.FeedDDL)

	pool, file := pgtest.Pool(t, pgtest.Accounts), "SELECT pg_relation_filenode('accounts')::bigint"
	before := oracle(t, pool, file)
	pgtest.Exec(t, pool, pgtest.FeedDDL)
	require.Equal(t, before, oracle(t, pool, file), "it rewrites no rows")
}

func TestAFeedReportsItsPagesAndItsMissingIndex(t *testing.T) {
	t.Parallel()
	var (
		event pgstore.PageEvent
		log   strings.Builder
	)
	m := newMirror(t, pgtest.Pool(t, versioned, fmt.Sprintf(insertVersions, 3), "DROP INDEX t_xid_id_idx"))
	m.Collection = collection(t, pgstore.Config[version]{
		Logger: slog.New(slog.NewTextHandler(&log, nil)),
		OnPage: func(_ context.Context, e pgstore.PageEvent) { event = e },
	})
	m.poll(t, 2)
	require.Equal(t, 2, event.Rows)
	require.Contains(t, log.String(), "(xid, id)")
}
