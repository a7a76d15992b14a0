package integration

import (
	"database/sql"
	"encoding/json"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestCopiesKeepTypesNamesAndOrder(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, userTypes, `CREATE TABLE t AS SELECT g::bigint AS id, (enum_range(NULL::mood))[1 + g % 4] AS mood,
		chr(65 + g * 5 % 58) COLLATE "C" AS letter, (SELECT string_agg(md5(g % 3 || '' || n), '') FROM generate_series(1, 300) n) AS long FROM generate_series(1, 9) g`)
	const sql = "SELECT *, xmin, 1 AS twice, 2 AS twice FROM t"
	snapshots := newSnapshots(t, "copied", pool, pgstore.SnapshotLimits{})
	c := config{Key: []string{"id"}, Sortable: []string{"mood", "letter", "long", "stable"}, Snapshots: snapshots, Columns: []query.Column{{Name: "stable", Expr: "mood::text"}}}
	p := newPager(t, pool, sql, c)
	for sort, orderBy := range map[string]string{"mood,-letter": "mood, letter DESC", "long": "long, id", "stable": "mood::text, id"} {
		want := oracle(t, pool, "SELECT id FROM t ORDER BY "+orderBy)
		require.Equal(t, want, p.forward(t, pgstore.Request{Sort: sort, Limit: 2}))
		require.Equal(t, want, p.backward(t, pgstore.Request{Sort: sort, Limit: 2}))
	}

	type column struct {
		name string
		oid  uint32
	}
	columns := func(snapshots *pgstore.Snapshots) []column {
		page, err := collection(t, pgstore.Config[[]column]{Key: c.Key, Snapshots: snapshots, Scan: func(r pgx.CollectableRow) (all []column, _ error) {
			for _, f := range r.FieldDescriptions() {
				all = append(all, column{f.Name, f.DataTypeOID})
			}
			return all, nil
		}}).Page(ctx, pool, p.base, pgstore.Request{Limit: 1})
		require.NoError(t, err)
		return page.Items[0]
	}
	require.Equal(t, columns(nil), columns(snapshots))
}

func TestCopiesOfACrashedInstanceAreRemoved(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	crashed := newSnapshots(t, "copied", pool, pgstore.SnapshotLimits{})
	newPager(t, pool, "SELECT * FROM t", config{Snapshots: crashed}).page(t, pgstore.Request{Limit: 1})
	crashed.Close()
	pgtest.Exec(t, pool, "UPDATE pgseek.snapshots SET expires_at = now()")
	require.Equal(t, 1, kept(t, pool))
	newSnapshots(t, "copied", pool, pgstore.SnapshotLimits{})
	awaitNoneKept(t, pool)
	require.Zero(t, pgtest.Value[int](t, pool, "SELECT count(*) FROM pgseek.snapshots"))
}

func TestMigrateFromSeveralInstancesAtOnce(t *testing.T) {
	t.Parallel()
	for _, isolation := range []string{"read committed", "serializable"} {
		pool := pgtest.Connect(t, pgtest.Database(t), pgtest.MaxConns(8), pgtest.Setting("default_transaction_isolation", isolation))
		var wg sync.WaitGroup
		for range 8 {
			wg.Go(func() { assert.NoError(t, pgstore.Migrate(ctx, pool), isolation) })
		}
		wg.Wait()
		require.Equal(t, []int{1}, pgtest.Column[int](t, pool, "TABLE pgseek.migrations"))
		require.NoError(t, pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error { return pgstore.Migrate(ctx, tx) }))
	}
}

func TestACopyOpensOnlyForTheBaseThatMadeIt(t *testing.T) {
	t.Parallel()
	p := snapshotPager(t, "copied", pgtest.Pool(t, numbers("9")), pgstore.SnapshotLimits{})
	const from = " FROM t WHERE ($1::text IS NULL OR grp::text = $1) AND now() > $2"
	ago := func(d time.Duration) sql.NullTime { return sql.NullTime{Time: time.Now().Add(-d), Valid: true} }
	p.base = query.Raw("SELECT id"+from, nil, ago(time.Hour))
	r := pgstore.Request{Start: p.page(t, pgstore.Request{}).Next}

	p.base = query.Raw("SELECT id, grp"+from, nil, ago(time.Minute))
	require.Equal(t, span(4, 9), p.forward(t, r))
	for _, p.base = range []query.Base{query.Raw("SELECT id"+from+" AND grp > 0", nil, ago(0)), query.Raw("SELECT id"+from, "", ago(0))} {
		_, err := p.try(r)
		requireRefused(t, err, "Start", cursor.ErrOtherQuery)
	}
}

func TestJSONRowsFollowTheTablesColumns(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("2"))
	var collections []*pgstore.Collection[json.RawMessage]
	for _, snapshots := range []*pgstore.Snapshots{nil, newSnapshots(t, "copied", pool, pgstore.SnapshotLimits{})} {
		collections = append(collections, collection(t, pgstore.Config[json.RawMessage]{
			DefaultSort: "twice", Columns: []query.Column{{Name: "twice", Expr: "id * 2"}}, DefaultLimit: 1, Snapshots: snapshots}))
	}
	for _, step := range [][2]string{
		{"SELECT", `{"id":1,"grp":1}`},
		{"ALTER TABLE t DROP grp", `{"id":1}`},
		{"ALTER TABLE t ADD note text DEFAULT 'x'", `{"id":1,"note":"x"}`},
	} {
		pgtest.Exec(t, pool, step[0])
		for _, c := range collections {
			page, err := c.Page(ctx, pool, query.Raw("TABLE t"), pgstore.Request{})
			require.NoError(t, err)
			require.Equal(t, step[1], string(page.Items[0]))
		}
	}
}

func TestALockedCopyHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	p := snapshotPager(t, "copied", pool, pgstore.SnapshotLimits{Lifetime: 2 * time.Second})
	require.NoError(t, pgx.BeginFunc(ctx, pool, func(reader pgx.Tx) error {
		_, err := p.Page(ctx, reader, p.base, pgstore.Request{Start: p.page(t, pgstore.Request{}).Next})
		require.NoError(t, err)
		p.page(t, pgstore.Request{})
		require.EventuallyWithT(t, func(t *assert.CollectT) { assert.Equal(t, 1, kept(t, pool)) }, time.Minute, 20*time.Millisecond)
		return nil
	}))
	awaitNoneKept(t, pool)
}
