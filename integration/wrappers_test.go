package integration

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"fmt"
	"maps"
	mathrand "math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgseektest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/sqldb"
)

// closingRows calls done when it is closed.
type closingRows struct {
	pgx.Rows
	done func()
}

func (r closingRows) Close() {
	r.Rows.Close()
	r.done()
}

func (r closingRows) Next() bool {
	more := r.Rows.Next()
	if !more {
		r.Close()
	}
	return more
}

func thenDo(rows pgx.Rows, err error, done func()) (pgx.Rows, error) {
	if err != nil {
		done()
		return nil, err
	}
	return closingRows{rows, sync.OnceFunc(done)}, nil
}

// rolePool gives each query a transaction that begins with set. Its Begin is the pool's.
type rolePool struct {
	*pgxpool.Pool
	set string
}

func (p rolePool) begin(ctx context.Context) (pgx.Tx, error) {
	return p.BeginTx(ctx, pgx.TxOptions{BeginQuery: "BEGIN;" + strings.ReplaceAll(p.set, "SET ", "SET LOCAL ")})
}

func (p rolePool) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	tx, err := p.begin(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := tx.Query(ctx, sql, args...)
	return thenDo(rows, err, func() { _ = tx.Commit(ctx) })
}

// roleInBoth sets the role in Begin too.
type roleInBoth struct{ rolePool }

func (p roleInBoth) Begin(ctx context.Context) (pgx.Tx, error) { return p.begin(ctx) }

const resetRole = "RESET ROLE; RESET app.tenant"

// roleSession sets the role on a connection, outside any transaction.
type roleSession rolePool

func (p roleSession) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	conn, err := p.Acquire(ctx)
	if err != nil {
		return nil, err
	}
	var rows pgx.Rows
	if _, err = conn.Exec(ctx, p.set); err == nil {
		rows, err = conn.Query(ctx, sql, args...)
	}
	return thenDo(rows, err, func() { _, _ = conn.Exec(ctx, resetRole); conn.Release() })
}

// roleTx sets the role for each query of a transaction. Its Exec is the transaction's.
type roleTx struct {
	pgx.Tx
	set string
}

func (tx roleTx) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	if _, err := tx.Exec(ctx, tx.set); err != nil {
		return nil, err
	}
	rows, err := tx.Tx.Query(ctx, sql, args...)
	return thenDo(rows, err, func() { _, _ = tx.Exec(ctx, resetRole) })
}

// roleSQL sets the role in QueryContext. The pool resets it.
type roleSQL struct {
	*sql.DB
	set string
}

func (db roleSQL) QueryContext(ctx context.Context, text string, args ...any) (*sql.Rows, error) {
	conn, err := db.Conn(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { go conn.Close() }() // which waits for the rows
	if _, err := conn.ExecContext(ctx, db.set); err != nil {
		return nil, err
	}
	return conn.QueryContext(ctx, text, args...)
}

// roleSQLTx has the role in QueryContext, and not in ExecContext.
type roleSQLTx struct {
	*sql.Tx
	set string
}

func (tx roleSQLTx) QueryContext(ctx context.Context, text string, args ...any) (*sql.Rows, error) {
	if _, err := tx.Tx.ExecContext(ctx, tx.set); err != nil {
		return nil, err
	}
	return tx.Tx.QueryContext(ctx, text, args...)
}

func (tx roleSQLTx) ExecContext(ctx context.Context, text string, args ...any) (sql.Result, error) {
	_, _ = tx.Tx.ExecContext(ctx, resetRole) // it fails where a ROLLBACK is due
	return tx.Tx.ExecContext(ctx, text, args...)
}

// newRole makes a role that lasts as long as the test.
func newRole(t *testing.T, admin *pgxpool.Pool) string {
	role := "tenant_" + strings.ToLower(rand.Text()[:10])
	pgtest.Exec(t, admin, "CREATE ROLE "+role)
	t.Cleanup(func() { pgtest.Exec(t, admin, "DROP OWNED BY "+role+" CASCADE; DROP ROLE "+role) })
	return role
}

// tenants has 60 rows, and a policy that shows a third of them.
var tenants = `CREATE TABLE t (id bigint PRIMARY KEY, tenant int NOT NULL, grp int NOT NULL, ratio float8[] NOT NULL);
	INSERT INTO t SELECT g, g % 3, g % 2, ARRAY[g / 7.0] FROM generate_series(1, 60) g;
	CREATE INDEX ON t (tenant, id); CREATE INDEX ON t (tenant, ratio, id);
	ALTER TABLE t ENABLE ROW LEVEL SECURITY;
	CREATE POLICY own ON t USING (tenant = current_setting('app.tenant')::int);` + pgtest.Feed("t") + "ANALYZE t"

// publicCall makes one of the public calls, and holds it to the rows in want.
type publicCall func(t *rapid.T, p pager, r pgstore.Request, want []int64)

func wholeJob(t *rapid.T, p pager, r pgstore.Request, want []int64) {
	j := pgstore.Job{Sort: r.Sort, BatchSize: r.Limit, Bounded: rapid.Bool().Draw(t, "bounded")}
	got, total := []int64{}, int64(0)
	for _, checkpoint := range p.split(t, j, rapid.IntRange(1, 3).Draw(t, "ranges")) {
		progress, err := p.Progress(j, checkpoint)
		require.NoError(t, err)
		got, total = append(got, p.work(t, j, checkpoint, nil)...), total+progress.Total
	}
	require.Equal(t, want, got)
	require.EqualValues(t, len(want), total)
}

func inGroup(want []int64, grp int64) []int64 {
	return slices.DeleteFunc(slices.Clone(want), func(id int64) bool { return id%2 != grp })
}

func nodes(c pgstore.Connection[row]) (all []int64) {
	for _, edge := range c.Edges {
		all = append(all, edge.Node.ID)
	}
	return all
}

var publicCalls = map[string]publicCall{
	"Page": func(t *rapid.T, p pager, r pgstore.Request, want []int64) { p.requireWalks(t, want, r) },
	"All":  func(t *rapid.T, p pager, r pgstore.Request, want []int64) { require.Equal(t, want, p.all(t, r, nil)) },
	"Pages": func(t *rapid.T, p pager, r pgstore.Request, want []int64) {
		var got []int64
		for page, err := range p.Pages(ctx, p.db, p.base, r) {
			require.NoError(t, err)
			got = append(got, ids(page)...)
		}
		require.Equal(t, want, got)
	},
	"Connection": func(t *rapid.T, p pager, r pgstore.Request, want []int64) {
		c, err := p.Connection(ctx, p.db, p.base, pgstore.ConnectionRequest{Last: &r.Limit, Sort: r.Sort, Total: pgstore.TotalExact})
		require.NoError(t, err)
		require.Equal(t, want[len(want)-r.Limit:], nodes(c))
		require.EqualValues(t, len(want), c.Total.Rows)
	},
	"PageEach": func(t *rapid.T, p pager, r pgstore.Request, want []int64) {
		r.Total = pgstore.TotalExact
		for grp, page := range p.each(t, "grp", under(r, 0), under(r, 1)) {
			require.Equal(t, inGroup(want, int64(grp))[:r.Limit], ids(page))
			require.EqualValues(t, len(want)/2, page.Total.Rows)
		}
	},
	"ConnectionEach": func(t *rapid.T, p pager, r pgstore.Request, want []int64) {
		each, err := p.ConnectionEach(ctx, p.db, p.base, []string{"grp"},
			[]pgstore.ConnectionParent{{Key: []any{1}, Request: pgstore.ConnectionRequest{First: &r.Limit, Sort: r.Sort, Scope: "1"}}})
		require.NoError(t, err)
		require.Equal(t, inGroup(want, 1)[:r.Limit], nodes(each[0]))
	},
	"Peek": func(t *rapid.T, p pager, r pgstore.Request, want []int64) {
		n, err := p.Peek(ctx, p.db, p.base, pgstore.Request{Sort: r.Sort, Start: p.page(t, r).Next, Limit: 100})
		require.NoError(t, err)
		require.Equal(t, len(want)-r.Limit, n)
	},
	"totals": func(t *rapid.T, p pager, r pgstore.Request, want []int64) {
		for _, r.Total = range []pgstore.TotalKind{pgstore.TotalExact, pgstore.TotalCapped, pgstore.TotalEstimate} {
			require.EqualValues(t, len(want), p.page(t, r).Total.Rows, r.Total)
		}
	},
	"At": func(t *rapid.T, p pager, r pgstore.Request, want []int64) {
		r.At = []any{want[3]}
		require.Equal(t, want[3:3+r.Limit], ids(p.page(t, r)))
		r.At = []any{want[3] + 1}
		_, err := p.try(r)
		require.ErrorIs(t, err, pgstore.ErrRowNotFound)
	},
	"Split": wholeJob,
	"Batches": func(t *rapid.T, p pager, r pgstore.Request, want []int64) {
		require.Equal(t, want, p.work(t, pgstore.Job{Sort: r.Sort, BatchSize: r.Limit}, "", func(b pgstore.Batch[row]) { require.EqualValues(t, len(want), b.Total) }))
	},
	"Changes": func(t *rapid.T, p pager, r pgstore.Request, want []int64) {
		var got []int64
		for changes := (pgstore.Changes[row]{More: true}); changes.More; {
			var err error
			changes, err = p.Changes(ctx, p.db, p.base, pgstore.Feed{Column: "xid", Limit: r.Limit}, changes.Position)
			require.NoError(t, err)
			got = append(got, ids(pgstore.Page[row]{Items: changes.Items})...)
		}
		require.ElementsMatch(t, want, got)
	},
	// Under a policy, no index serves a comparison of arrays.
	"Check": func(t *rapid.T, p pager, _ pgstore.Request, _ []int64) {
		report, err := p.Check(ctx, p.db, p.base)
		require.NoError(t, err)
		require.True(t, report[0].Seeks, report)
		require.ErrorContains(t, report.Err(), "under row-level security")
	},
	"pgseektest": func(t *rapid.T, p pager, _ pgstore.Request, _ []int64) {
		require.NoError(t, pgseektest.Collection(ctx, p.Collection, p.db, p.base, pgseektest.PageSizes(9), pgseektest.MayScan("ratio")))
	},
}

func TestNoCallGoesRoundAWrappersRole(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, tenants)
	admin := pgtest.Connect(t, dsn)
	role, limits := newRole(t, admin), pgstore.SnapshotLimits{Max: 1000}
	copied := newSnapshots(t, "copied", admin, limits)
	pgtest.Exec(t, admin, fmt.Sprintf("GRANT SELECT ON t TO %[1]s; GRANT ALL ON SCHEMA pgseek TO %[1]s; GRANT ALL ON pgseek.snapshots TO %[1]s", role))

	// Too few digits make a sort by ratio take settings of its own.
	inexact := pgtest.Setting("extra_float_digits", "0")
	var pools []*pgxpool.Pool
	for _, mode := range pgtest.Modes {
		pools = append(pools, pgtest.Connect(t, dsn, pgtest.Mode(mode), inexact, pgtest.MaxConns(1)))
	}
	std := stdlib.OpenDB(*pools[0].Config().ConnConfig, stdlib.OptionResetSession(func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, resetRole)
		return err
	}))
	defer std.Close()

	type wrap func(t *rapid.T, pool *pgxpool.Pool, set string) pgstore.DB
	wrappers := map[string]wrap{
		"pool":       func(_ *rapid.T, pool *pgxpool.Pool, set string) pgstore.DB { return rolePool{pool, set} },
		"Begin too":  func(_ *rapid.T, pool *pgxpool.Pool, set string) pgstore.DB { return roleInBoth{rolePool{pool, set}} },
		"connection": func(_ *rapid.T, pool *pgxpool.Pool, set string) pgstore.DB { return roleSession{pool, set} },
		"sql.DB":     func(_ *rapid.T, _ *pgxpool.Pool, set string) pgstore.DB { return sqldb.Wrap(roleSQL{std, set}) },
		"pgx.Tx": func(t *rapid.T, pool *pgxpool.Pool, set string) pgstore.DB {
			tx, err := pool.Begin(ctx)
			require.NoError(t, err)
			t.Cleanup(func() { require.NoError(t, tx.Rollback(ctx)) })
			return roleTx{tx, set}
		},
		"sql.Tx": func(t *rapid.T, _ *pgxpool.Pool, set string) pgstore.DB {
			tx, err := std.Begin()
			require.NoError(t, err)
			t.Cleanup(func() { require.NoError(t, tx.Rollback()) })
			return sqldb.Wrap(roleSQLTx{tx, set})
		},
	}

	// Transactions come last, so that the others have a turn with each store.
	kinds := []string{"pool", "Begin too", "connection", "sql.DB", "pgx.Tx", "sql.Tx"}
	require.Len(t, kinds, len(wrappers))

	// Each call meets each wrapper and each kind of snapshot. The seed chooses the rest.
	for n, name := range slices.Sorted(maps.Keys(publicCalls)) {
		t.Run(name, func(t *testing.T) {
			for i, kind := range kinds {
				stores := []string{"live", "held", "copied"}
				switch {
				case slices.Contains([]string{"PageEach", "ConnectionEach", "Changes", "Check", "pgseektest"}, name):
					stores = []string{"live"}
				case strings.HasSuffix(kind, "Tx"):
					stores = []string{"live", "copied"}
				}
				for _, store := range pgtest.InTurn(n+i, stores...) {
					t.Run(kind+" "+store, func(t *testing.T) {
						c := config{Sortable: []string{"id", "ratio"}, Key: []string{"id"}, TotalCap: 30}
						switch store {
						case "held":
							c.Snapshots = newSnapshots(t, "held", admin, limits)
						case "copied":
							c.Snapshots = copied
						}
						seed := sha256.Sum256(fmt.Append(nil, name, kind, store))
						rapid.MakeFuzz(func(t *rapid.T) {
							tenant := rapid.IntRange(0, 2).Draw(t, "tenant")
							db := wrappers[kind](t, rapid.SampledFrom(pools).Draw(t, "mode"), fmt.Sprintf("SET ROLE %s; SET app.tenant = %d", role, tenant))
							sort := rapid.SampledFrom([]string{"ratio", "-ratio", "id"}).Draw(t, "sort")
							order := strings.Replace(sort, "-ratio", "ratio DESC", 1)
							want := oracle(t, admin, fmt.Sprintf("SELECT id FROM t WHERE tenant = %d ORDER BY %s", tenant, order))
							publicCalls[name](t, newPager(t, db, "SELECT * FROM t", c), pgstore.Request{Sort: sort, Limit: rapid.IntRange(7, 9).Draw(t, "limit")}, want)
						})(t, stream(seed))
					})
				}
			}
		})
	}
}

// stream returns enough random bytes for one run of a property.
func stream(seed [32]byte) []byte {
	bytes := make([]byte, 4096)
	_, _ = mathrand.NewChaCha8(seed).Read(bytes) // it never fails
	return bytes
}

func TestASnapshotHasTheSettingsOfAWrappersQuery(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("30"), `CREATE SCHEMA other; CREATE TABLE other.t AS SELECT * FROM t WHERE grp = 1;
		CREATE FUNCTION setting(name text) RETURNS int STABLE LANGUAGE sql AS $$SELECT nullif(current_setting(name, true), '')::int$$;
		CREATE FUNCTION in_text() RETURNS int STABLE LANGUAGE plpgsql AS $$BEGIN RETURN setting('In.Text'); END$$;
		CREATE FUNCTION in_tree() RETURNS int STABLE LANGUAGE sql RETURN setting('in.tree');
		CREATE VIEW direct AS SELECT * FROM t WHERE grp::text = current_setting('in.view', true);
		CREATE VIEW indirect AS SELECT * FROM t WHERE grp = setting('in.a.call')`)
	want := oracle(t, pool, "SELECT id FROM t WHERE grp = 1 ORDER BY id")
	forEachKind(t, func(t *testing.T, kind string) {
		c := collection(t, config{Key: []string{"id"}, Snapshots: newSnapshots(t, kind, pool, pgstore.SnapshotLimits{})})
		for set, base := range map[string]query.Base{
			`SET search_path = other`: query.Raw("TABLE t"),
			`SET "in.view" = 1`:       query.Raw("TABLE direct"),
			`SET "in.a.call" = 1`:     query.Raw("TABLE indirect"),
			`SET "in.text" = 1`:       query.Raw("SELECT * FROM t WHERE grp = in_text()"),
			`SET "in.tree" = 1`:       query.Raw("SELECT * FROM t WHERE grp = in_tree()"),
			`SET "in.base" = 1`:       query.Raw(`SELECT * FROM t WHERE grp = setting('in.base') AND '\' <> ''`),
			`SET "in.argument" = 1`:   query.Raw("SELECT * FROM t WHERE grp = setting($1)", "in.argument"),
		} {
			require.Equal(t, want, pager{c, rolePool{pool, set}, base}.forward(t, pgstore.Request{Limit: 4}), set)
		}
	})
}

// editing changes the text of each query, and sends it to a DB of its choice.
type editing struct {
	*pgxpool.Pool
	to   func() pgstore.DB
	edit *strings.Replacer
}

func (e editing) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	return e.to().Query(ctx, e.edit.Replace(sql), args...)
}

func TestASnapshotThatCannotHaveAWrappersRowsIsRefused(t *testing.T) {
	t.Parallel()
	pool, elsewhere := pgtest.Pool(t, numbers("9")), pgtest.Pool(t, numbers("5"))
	forEachKind(t, func(t *testing.T, kind string) {
		p := snapshotPager(t, kind, pool, pgstore.SnapshotLimits{})
		p.base = query.Raw("SELECT * FROM t WHERE true")
		for cause, db := range map[string]editing{
			"different databases":     {pool, func() pgstore.DB { return elsewhere }, strings.NewReplacer()},
			"rewrites the base's SQL": {pool, func() pgstore.DB { return pool }, strings.NewReplacer("t WHERE true", "t WHERE id < 6")},
		} {
			p.db = db
			_, err := p.try(pgstore.Request{Limit: 2})
			require.ErrorContains(t, err, cause)
		}
		require.Zero(t, kept(t, pool))
	})
}

func TestACopyIsMadeForARoleThatMayOnlyRead(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	role := newRole(t, pool)
	p := snapshotPager(t, "copied", pool, pgstore.SnapshotLimits{})
	pgtest.Exec(t, pool, fmt.Sprintf(`GRANT SELECT ON t, pgseek.snapshots TO %[1]s; GRANT USAGE ON SCHEMA pgseek TO %[1]s;
		ALTER DEFAULT PRIVILEGES IN SCHEMA pgseek GRANT SELECT ON TABLES TO %[1]s`, role))
	p.db = rolePool{pool, "SET ROLE " + role}
	require.ElementsMatch(t, span(1, 9), p.forward(t, pgstore.Request{Limit: 4}))

	p.base = query.Raw("SELECT * FROM t WHERE id < 7 OR current_user NOT LIKE 'tenant%'")
	_, err := p.try(pgstore.Request{Limit: 4})
	require.ErrorContains(t, err, "the rows depend on the role")
}

func TestAFeedWaitsWhereAWrapperReachesALaggingServer(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, versioned)
	old := beginWith(t, pool, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT 1")
	pgtest.Exec(t, pool, fmt.Sprintf(insertVersions, 3))
	m := newMirror(t, lagging{pool, old})
	require.Empty(t, m.catchUp(t, 5))
	m.db = wrapper{pool}
	require.Equal(t, span(1, 3), m.catchUp(t, 5))
}

// lagging reads a feed's rows in an old snapshot, which it passes off as another server.
type lagging struct {
	*pgxpool.Pool
	old pgx.Tx
}

func (l lagging) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	if strings.HasPrefix(sql, "SELECT") && strings.Contains(sql, "::xid8[]") {
		return l.old.Query(ctx, strings.ReplaceAll(sql, "pg_postmaster_start_time()", "now()"), args...)
	}
	return l.Pool.Query(ctx, sql, args...)
}
