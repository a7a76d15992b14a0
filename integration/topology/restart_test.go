//go:build topology

package topology_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/integration/containers"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestAWalkOutlivesACrashOfTheDatabase(t *testing.T) {
	t.Parallel()
	db := startPostgres(t)
	want := mixed.ids(t, loadEvents(t, db.dsn, 400))

	// With one connection each, to lose it would hang the walk.
	services, firsts := map[string]*command.Process{}, map[string]command.Page{}
	for _, snapshot := range []string{"", "copied", "held"} {
		services[snapshot] = serveEvents(t, db.dsn+"&pool_max_conns=1", "--snapshot", snapshot)
		firsts[snapshot] = command.Get(t, services[snapshot].URL)
	}

	require.NoError(t, db.Stop(t.Context(), new(time.Duration(0))))
	for snapshot, first := range firsts {
		for range 3 {
			assert.Equal(t, "500 database_unavailable", command.Try(t, first.Next.Href).Failure(), snapshot)
		}
	}
	require.NoError(t, db.Start(t.Context()))
	require.NoError(t, containers.Await(t.Context(), db.DockerContainer, db.dsn))

	for snapshot, first := range firsts {
		if snapshot == "held" {
			assert.Equal(t, "410 snapshot_gone", command.Try(t, first.Next.Href).Failure())
			assert.Equal(t, want, command.Walk(t, services[snapshot].URL))
		} else {
			assert.Equal(t, want, append(first.IDs(), command.Walk(t, first.Next.Href)...), snapshot)
		}
		services[snapshot].Stop()
	}
	pool := pgtest.Connect(t, db.dsn)
	assert.EventuallyWithT(t, func(c *assert.CollectT) {
		assert.Zero(c, pgtest.Value[int](c, pool, "SELECT count(*) FROM pg_stat_activity WHERE application_name LIKE 'pgseek%'"))
	}, command.Patience, 20*time.Millisecond)
}
