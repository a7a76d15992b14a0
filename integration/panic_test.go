package integration

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"log/slog"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/sqldb"
)

// trap is each kind of callback. It does not return once it is armed.
type trap struct {
	armed  atomic.Bool
	escape func()
}

func (tr *trap) spring() {
	if tr != nil && tr.armed.Load() {
		tr.escape()
	}
}

func (tr *trap) Value() (driver.Value, error) { tr.spring(); return int64(0), nil }
func (tr *trap) Write(p []byte) (int, error)  { tr.spring(); return len(p), nil }

type trapRewriter struct{ *trap }

func (tr trapRewriter) RewriteQuery(_ context.Context, _ *pgx.Conn, sql string, _ []any) (string, []any, error) {
	tr.spring()
	return sql, []any{0}, nil
}

// fieldTrap is what a trappedID springs, since a Scanner starts as a zero value.
var fieldTrap atomic.Pointer[trap]

type trappedID struct{}

func (*trappedID) Scan(any) error { fieldTrap.Load().spring(); return nil }

type trappedRow struct{ ID trappedID }

// escapes reports whether call panicked or ended its goroutine.
func escapes(t *testing.T, call func()) bool {
	escaped := make(chan bool)
	go func() {
		returned := false
		defer func() { _ = recover(); escaped <- !returned }()
		call()
		returned = true
	}()
	select {
	case did := <-escaped:
		return did
	case <-time.After(time.Minute):
		require.FailNow(t, "the call hangs")
		return false
	}
}

type trappedCall func(c *pgstore.Collection[trappedRow], db pgstore.DB, base query.Base, body func()) error

func loopOver[V any](all func(func(V, error) bool), body func()) error {
	for _, err := range all {
		if err != nil {
			return err
		}
		body()
	}
	return nil
}

var trappedCalls = map[string]trappedCall{
	"Page": func(c *pgstore.Collection[trappedRow], db pgstore.DB, base query.Base, _ func()) error {
		_, err := c.Page(ctx, db, base, pgstore.Request{Limit: 100})
		return err
	},
	"PageEach": func(c *pgstore.Collection[trappedRow], db pgstore.DB, base query.Base, _ func()) error {
		_, err := c.PageEach(ctx, db, base, []string{"grp"}, []pgstore.Parent{under(pgstore.Request{}, 1), under(pgstore.Request{}, 2)})
		return err
	},
	"Changes": func(c *pgstore.Collection[trappedRow], db pgstore.DB, base query.Base, _ func()) error {
		for { // another test's transaction can hold the feed back
			changes, err := c.Changes(ctx, db, base, pgstore.Feed{Column: "xid"}, "")
			if err != nil || len(changes.Items) > 0 {
				return err
			}
		}
	},
	"All": func(c *pgstore.Collection[trappedRow], db pgstore.DB, base query.Base, body func()) error {
		return loopOver(c.All(ctx, db, base, pgstore.Request{Limit: 4}), body)
	},
	"Batches": func(c *pgstore.Collection[trappedRow], db pgstore.DB, base query.Base, body func()) error {
		return loopOver(c.Batches(ctx, db, base, pgstore.Job{BatchSize: 4}, ""), body)
	},
	"ReadAhead": func(c *pgstore.Collection[trappedRow], db pgstore.DB, base query.Base, body func()) error {
		return loopOver(c.Batches(ctx, db, base, pgstore.Job{BatchSize: 4, ReadAhead: true}, ""), body)
	},
}

// trapped returns a collection and a base in which the named callback is tr.
func trapped(t *testing.T, callback string, tr *trap, c pgstore.Config[trappedRow]) (*pgstore.Collection[trappedRow], query.Base) {
	base := query.Raw("SELECT * FROM t WHERE id > $1", 0)
	switch fieldTrap.Store(nil); callback {
	case "Scan":
		c.Scan = func(pgx.CollectableRow) (trappedRow, error) { tr.spring(); return trappedRow{}, nil }
	case "RowTo":
		c.Scan = sqldb.RowTo[trappedRow](func(rows *sql.Rows, _ any) error {
			columns, _ := rows.Columns()
			dest := make([]any, len(columns))
			for i := range dest {
				dest[i] = new(trappedID)
			}
			return rows.Scan(dest...)
		})
		fallthrough
	case "Scanner":
		fieldTrap.Store(tr)
	case "Valuer":
		base = query.Raw("SELECT * FROM t WHERE id > $1", tr)
	case "Valuers":
		base = query.Raw("SELECT * FROM t WHERE id <> ALL ($1)", []*trap{tr})
	case "QueryRewriter":
		base = query.Raw("SELECT * FROM t WHERE id > $1", trapRewriter{tr})
	case "OnPage":
		c.OnPage = func(context.Context, pgstore.PageEvent) { tr.spring() }
	case "Logger":
		c.Logger = slog.New(slog.NewTextHandler(tr, nil))
	}
	return collection(t, c), base
}

func TestACallbackThatDoesNotReturnLeavesTheConnectionFree(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE TABLE t (id bigint PRIMARY KEY, grp int, f float8[]);
		INSERT INTO t SELECT g, g % 3, ARRAY[g / 3.0] FROM generate_series(1, 9) g`, pgtest.Feed("t"))
	// With this setting the sort by f is read in a transaction or a savepoint.
	pool := pgtest.Connect(t, dsn+"&extra_float_digits=0")
	std := stdlib.OpenDB(*pool.Config().ConnConfig)
	defer std.Close()

	check := func(t *testing.T, db pgstore.DB, config pgstore.Config[trappedRow], calls, callbacks []string, free func() bool) {
		for _, callback := range callbacks {
			for _, name := range calls {
				loops := name == "All" || name == "Batches" || name == "ReadAhead"
				if callback == "body" && !loops || callback == "RowTo" && name == "PageEach" {
					continue
				}
				for _, escape := range []func(){func() { panic("trapped") }, runtime.Goexit} {
					tr, body := &trap{escape: escape}, func() {}
					if callback == "body" {
						body = tr.spring
					}
					c, base := trapped(t, callback, tr, config)
					if callback != "Logger" && config.Snapshots == nil { // which warns only once
						require.NoError(t, trappedCalls[name](c, db, base, body), "%s in %s", callback, name)
					}
					tr.armed.Store(true)
					var err error
					require.True(t, escapes(t, func() { err = trappedCalls[name](c, db, base, body) }), "%s in %s: %v", callback, name, err)
					if !free() { // a pool takes a moment to drop a connection whose read was cancelled
						require.Eventually(t, free, 20*time.Second, time.Millisecond, "%s in %s", callback, name)
					}
				}
			}
		}
	}
	var (
		config     = pgstore.Config[trappedRow]{DefaultSort: "f"}
		inAnyDB    = []string{"Page", "PageEach", "All", "Batches"}
		onAPool    = append([]string{"Changes", "ReadAhead"}, inAnyDB...)
		everywhere = []string{"Scan", "Scanner", "Valuer", "OnPage", "Logger", "body"}
		ofPgx      = append([]string{"Valuers", "QueryRewriter"}, everywhere...)
		ofSQL      = append([]string{"RowTo"}, everywhere...)
		poolIsFree = func() bool { return pool.Stat().AcquiredConns() == 0 }
	)
	t.Run("pool", func(t *testing.T) { check(t, pool, config, onAPool, ofPgx, poolIsFree) })
	t.Run("sql.DB", func(t *testing.T) {
		check(t, sqldb.Wrap(std), config, onAPool, ofSQL, func() bool { return std.Stats().InUse == 0 })
	})
	// The transaction must still work, and have none of pgseek's settings or savepoints.
	const unchanged = "SELECT 1 / (current_setting('extra_float_digits') = '0')::int; SAVEPOINT own"
	t.Run("pgx.Tx", func(t *testing.T) {
		tx, err := pool.Begin(ctx)
		require.NoError(t, err)
		defer func() { require.NoError(t, tx.Rollback(ctx)) }()
		check(t, tx, config, inAnyDB, ofPgx, func() bool { _, err := tx.Exec(ctx, unchanged); return err == nil })
		_, err = tx.Exec(ctx, "RELEASE pgseek")
		require.ErrorContains(t, err, "does not exist")
	})
	t.Run("sql.Tx", func(t *testing.T) {
		tx, err := std.BeginTx(ctx, nil)
		require.NoError(t, err)
		defer func() { require.NoError(t, tx.Rollback()) }()
		check(t, sqldb.Wrap(tx), config, inAnyDB, ofSQL, func() bool { _, err := tx.ExecContext(ctx, unchanged); return err == nil })
		_, err = tx.ExecContext(ctx, "RELEASE pgseek")
		require.ErrorContains(t, err, "does not exist")
	})
	forEachKind(t, func(t *testing.T, kind string) {
		config.Snapshots = newSnapshots(t, kind, pool, pgstore.SnapshotLimits{})
		check(t, pool, config, []string{"All"}, []string{"Scan", "Valuer", "OnPage", "body"}, poolIsFree)

		// The second page is read inside the snapshot.
		tr := &trap{escape: runtime.Goexit}
		c, base := trapped(t, "Scan", tr, config)
		require.True(t, escapes(t, func() { _ = trappedCalls["All"](c, pool, base, func() { tr.armed.Store(true) }) }))
		require.True(t, poolIsFree())

		// Nobody has a token to resume with.
		c, base = trapped(t, "OnPage", tr, config)
		require.True(t, escapes(t, func() { _ = loopOver(c.Pages(ctx, pool, base, pgstore.Request{Limit: 4}), func() {}) }))
		awaitNoneKept(t, pool)
	})
}

// trappedJSON is an argument that pgx marshals.
type trappedJSON struct{ trap *trap }

func (j trappedJSON) MarshalJSON() ([]byte, error) { j.trap.spring(); return []byte("0"), nil }

// escapeAtEachCall runs call with a trap that springs the first time, then with one
// that springs the second time, and so on until call returns. It checks each escape.
func escapeAtEachCall(t *testing.T, call func(*trap) error, check func(n int)) {
	for n := 1; ; n++ {
		left := n
		tr := &trap{escape: func() {
			if left--; left == 0 {
				runtime.Goexit() // a panic that the digest of a copied snapshot's base cannot recover from
			}
		}}
		tr.armed.Store(true)
		var err error
		if !escapes(t, func() { err = call(tr) }) {
			require.NoError(t, err, "after an escape at call %d", n-1)
			require.Greater(t, n, 1, "the trap was never called")
			return
		}
		check(n)
	}
}

func TestAnArgumentThatPanicsLeavesTheConnectionFree(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"), "INSERT INTO t VALUES (0)")
	std := stdlib.OpenDB(*pool.Config().ConnConfig)
	defer std.Close()

	page := func(db pgstore.DB, base query.Base, at ...any) error {
		_, err := collection(t, config{}).Page(ctx, db, base, pgstore.Request{At: at})
		return err
	}
	calls := map[string]func(pgstore.DB, *trap) error{
		"Valuer": func(db pgstore.DB, tr *trap) error { return page(db, query.Raw("SELECT * FROM t WHERE id > $1", tr)) },
		"At":     func(db pgstore.DB, tr *trap) error { return page(db, query.Raw("TABLE t"), tr) },
		"MarshalJSON": func(db pgstore.DB, tr *trap) error {
			return page(db, query.Raw("SELECT * FROM t WHERE to_jsonb(id) > $1", trappedJSON{tr}))
		},
	}
	for name, call := range calls {
		t.Run(name, func(t *testing.T) {
			escapeAtEachCall(t, func(tr *trap) error { return call(pool, tr) }, func(n int) {
				require.Zero(t, pool.Stat().AcquiredConns(), "call %d", n)
			})
		})
	}
	// Where pgseek cannot release the connection, a Valuer must panic before one is taken.
	for _, db := range []pgstore.DB{sqldb.Wrap(std), struct{ pgstore.DB }{pool}} {
		for _, name := range []string{"Valuer", "At"} {
			tr := &trap{escape: func() { panic("trapped") }}
			tr.armed.Store(true)
			require.True(t, escapes(t, func() { _ = calls[name](db, tr) }))
			require.Zero(t, std.Stats().InUse+int(pool.Stat().AcquiredConns()), "%s on %T", name, db)
		}
	}
}

func TestAPanicInTheFirstPageLeavesNoSnapshot(t *testing.T) {
	t.Parallel()
	forEachKind(t, func(t *testing.T, kind string) {
		pool := pgtest.Pool(t, numbers("9"))
		for _, callback := range []string{"Scan", "argument"} {
			// With room for one, a snapshot that is left makes the next request fail.
			snapshots := newSnapshots(t, kind, pool, pgstore.SnapshotLimits{Max: 1, Lifetime: time.Hour})
			escapeAtEachCall(t, func(tr *trap) error {
				c, base := pgstore.Config[trappedRow]{Snapshots: snapshots}, query.Raw("SELECT * FROM t WHERE to_jsonb(id) > $1", trappedJSON{tr})
				c.Scan = func(pgx.CollectableRow) (trappedRow, error) { return trappedRow{}, nil }
				if callback == "Scan" {
					base = query.Raw("TABLE t")
					c.Scan = func(pgx.CollectableRow) (trappedRow, error) { tr.spring(); return trappedRow{}, nil }
				}
				for _, err := range collection(t, c).All(ctx, pool, base, pgstore.Request{Limit: 2}) {
					return err
				}
				return nil
			}, func(n int) { // the sweep for expired copies takes a connection for a moment
				require.Eventually(t, func() bool { return pool.Stat().AcquiredConns() == 0 }, 10*time.Second, time.Millisecond, "%s, call %d", callback, n)
			})
		}
		awaitNoneKept(t, pool)
	})
}
