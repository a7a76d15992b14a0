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
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestCopiesNeverStopALogicalSubscriber(t *testing.T) {
	t.Parallel()
	pod := newPod(t, "5432", "5433")
	publisher := pod.postgres("5432", "-c", "wal_level=logical")
	pool, subscriber := loadEvents(t, publisher.dsn, 200), loadEvents(t, pod.postgres("5433").dsn, 0)
	pgtest.Exec(t, pool, "CREATE PUBLICATION feed FOR ALL TABLES")
	pgtest.Exec(t, subscriber, "CREATE SUBSCRIPTION feed CONNECTION 'host=127.0.0.1 port=5432 user=postgres' PUBLICATION feed")
	awaitRows := func(want int) {
		require.EventuallyWithT(t, func(c *assert.CollectT) {
			assert.Equal(c, want, pgtest.Value[int](c, subscriber, "SELECT count(*) FROM events"))
		}, command.Patience, 20*time.Millisecond)
	}
	awaitRows(200)

	require.NoError(t, pgstore.Migrate(t.Context(), pool))
	snapshots, err := pgstore.CopiedSnapshots(pool, pgstore.SnapshotLimits{})
	require.NoError(t, err)
	defer snapshots.Close()
	events := newEvents(t, snapshots)
	_, err = walk(t, events, pool, pgstore.Request{})
	require.ErrorContains(t, err, "publication")

	pgtest.Exec(t, pool, "ALTER TABLE pgseek.snapshots SET UNLOGGED")
	first, err := events.Page(t.Context(), pool, query.Raw(eventsSQL), pgstore.Request{})
	require.NoError(t, err)
	pgtest.Exec(t, pool, "DELETE FROM events WHERE id > 10")
	rest, err := walk(t, events, pool, pgstore.Request{Start: first.Next})
	require.NoError(t, err)
	require.Len(t, rest, 150)
	awaitRows(10)

	// A crash empties such a copy. It must then be gone, and not a short walk.
	require.NoError(t, publisher.Stop(t.Context(), new(time.Duration(0))))
	require.NoError(t, publisher.Start(t.Context()))
	require.NoError(t, containers.Await(t.Context(), publisher.DockerContainer, publisher.dsn))
	pool.Reset()
	require.NoError(t, pgstore.Migrate(t.Context(), pool))
	_, err = walk(t, events, pool, pgstore.Request{Start: first.Next})
	require.ErrorIs(t, err, pgstore.ErrSnapshotGone)
}
