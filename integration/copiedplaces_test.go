package integration

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestNoCopyIsPublished(t *testing.T) {
	t.Parallel()
	const published = "SELECT tablename::text FROM pg_publication_tables WHERE schemaname = 'pgseek'"
	for _, what := range []string{"ALL TABLES", "TABLES IN SCHEMA pgseek"} {
		pool := pgtest.Pool(t, numbers("9"), "CREATE SCHEMA pgseek", "CREATE PUBLICATION feed FOR "+what)
		p := snapshotPager(t, "copied", pool, pgstore.SnapshotLimits{})
		_, err := p.try(pgstore.Request{})
		require.ErrorContains(t, err, `the publication "feed"`)
		require.Equal(t, []string{"snapshots"}, pgtest.Column[string](t, pool, published))
		require.Zero(t, pgtest.Value[int](t, pool, "SELECT pg_relation_size('pgseek.snapshots')"), "it was never written to")

		const cure = "ALTER TABLE pgseek.snapshots SET UNLOGGED"
		require.ErrorContains(t, err, cure)
		pgtest.Exec(t, pool, cure)
		r := pgstore.Request{Start: p.page(t, pgstore.Request{}).Next}
		require.Equal(t, span(4, 9), p.forward(t, r))
		require.Empty(t, pgtest.Column[string](t, pool, published))

		// A crash would now empty the copy and keep its entry.
		pgtest.Exec(t, pool, "DROP PUBLICATION feed; ALTER TABLE pgseek.snapshots SET LOGGED")
		_, err = p.try(r)
		requireRefused(t, err, "Start", pgstore.ErrSnapshotGone)
	}

	pool := pgtest.Pool(t, numbers("9"), "CREATE PUBLICATION feed FOR TABLES IN SCHEMA public")
	require.Equal(t, span(1, 9), snapshotPager(t, "copied", pool, pgstore.SnapshotLimits{}).forward(t, pgstore.Request{}))
	require.Zero(t, pgtest.Value[int](t, pool, "SELECT count(*) FROM pg_class WHERE relpersistence = 'u'"), "it outlives a crash")
}

func TestCopiesThatLostTheirEntriesAreRemoved(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	snapshotPager(t, "copied", pool, pgstore.SnapshotLimits{}).page(t, pgstore.Request{})
	pgtest.Exec(t, pool, "TRUNCATE pgseek.snapshots")
	newSnapshots(t, "copied", pool, pgstore.SnapshotLimits{})
	awaitNoneKept(t, pool)
}

func TestColumnsThatNoTableCanHold(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("4"))
	snapshots := newSnapshots(t, "copied", pool, pgstore.SnapshotLimits{})
	for _, expr := range []string{"ARRAY[ROW(id, 'a')]", "ROW(id, grp)"} {
		sql := "SELECT id, " + expr + " AS pairs FROM t"
		for _, limit := range []int{2, 50} {
			_, err := newPager(t, pool, sql, config{Snapshots: snapshots}).try(pgstore.Request{Limit: limit})
			var bad *pgstore.ColumnError
			require.ErrorAs(t, err, &bad)
			require.Equal(t, "pairs", bad.Column)
		}

		var got []string
		for row, err := range collection(t, pgstore.Config[json.RawMessage]{Snapshots: snapshots}).All(ctx, pool, query.Raw(sql), pgstore.Request{Limit: 2}) {
			require.NoError(t, err)
			got = append(got, string(row))
		}
		require.Equal(t, pgtest.Column[string](t, pool, "SELECT to_json(p)::text FROM ("+sql+") p ORDER BY id"), got)
	}
}

func TestCopiesInTheCallersTransaction(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	p := snapshotPager(t, "copied", pool, pgstore.SnapshotLimits{})
	for _, level := range []pgx.TxIsoLevel{pgx.ReadCommitted, pgx.RepeatableRead, pgx.Serializable} {
		for name, wrap := range map[string]func(pgx.Tx) pgstore.DB{
			"bare": func(tx pgx.Tx) pgstore.DB { return tx }, "wrapped": func(tx pgx.Tx) pgstore.DB { return struct{ pgstore.DB }{tx} },
		} {
			t.Run(string(level)+"/"+name, func(t *testing.T) {
				require.NoError(t, pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{IsoLevel: level}, func(tx pgx.Tx) error {
					state := func() (s string) {
						require.NoError(t, tx.QueryRow(ctx, "SELECT current_setting('lock_timeout') || current_setting('transaction_isolation')").Scan(&s))
						return s
					}
					before := state()
					// Others take slots that the transaction's snapshot shows as free.
					p.page(t, pgstore.Request{})
					p.page(t, pgstore.Request{})

					inside := pager{p.Collection, wrap(tx), p.base}
					require.Equal(t, span(1, 9), inside.forward(t, pgstore.Request{}))
					require.Equal(t, span(1, 9), inside.all(t, pgstore.Request{Limit: 2}, func(int64) {}), "it releases its copy too")
					require.Equal(t, before, state())
					return nil
				}))
			})
		}
	}
	require.Equal(t, 6*3, kept(t, pool))
}

func TestCopiesExpireInASecondDatabase(t *testing.T) {
	t.Parallel()
	second := pgtest.Pool(t, numbers("9"))
	require.NoError(t, pgstore.Migrate(ctx, second))
	first := pgtest.Pool(t)

	p := snapshotPager(t, "copied", first, pgstore.SnapshotLimits{Max: 1})
	for range 2 {
		require.NoError(t, pgx.BeginFunc(ctx, second, func(tx pgx.Tx) error {
			require.Equal(t, span(1, 9), pager{p.Collection, tx, p.base}.forward(t, pgstore.Request{}), "a new copy removes the expired")
			return nil
		}))
		pgtest.Exec(t, second, "UPDATE pgseek.snapshots SET expires_at = now()")
	}

	p = snapshotPager(t, "copied", first, pgstore.SnapshotLimits{Lifetime: 2 * time.Second})
	p.db = second
	p.page(t, pgstore.Request{})
	awaitNoneKept(t, second)
}

func TestMigrateByTheOwnerOfAReadyMadeSchema(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, numbers("9"), "CREATE SCHEMA pgseek AUTHORIZATION pg_monitor; GRANT SELECT ON t TO pg_monitor")
	p := snapshotPager(t, "copied", pgtest.Connect(t, dsn, pgtest.Setting("role", "pg_monitor")), pgstore.SnapshotLimits{})
	require.Equal(t, span(1, 9), p.forward(t, pgstore.Request{}))
}
