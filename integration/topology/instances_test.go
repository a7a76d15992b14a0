//go:build topology

package topology_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

// The two instances differ in all that changes how a value is printed or read.
var sites = [2]struct{ zone, settings string }{
	{"Asia/Kathmandu", "&DateStyle=ISO,MDY&IntervalStyle=iso_8601&extra_float_digits=3&default_query_exec_mode=simple_protocol"},
	{"America/St_Johns", "&DateStyle=SQL,DMY&IntervalStyle=sql_standard&extra_float_digits=-10"},
}

// secrets returns the environment of an instance that signs with the first
// secret, and also accepts the others.
func secrets(names ...string) command.Env {
	for i, name := range names {
		names[i] = name + " " + command.Secret
	}
	return command.Env{"PGSEEK_SECRET=" + names[0], "PGSEEK_OTHER_SECRETS=" + strings.Join(names[1:], ",")}
}

// turns is a walk that sends each request to the other of two instances.
type turns struct {
	want, got []int64
	next      string
	requests  int
}

func (w *turns) step(t *testing.T, instances [2]*command.Process) {
	t.Helper()
	page := command.Get(t, instances[w.requests%2].Reroute(w.next))
	w.got, w.next, w.requests = append(w.got, page.IDs()...), page.Next.Href, w.requests+1
}

func (w *turns) finish(t *testing.T, instances [2]*command.Process) {
	t.Helper()
	for w.next != "" && len(w.got) <= len(w.want) {
		w.step(t, instances)
	}
	assert.Equal(t, w.want, w.got)
}

func TestTwoUnlikeInstancesTakeTurns(t *testing.T) {
	t.Parallel()
	db := startPostgres(t)
	pool := pgtest.Connect(t, db.dsn)
	start := func(t *testing.T, site int, env command.Env, args ...string) *command.Process {
		dsn := db.dsn + "&TimeZone=" + sites[site].zone + sites[site].settings
		return command.Listen(t, append(env, "TZ="+sites[site].zone), slices.Concat(args, []string{"--dsn", dsn})...)
	}

	t.Run("the demo, through a change of secret", func(t *testing.T) {
		demos := [2]*command.Process{start(t, 0, secrets("old"), "demo"), start(t, 1, secrets("old"), "demo")}
		var walks []*turns
		for _, o := range []order{
			{"-created_at", "created_at DESC, id DESC"}, {"score", "score, id"}, {"status,-due_at", "status, due_at DESC, id DESC"},
		} {
			walks = append(walks, &turns{
				want: pgtest.Column[int64](t, pool, "SELECT id FROM pgseek_demo.tickets ORDER BY "+o.sql),
				next: demos[0].URL + "/ibm/tickets?limit=47&sort=" + o.sort,
			})
		}
		advance := func() {
			for _, w := range slices.Repeat(walks, 3) {
				require.NotEmpty(t, w.next)
				w.step(t, demos)
			}
		}
		advance()
		oldLink := walks[0].next
		for _, env := range []command.Env{secrets("old", "new"), secrets("new", "old"), secrets("new")} {
			for site := range demos {
				demos[site].Stop()
				demos[site] = start(t, site, env, "demo")
				advance()
			}
		}
		for _, w := range walks {
			w.finish(t, demos)
		}
		assert.Equal(t, "400 invalid_token", command.Try(t, demos[0].Reroute(oldLink)).Failure())
	})

	t.Run("serve, by types whose text follows the session", func(t *testing.T) {
		pgtest.Exec(t, pool, `CREATE TABLE readings AS
			SELECT n AS id, (n % 9 - 4) * interval '1 mon' + (3 - n % 7) * interval '1 day 0.000001 s' AS span,
				date '2024-01-01' + n * 29 % 200 AS day, (1 + n % 50 * 1e-7)::float4 AS ratio,
				ARRAY[timestamptz '2024-03-01 00:00Z' + n % 40 * interval '7 h'] AS times
			FROM generate_series(1, 120) n`)
		args := []string{"serve", "--sql", "TABLE readings", "--key", "id", "--sortable", "span,day,ratio,times"}
		servers := [2]*command.Process{start(t, 0, nil, args...), start(t, 1, nil, args...)}
		require.NotEqual(t, command.Get(t, servers[0].URL).Body, command.Get(t, servers[1].URL).Body)
		for _, column := range []string{"span", "day", "ratio", "times"} {
			w := turns{
				want: pgtest.Column[int64](t, pool, "SELECT id FROM readings ORDER BY "+column+", id"),
				next: servers[0].URL + "?limit=7&sort=" + column,
			}
			w.finish(t, servers)
		}
	})
}
