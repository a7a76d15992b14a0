package integration

import (
	"context"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// twoSchemas has a table t of ids 1 to 9 in the schema a, and of 11 to 19 in b.
const twoSchemas = `CREATE SCHEMA a; CREATE SCHEMA b;
	CREATE TABLE a.t (id bigint PRIMARY KEY, grp int, n int); INSERT INTO a.t SELECT g, 1, 2 FROM generate_series(1, 9) g;
	CREATE TABLE b.t (LIKE a.t INCLUDING ALL); INSERT INTO b.t SELECT id + 10, grp, n FROM a.t;
	CREATE FUNCTION public.rows_of_t() RETURNS TABLE (id bigint) LANGUAGE plpgsql STABLE AS 'BEGIN RETURN QUERY SELECT t.id FROM t; END'`

func TestHeldSnapshotNoticesNamesThatMeanOtherRows(t *testing.T) {
	t.Parallel()
	const (
		view     = "CREATE VIEW v AS SELECT * FROM t; CREATE VIEW outer_view AS TABLE v"
		function = `CREATE FUNCTION top() RETURNS int STABLE LANGUAGE sql AS 'SELECT 9';
			CREATE FUNCTION bound() RETURNS int STABLE LANGUAGE plpgsql AS 'BEGIN RETURN TOP (); END';
			CREATE FUNCTION atomic_bound() RETURNS int STABLE LANGUAGE sql RETURN top();
			CREATE VIEW v AS SELECT * FROM t WHERE id <= top()`
		lower    = "CREATE OR REPLACE FUNCTION top() RETURNS int STABLE LANGUAGE sql AS 'SELECT 5'"
		stranger = "CREATE TABLE child (LIKE t); INSERT INTO child SELECT 77"
	)
	pool := pgtest.Connect(t, pgtest.Database(t), pgtest.Setting("search_path", "a, b, public"))
	for name, tc := range map[string]struct {
		setup, base, change string
		harmless            bool
	}{
		"set schema":              {"", "TABLE a.t", "ALTER TABLE a.t SET SCHEMA public; ALTER TABLE b.t SET SCHEMA a", false},
		"schemas swapped":         {"", "TABLE a.t", "ALTER SCHEMA a RENAME TO c; ALTER SCHEMA b RENAME TO a", false},
		"swapped in a function":   {"", "SELECT * FROM rows_of_t()", "ALTER TABLE a.t SET SCHEMA public; ALTER TABLE b.t SET SCHEMA a", false},
		"uncovered on the path":   {"", "TABLE t", "DROP TABLE a.t", false},
		"uncovered in a subquery": {"", "SELECT * FROM generate_series(1, 19) id WHERE id IN (SELECT id FROM t)", "ALTER TABLE a.t RENAME TO old", false},
		"view repointed":          {view, "TABLE v", "CREATE OR REPLACE VIEW v AS TABLE b.t", false},
		"inner view narrowed":     {view, "TABLE outer_view", "CREATE OR REPLACE VIEW v AS SELECT * FROM t WHERE id < 6", false},
		"function replaced":       {function, "SELECT * FROM t WHERE id <= top()", lower, false},
		"under a view":            {function, "TABLE v", lower, false},
		"under a function":        {function, "SELECT * FROM t WHERE id <= bound()", lower, false},
		"under a SQL body":        {function, "SELECT * FROM t WHERE id <= atomic_bound()", lower, false},
		"function covered":        {"CREATE FUNCTION b.top() RETURNS int LANGUAGE sql AS 'SELECT 9'", "SELECT * FROM t WHERE id <= top()", lower, false},
		"columns swapped":         {"", "SELECT id FROM t WHERE grp = 1", "ALTER TABLE t RENAME grp TO x; ALTER TABLE t RENAME n TO grp", false},
		"column made anew":        {"", "SELECT id FROM t WHERE grp = 1", "ALTER TABLE t DROP grp, ADD grp int", false},
		"child adopted":           {stranger, "TABLE t", "ALTER TABLE child INHERIT t", false},
		"child let go":            {stranger + "; ALTER TABLE child INHERIT t", "TABLE t", "ALTER TABLE child NO INHERIT t", false},

		"rolled back":          {view, "TABLE v", "BEGIN; CREATE OR REPLACE VIEW v AS TABLE b.t; ROLLBACK", true},
		"another function":     {function, "TABLE t", lower, true},
		"another schema's":     {"", "TABLE t", "DROP SCHEMA b CASCADE", true},
		"columns merely alter": {"", "SELECT id FROM t", "ALTER TABLE t DROP n, ALTER grp SET NOT NULL; GRANT SELECT ON t TO PUBLIC; ANALYZE t", true},
	} {
		t.Run(name, func(t *testing.T) {
			pgtest.Exec(t, pool, "DROP SCHEMA IF EXISTS a, b, c, public CASCADE; CREATE SCHEMA public;"+twoSchemas+";"+tc.setup)
			p := newPager(t, pool, tc.base, config{Key: []string{"id"}, DefaultLimit: 3, Snapshots: newSnapshots(t, "held", pool, pgstore.SnapshotLimits{})})
			r := pgstore.Request{Start: p.page(t, pgstore.Request{}).Next}
			require.Equal(t, span(4, 6), ids(p.page(t, r)))
			pgtest.Exec(t, pool, tc.change)
			if tc.harmless {
				require.Equal(t, span(4, 9), p.forward(t, r))
				return
			}
			_, err := p.try(r)
			requireRefused(t, err, "Start", pgstore.ErrSnapshotGone)
		})
	}
}

func TestASnapshotDoesNotOpenUnderAnotherTenantsSearchPath(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, twoSchemas)
	on := func(path string) *pgxpool.Pool { return pgtest.Connect(t, dsn, pgtest.Setting("search_path", path)) }
	mine, longer, theirs := on("a"), on("a, b"), on("b")
	for kind, refusal := range map[string]error{"held": pgstore.ErrSnapshotGone, "copied": cursor.ErrOtherQuery} {
		c := config{Key: []string{"id"}, DefaultLimit: 3, Snapshots: newSnapshots(t, kind, mine, pgstore.SnapshotLimits{})}
		for _, sql := range []string{"TABLE t", "SELECT * FROM public.rows_of_t()"} {
			r := pgstore.Request{Start: newPager(t, mine, sql, c).page(t, pgstore.Request{}).Next}
			_, err := newPager(t, theirs, sql, c).try(r)
			requireRefused(t, err, "Start", refusal)
			if sql == "TABLE t" {
				require.Equal(t, span(4, 9), newPager(t, longer, sql, c).forward(t, r), "another path to the same table")
			}
		}
	}
}

func TestASnapshotDoesNotOpenForAnotherNamedTenant(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	for kind, refusal := range map[string]error{"held": pgstore.ErrSnapshotGone, "copied": cursor.ErrOtherQuery} {
		p := snapshotPager(t, kind, pool, pgstore.SnapshotLimits{})
		first, err := p.Page(pgstore.WithTenant(ctx, "a"), pool, p.base, pgstore.Request{})
		require.NoError(t, err)
		_, err = p.Page(pgstore.WithTenant(ctx, "a"), pool, p.base, pgstore.Request{Start: first.Next})
		require.NoError(t, err)
		_, err = p.Page(pgstore.WithTenant(ctx, "b"), pool, p.base, pgstore.Request{Start: first.Next})
		requireRefused(t, err, "Start", refusal)
	}
}

// addLoopback makes the foreign server loopback, which is the database itself.
func addLoopback(t *testing.T, pool *pgxpool.Pool) {
	pgtest.Exec(t, pool, pgtest.Value[string](t, pool, `SELECT format($$CREATE EXTENSION postgres_fdw;
		CREATE SERVER loopback FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port %L, dbname %L);
		CREATE USER MAPPING FOR CURRENT_USER SERVER loopback OPTIONS (user %L, password %L)$$, current_setting('port'), current_database(), current_user, $1::text)`,
		pool.Config().ConnConfig.Password))
}

func TestHeldSnapshotRefusesForeignTables(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, pgtest.Database(t, numbers("9")), pgtest.MaxConns(1), pgtest.Setting("plan_cache_mode", pgtest.GenericPlan))
	addLoopback(t, pool)
	pgtest.Exec(t, pool, `CREATE FOREIGN TABLE f (id bigint, grp int) SERVER loopback OPTIONS (table_name 't');
		CREATE VIEW v AS TABLE f;
		CREATE FUNCTION rows_of_f() RETURNS SETOF f LANGUAGE plpgsql AS 'BEGIN RETURN QUERY TABLE f; END';
		CREATE TABLE parts (id bigint, grp int) PARTITION BY RANGE (id);
		CREATE TABLE near PARTITION OF parts FOR VALUES FROM (10) TO (20); INSERT INTO near SELECT generate_series(10, 19);
		CREATE FOREIGN TABLE far PARTITION OF parts FOR VALUES FROM (1) TO (10) SERVER loopback OPTIONS (table_name 't')`)
	held := config{Key: []string{"id"}, DefaultLimit: 3, Snapshots: newSnapshots(t, "held", pool, pgstore.SnapshotLimits{})}
	copied := held
	copied.Snapshots = newSnapshots(t, "copied", pool, pgstore.SnapshotLimits{})

	bases := []string{"TABLE f", "TABLE v", "TABLE parts", "SELECT * FROM rows_of_f()", "SELECT * FROM t WHERE id IN (SELECT id FROM f)"}
	for _, sql := range bases {
		_, err := newPager(t, pool, sql, held).try(pgstore.Request{})
		require.ErrorContains(t, err, "the foreign table f", sql)
		require.ErrorContains(t, err, "use copied snapshots", sql)
	}
	require.Zero(t, kept(t, pool))
	for _, sql := range bases {
		require.Equal(t, oracle(t, pool, "SELECT id FROM ("+sql+") p ORDER BY id"), newPager(t, pool, sql, copied).forward(t, pgstore.Request{}))
	}

	local := pager{collection(t, held), pool, query.Raw("SELECT * FROM parts WHERE id >= $1", 10)}
	pgtest.Exec(t, pool, "SET plan_cache_mode = auto")
	require.Equal(t, span(10, 19), local.forward(t, pgstore.Request{Limit: 1}), "a foreign partition that is ruled out does no harm")
}

func TestHeldSnapshotOutlastsTheServersTimeouts(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, numbers("9"))
	pool := pgtest.Connect(t, dsn)
	var options []pgtest.Option
	// PostgreSQL has transaction_timeout from 17.
	for _, name := range pgtest.Column[string](t, pool, "SELECT name FROM pg_settings WHERE name IN ('transaction_timeout', 'idle_in_transaction_session_timeout')") {
		options = append(options, pgtest.Setting(name, "1s"))
	}
	p := newPager(t, pool, "TABLE t", config{DefaultLimit: 3, Snapshots: newSnapshots(t, "held", pgtest.Connect(t, dsn, options...), pgstore.SnapshotLimits{})})
	next := p.page(t, pgstore.Request{}).Next
	time.Sleep(1500 * time.Millisecond)
	require.Equal(t, span(4, 9), p.forward(t, pgstore.Request{Start: next}))
}

// settingDB begins each transaction with a statement, as for row-level security.
type settingDB struct {
	pool  *pgxpool.Pool
	first string
}

func (s settingDB) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	return s.pool.Query(ctx, sql, args...)
}

func (s settingDB) Begin(ctx context.Context) (pgx.Tx, error) {
	return s.pool.BeginTx(ctx, pgx.TxOptions{BeginQuery: "BEGIN; " + s.first})
}

func TestHeldSnapshotOnADBWhoseBeginSetsTheTenant(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("30"))
	p := snapshotPager(t, "held", pool, pgstore.SnapshotLimits{})
	p.base = query.Raw("SELECT * FROM t WHERE grp::text = coalesce(nullif(current_setting('app.tenant', true), ''), grp::text)")

	p.db = settingDB{pool, "SELECT set_config('app.tenant', '1', true)"}
	_, err := p.try(pgstore.Request{})
	require.ErrorContains(t, err, "use SET LOCAL in place of SELECT set_config")
	require.Zero(t, kept(t, pool))

	p.db = settingDB{pool, "SET LOCAL app.tenant = '1'"}
	require.Equal(t, oracle(t, pool, "SELECT id FROM t WHERE grp = 1 ORDER BY id"), p.forward(t, pgstore.Request{}))
}

func TestHeldSnapshotsOfAnotherDatabaseAreNamed(t *testing.T) {
	t.Parallel()
	p := snapshotPager(t, "held", pgtest.Pool(t), pgstore.SnapshotLimits{})
	p.db = pgtest.Pool(t, numbers("9"))
	_, err := p.try(pgstore.Request{})
	require.ErrorContains(t, err, "one for each database")
}

func TestHeldSnapshotNoticesChangedPolicies(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, numbers("9"), "GRANT SELECT ON t TO pg_monitor; CREATE POLICY few ON t USING (id < 8)")
	owner, reader := pgtest.Connect(t, dsn), pgtest.Connect(t, dsn, pgtest.Setting("role", "pg_monitor"))
	p := snapshotPager(t, "held", reader, pgstore.SnapshotLimits{})
	for _, change := range []string{"ALTER TABLE t ENABLE ROW LEVEL SECURITY", "ALTER POLICY few ON t USING (id < 6)"} {
		next := p.page(t, pgstore.Request{}).Next
		pgtest.Exec(t, owner, change)
		_, err := p.try(pgstore.Request{Start: next})
		requireRefused(t, err, "Start", pgstore.ErrSnapshotGone)
	}
}
