package integration

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// wrapper is a DB of the user's, which hides what it wraps.
type wrapper struct{ pgstore.DB }

// routed has a pool's methods, but sends queries to a transaction, as a DB does
// that takes its transaction from the context.
type routed struct {
	*pgxpool.Pool
	tx pgx.Tx
}

func (r routed) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	return r.tx.Query(ctx, sql, args...)
}

func TestAWalkOnAConnectionKeepsItsTransaction(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("6"))
	db := stdlib.OpenDBFromPool(pool)
	defer db.Close()
	held, err := db.Conn(ctx)
	require.NoError(t, err)
	defer held.Close()
	snapshots := newSnapshots(t, "copied", pool, pgstore.SnapshotLimits{})

	insertAndWalk := func(id int, c config, end string) error {
		return held.Raw(func(driver any) error {
			conn := driver.(*stdlib.Conn).Conn()
			_, err := conn.Exec(ctx, fmt.Sprintf("BEGIN; INSERT INTO t VALUES (%d, 9)", id))
			require.NoError(t, err)
			walked := newPager(t, conn, "TABLE t", c).forward(t, pgstore.Request{Limit: 2})
			require.EqualValues(t, id, walked[len(walked)-1])
			_, err = conn.Exec(ctx, end)
			return err
		})
	}
	require.NoError(t, insertAndWalk(7, config{DefaultSort: "grp"}, "COMMIT"))
	require.NoError(t, insertAndWalk(8, config{DefaultSort: "grp", Snapshots: snapshots}, "ROLLBACK"))
	require.Equal(t, span(1, 7), oracle(t, pool, "SELECT id FROM t ORDER BY id"))
}

// canceller cancels a context when the statement with a chosen number starts.
type canceller struct {
	left   atomic.Int64
	cancel atomic.Pointer[context.CancelFunc]
}

func (c *canceller) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	if c.left.Add(-1) == 0 {
		(*c.cancel.Load())()
	}
	return ctx
}

func (*canceller) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

// sessionCall is something that a service may do with its connection.
type sessionCall struct {
	sql     string
	config  config
	request pgstore.Request
	check   bool
	fails   bool
}

func (c sessionCall) run(ctx context.Context, t require.TestingT, db pgstore.DB) error {
	rows, base := collection(t, c.config), query.Raw(c.sql)
	if c.check {
		_, err := rows.Check(ctx, db, base)
		return err
	}
	for _, err := range rows.Pages(ctx, db, base, c.request) {
		if err != nil {
			return err
		}
	}
	return nil
}

func sessionCalls(t *testing.T, pool *pgxpool.Pool) map[string]sessionCall {
	byGroup := config{DefaultSort: "grp", MaxLimit: 4}
	computed := func(expr string) config {
		return config{Key: []string{"id"}, DefaultSort: "v", MaxLimit: 4, Columns: []query.Column{{Name: "v", Expr: expr}}}
	}
	with := func(kind string, limits pgstore.SnapshotLimits) config {
		limits.Max = 1000
		return config{DefaultSort: "grp", MaxLimit: 4, Snapshots: newSnapshots(t, kind, pool, limits)}
	}
	const all = "SELECT * FROM t"
	return map[string]sessionCall{
		"walk":              {sql: all, config: byGroup},
		"list":              {sql: all + " WHERE grp IN (1, 2)", config: config{MaxLimit: 2}},
		"exact total":       {sql: all, config: byGroup, request: pgstore.Request{Total: pgstore.TotalExact}},
		"estimated total":   {sql: all, config: byGroup, request: pgstore.Request{Total: pgstore.TotalEstimate}},
		"at":                {sql: all, config: byGroup, request: pgstore.Request{At: []any{3}, Around: true}},
		"other settings":    {sql: all, config: computed("ARRAY[id / 3.0::float8]")},
		"check":             {sql: all, config: computed("grp + 1"), check: true},
		"copied":            {sql: all, config: with("copied", pgstore.SnapshotLimits{})},
		"held":              {sql: all, config: with("held", pgstore.SnapshotLimits{})},
		"at no integer":     {sql: all, config: byGroup, request: pgstore.Request{At: []any{"abc"}}, fails: true},
		"bad token":         {sql: all, config: byGroup, request: pgstore.Request{Start: "abc"}, fails: true},
		"too large a copy":  {sql: all, config: with("copied", pgstore.SnapshotLimits{MaxRows: 2}), fails: true},
		"no such table":     {sql: "TABLE missing", config: byGroup, fails: true},
		"no such column":    {sql: all, config: computed("missing + 1"), fails: true},
		"check of no table": {sql: "TABLE missing", config: byGroup, check: true, fails: true},
	}
}

func TestEveryCallLeavesTheSessionAsItWas(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, numbers("9"), "CREATE TABLE written (n int)")
	admin, cancels := pgtest.Connect(t, dsn), new(canceller)
	calls := sessionCalls(t, admin)
	var pools []*pgxpool.Pool
	for _, mode := range pgtest.Modes {
		pools = append(pools, pgtest.Connect(t, dsn, pgtest.Mode(mode), pgtest.Setting("extra_float_digits", "0"),
			func(c *pgxpool.Config) { c.ConnConfig.Tracer = cancels }))
	}

	rapid.Check(t, func(t *rapid.T) {
		pool := pools[rapid.IntRange(0, len(pools)-1).Draw(t, "mode")]
		conn, err := pool.Acquire(ctx)
		require.NoError(t, err)
		defer conn.Release()
		raw := conn.Conn().PgConn()
		exec := func(sql string) string {
			results, err := raw.Exec(ctx, sql).ReadAll()
			require.NoError(t, err, sql)
			return fmt.Sprintf("%s", results[len(results)-1].Rows)
		}

		kinds := []pgstore.DB{conn, conn.Conn(), wrapper{conn.Conn()}}
		level := rapid.SampledFrom([]pgx.TxIsoLevel{"", pgx.ReadCommitted, pgx.RepeatableRead}).Draw(t, "transaction")
		nested := level != "" && rapid.Bool().Draw(t, "nested")
		if level != "" {
			tx, err := conn.BeginTx(ctx, pgx.TxOptions{IsoLevel: level})
			require.NoError(t, err)
			defer func() { _ = tx.Rollback(ctx) }() // after a failure the connection may be closed
			exec("SET LOCAL lock_timeout = '7s'; INSERT INTO written VALUES (1)")
			if nested {
				exec("SAVEPOINT pgseek; INSERT INTO written VALUES (2)") // the name that pgseek uses
			}
			kinds = append(kinds, tx, wrapper{tx}, routed{pool, tx})
		}
		db := kinds[rapid.IntRange(0, len(kinds)-1).Draw(t, "kind")]
		state := func() string {
			return exec(`SELECT (SELECT sum(n) FROM written), pg_current_xact_id_if_assigned(),
				(SELECT string_agg(name || '=' || setting, ' ' ORDER BY name) FROM pg_settings WHERE source = 'session' OR name LIKE 'transaction%'),
				(SELECT count(*) FROM pg_class WHERE relnamespace = pg_my_temp_schema())`) + string(raw.TxStatus())
		}
		before := state()

		for _, name := range rapid.SliceOfN(rapid.SampledFrom(slices.Sorted(maps.Keys(calls))), 1, 3).Draw(t, "calls") {
			ctx, cancel := context.WithCancel(ctx)
			cancels.cancel.Store(&cancel)
			if rapid.IntRange(0, 2).Draw(t, "cancel") == 0 {
				cancels.left.Store(rapid.Int64Range(1, 25).Draw(t, "at statement"))
			}
			err := calls[name].run(ctx, t, db)
			if cancels.left.Store(0); ctx.Err() == nil {
				require.Equal(t, calls[name].fails || name == "held" && level != "", err != nil, "%s: %v", name, err)
			}
			cancel()
			require.Equal(t, before, state(), "after %s on a %T", name, db)
		}

		if nested {
			exec("ROLLBACK TO pgseek; RELEASE pgseek")
		}
		if level != "" {
			// PostgreSQL exports no snapshot while a savepoint is open.
			require.Equal(t, "[[1]]", exec("SELECT pg_export_snapshot(); SELECT sum(n) FROM written"))
		}
		require.Empty(t, oracle(t, admin, "TABLE written"), "nothing was committed")
	})
}
