//go:build unix

package command_test

import (
	"net/http"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func serveGated(t *testing.T, g gate) *command.Process {
	t.Helper()
	return serve(t, g.dsn, gatedSQL, "--key", "id", "--default-limit", "20")
}

func awaitRefusal(t *testing.T, p *command.Process) {
	t.Helper()
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		_, err := command.Fetch(t.Context(), command.Client, p.URL)
		assert.ErrorIs(c, err, syscall.ECONNREFUSED)
	}, command.Patience, 10*time.Millisecond)
}

func TestShutdownFinishesARequestInFlight(t *testing.T) {
	t.Parallel()
	g := newGate(t)
	p := serveGated(t, g)
	answer := inFlight(t.Context(), command.Get(t, p.URL).Next.Href)
	g.awaitReader()
	p.Signal(syscall.SIGTERM)
	awaitRefusal(t, p)

	g.open()
	page, err := answer()
	require.NoError(t, err)
	assert.Equal(t, http.StatusOK, page.Status)
	assert.Len(t, page.Items, 20)
	assert.Zero(t, p.Wait())
	g.await(0, "true")
}

func TestASecondSignalDoesNotWait(t *testing.T) {
	t.Parallel()
	g := newGate(t)
	p := serveGated(t, g)
	answer := inFlight(t.Context(), command.Get(t, p.URL).Next.Href)
	g.awaitReader()
	p.Signal(os.Interrupt)
	awaitRefusal(t, p)
	p.Signal(syscall.SIGTERM)
	assert.Equal(t, -1, p.Wait())
	_, err := answer()
	assert.Error(t, err)
}

func TestAnInstanceKilledMidPage(t *testing.T) {
	t.Parallel()
	g := newGate(t)
	killed, other := serveGated(t, g), serveGated(t, g)
	first := command.Get(t, killed.URL)
	answer := inFlight(t.Context(), first.Next.Href)
	g.awaitReader()
	killed.Kill()
	page, err := answer()
	require.Error(t, err)
	assert.Zero(t, page.Status, "part of an answer was sent")

	g.finish(first, other.Reroute(first.Next.Href))
	other.Stop()
	g.await(0, "true")
}

func TestASnapshotWhoseMakerIsKilled(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"copied", "held"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			pool := pgtest.Pool(t, books...)
			start := func() *command.Process {
				return serve(t, pool.Config().ConnString(), "TABLE books", "--sort", "year", "--snapshot", kind)
			}
			maker, other := start(), start()
			want := pgtest.Column[int64](t, pool, byYear)
			first := command.Get(t, maker.URL)
			pgtest.Exec(t, pool, "DELETE FROM books WHERE id % 3 = 0; UPDATE books SET year = -year; INSERT INTO books VALUES (200, 0, '', NULL)")
			second := command.Get(t, other.Reroute(first.Next.Href))
			require.Equal(t, want[:100], append(first.IDs(), second.IDs()...))

			maker.Kill()
			require.EventuallyWithT(t, func(c *assert.CollectT) {
				assert.Zero(c, pgtest.Value[int](c, pool, `SELECT count(*) FROM pg_stat_activity
					WHERE datname = current_database() AND application_name = 'pgseek snapshot'`))
			}, command.Patience, 10*time.Millisecond)
			if kind == "copied" {
				assert.Equal(t, want[100:], command.Walk(t, second.Next.Href))
			} else {
				assert.Equal(t, "410 snapshot_gone", command.Try(t, second.Next.Href).Failure())
			}
			assert.Equal(t, pgtest.Column[int64](t, pool, byYear), command.Walk(t, other.URL))
		})
	}
}
