//go:build topology

package topology_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// With server_round_robin, no two transactions in a row get the same session.
const pgbouncer = `
cd /tmp
echo '"postgres" ""' >users
cat >pgbouncer.ini <<END
[databases]
postgres = host=127.0.0.1 port=5432
[pgbouncer]
listen_addr = *
listen_port = 6432
auth_type = trust
auth_file = users
admin_users = postgres
pool_mode = transaction
server_round_robin = 1
END
exec pgbouncer pgbouncer.ini`

// The modes in which pgx sends each statement whole, and gives it no name.
var poolerModes = []pgx.QueryExecMode{pgx.QueryExecModeCacheDescribe, pgx.QueryExecModeExec, pgx.QueryExecModeSimpleProtocol}

// admin runs a command on PgBouncer's console, and returns its rows.
func admin(t *testing.T, bouncer server, sql string) [][][]byte {
	t.Helper()
	conn, err := pgconn.Connect(t.Context(), strings.Replace(bouncer.dsn, "/postgres?", "/pgbouncer?", 1))
	require.NoError(t, err)
	defer conn.Close(t.Context())
	results, err := conn.Exec(t.Context(), sql).ReadAll()
	require.NoError(t, err)
	if len(results) == 0 {
		return nil
	}
	return results[0].Rows
}

// freshSessions gives PgBouncer five new sessions to take turns with.
func freshSessions(t *testing.T, bouncer server) {
	t.Helper()
	admin(t, bouncer, "RECONNECT")
	admin(t, bouncer, "WAIT_CLOSE")
	pool := pgtest.Connect(t, bouncer.dsn, pgtest.Mode(pgx.QueryExecModeExec), pgtest.MaxConns(5))
	var open []pgx.Tx
	for range 5 {
		tx, err := pool.Begin(t.Context())
		require.NoError(t, err)
		open = append(open, tx)
	}
	for _, tx := range open {
		require.NoError(t, tx.Rollback(t.Context()))
	}
	const session = "SELECT pg_backend_pid()"
	first, second := pgtest.Value[int](t, pool, session), pgtest.Value[int](t, pool, session)
	require.NotEqual(t, first, second)
}

func TestPgBouncerInTransactionMode(t *testing.T) {
	t.Parallel()
	pod := newPod(t, "5432", "6432")
	direct := loadEvents(t, pod.postgres("5432").dsn, 400)
	bouncer := pod.script("6432", pgbouncer)

	// From 1.21 PgBouncer can carry named statements between sessions.
	carriesStatements := slices.ContainsFunc(admin(t, bouncer, "SHOW CONFIG"), func(row [][]byte) bool {
		return string(row[0]) == "max_prepared_statements" && string(row[1]) != "0"
	})
	for _, mode := range pgtest.Modes {
		t.Run("live/"+mode.String(), func(t *testing.T) {
			freshSessions(t, bouncer)
			pool := pgtest.Connect(t, bouncer.dsn, pgtest.Mode(mode))
			events := newEvents(t, nil)
			if !slices.Contains(poolerModes, mode) && (mode != pgx.QueryExecModeCacheStatement || !carriesStatements) {
				_, err := walk(t, events, pool, pgstore.Request{})
				assert.ErrorContains(t, err, "prepared statement")
				return
			}
			for _, o := range []order{oneDirection, mixed, nullable} {
				for _, backward := range []bool{false, true} {
					ids, err := walk(t, events, pool, pgstore.Request{Sort: o.sort, Limit: 37, Last: backward, Total: pgstore.TotalExact})
					require.NoError(t, err)
					assert.Equal(t, o.ids(t, direct), ids, o.sort)
				}
			}
		})
	}

	for _, mode := range poolerModes {
		t.Run("round trips/"+mode.String(), func(t *testing.T) {
			var wire pgtest.Wire
			pool, events := pgtest.Connect(t, bouncer.dsn, pgtest.Mode(mode), wire.Attach, pgtest.MaxConns(1)), newEvents(t, nil)
			trips := func(ctx context.Context, start string) (int, string) {
				wire.Take()
				base := query.Raw(eventsSQL+" WHERE tenant = ANY ($1)", []int32{1, 2, 3})
				page, err := events.Page(ctx, pool, base, pgstore.Request{Sort: "-created_at", Limit: 2, Start: start})
				require.NoError(t, err)
				return wire.Take(), page.Next
			}
			first, next := trips(t.Context(), "")
			assert.LessOrEqual(t, first, 10)
			trips(t.Context(), next)
			warm, _ := trips(t.Context(), next)
			assert.Equal(t, 1, warm)
			looking, _ := trips(catalog.Later(t.Context(), time.Minute), next)
			assert.Contains(t, []int{2, 3}, looking)
		})

		t.Run("snapshots/"+mode.String(), func(t *testing.T) {
			freshSessions(t, bouncer)
			pool := pgtest.Connect(t, bouncer.dsn, pgtest.Mode(mode))
			require.NoError(t, pgstore.Migrate(t.Context(), pool))
			held, err := pgstore.HeldSnapshots(pool, pgstore.SnapshotLimits{})
			require.NoError(t, err)
			defer held.Close()
			copied, err := pgstore.CopiedSnapshots(pool, pgstore.SnapshotLimits{})
			require.NoError(t, err)
			defer copied.Close()

			for _, snapshots := range []*pgstore.Snapshots{held, copied} {
				events, want := newEvents(t, snapshots), mixed.ids(t, direct)
				first, err := events.Page(t.Context(), pool, query.Raw(eventsSQL), pgstore.Request{Sort: mixed.sort})
				require.NoError(t, err)
				pgtest.Exec(t, direct, "UPDATE events SET status = md5(status || id)")
				rest, err := walk(t, events, pool, pgstore.Request{Sort: mixed.sort, Start: first.Next})
				require.NoError(t, err)
				assert.Equal(t, want, append(idsOf(first), rest...))
			}
		})
	}

	pgtest.Exec(t, direct, "CREATE SEQUENCE counter")
	for _, ignored := range []string{"", "default_transaction_read_only"} {
		t.Run("serve/PgBouncer ignores "+ignored, func(t *testing.T) {
			admin(t, bouncer, "SET ignore_startup_parameters = '"+ignored+"'")
			freshSessions(t, bouncer)
			for _, snapshot := range []string{"", "held", "copied"} {
				p := serveEvents(t, bouncer.dsn, "--snapshot", snapshot)
				assert.Equal(t, mixed.ids(t, direct), command.Walk(t, p.URL), snapshot)
				p.Stop()
			}

			p := serveEvents(t, bouncer.dsn, "--key", "id", "--sql", "SELECT *, nextval('counter') FROM events")
			assert.Equal(t, "500 database_error", command.Try(t, p.URL).Failure())
			p.AwaitLog("read-only transaction")
			assert.False(t, pgtest.Value[bool](t, direct, "SELECT is_called FROM counter"))

			// The pooler's other clients can still write.
			other := pgtest.Connect(t, bouncer.dsn, pgtest.Mode(pgx.QueryExecModeExec))
			for range 10 {
				assert.Equal(t, "off", pgtest.Value[string](t, other, "SHOW transaction_read_only"))
			}
		})
	}
}
