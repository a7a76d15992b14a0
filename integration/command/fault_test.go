//go:build unix

package command_test

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

func newCollection[T any](t *testing.T, config pgstore.Config[T]) *pgstore.Collection[T] {
	t.Helper()
	codec, err := cursor.NewCodec([]byte(command.Secret))
	require.NoError(t, err)
	config.Name, config.Codec, config.Key, config.DefaultLimit = "items", codec, []string{"id"}, 20
	c, err := pgstore.NewCollection(config)
	require.NoError(t, err)
	return c
}

// inEachService runs a fault against the library in this process and against
// `pgseek serve`. Each has one connection, so to lose it would hang the walk.
//
// It looks for leaked goroutines, and so its callers cannot be parallel.
func inEachService(t *testing.T, settings string, fault func(t *testing.T, g gate, href string)) {
	settings += "&pool_max_conns=1"
	t.Run("library", func(t *testing.T) {
		before := goleak.IgnoreCurrent()
		t.Cleanup(func() {
			assert.EventuallyWithT(t, func(c *assert.CollectT) {
				assert.NoError(c, goleak.Find(before, goleak.IgnoreAnyFunction("testing.tRunner")))
			}, command.Patience, 10*time.Millisecond)
		})
		g := newGate(t)
		pool := pgtest.Connect(t, g.dsn+settings)
		server := httptest.NewServer(rest.Handler(rest.IBM{}, newCollection(t, pgstore.Config[json.RawMessage]{}), pool,
			func(*http.Request) (query.Base, error) { return query.Raw(gatedSQL), nil },
			rest.OnError(func(_ *http.Request, err error) { t.Log(err) })))
		defer server.Close()
		fault(t, g, server.URL)
		assert.Zero(t, pool.Stat().AcquiredConns())
		g.awaitIdle()
		g.await(1, "true")
	})
	t.Run("serve", func(t *testing.T) {
		g := newGate(t)
		p := serve(t, g.dsn+settings, gatedSQL, "--key", "id", "--default-limit", "20")
		fault(t, g, p.URL)
		g.awaitIdle()
		g.await(1, "true")
		p.Stop()
		g.await(0, "true")
	})
}

func TestAConnectionKilledMidPage(t *testing.T) {
	inEachService(t, "", func(t *testing.T, g gate, href string) {
		first := command.Get(t, href)
		answer := inFlight(t.Context(), first.Next.Href)
		g.awaitReader()
		pgtest.Exec(t, g.admin, "SELECT pg_terminate_backend(pid)"+serviceSessions)
		page, err := answer()
		require.NoError(t, err)
		assert.Equal(t, "500 database_unavailable", page.Failure())
		assert.Contains(t, page.Body, "the same request can be sent again")
		g.finish(first, first.Next.Href)
	})
}

func TestAConnectionKilledBetweenPages(t *testing.T) {
	inEachService(t, "", func(t *testing.T, g gate, href string) {
		first := command.Get(t, href)
		pgtest.Exec(t, g.admin, "SELECT pg_terminate_backend(pid)"+serviceSessions)
		g.await(0, "true")
		// The pool notices by itself only if the connection was idle for a while.
		if page := command.Try(t, href); page.Status != http.StatusOK {
			assert.Equal(t, "500 database_unavailable", page.Failure())
		}
		g.finish(first, first.Next.Href)
	})
}

func TestAStatementTimeout(t *testing.T) {
	inEachService(t, "&statement_timeout=2s", func(t *testing.T, g gate, href string) {
		first := command.Get(t, href)
		assert.Equal(t, "500 database_timeout", command.Try(t, first.Next.Href).Failure())
		g.finish(first, first.Next.Href)
	})
}

func TestAClientThatHangsUp(t *testing.T) {
	inEachService(t, "", func(t *testing.T, g gate, href string) {
		first := command.Get(t, href)
		for range 3 {
			ctx, hangUp := context.WithCancel(t.Context())
			answer := inFlight(ctx, first.Next.Href)
			g.awaitReader()
			hangUp()
			_, err := answer()
			require.ErrorIs(t, err, context.Canceled)
			g.awaitIdle() // the gate is still shut, so the query was cancelled
		}
		g.finish(first, first.Next.Href)
	})
}
