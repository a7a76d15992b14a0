//go:build topology

package topology_test

import (
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

var feedTable = "CREATE TABLE events (id bigint PRIMARY KEY);" + pgtest.Feed("events")

// follower reads a feed, a row at a time.
type follower struct {
	t        *testing.T
	events   *pgstore.Collection[command.Row]
	feed     pgstore.Feed
	position string
}

func newFollower(t *testing.T) *follower {
	return &follower{t: t, events: newEvents(t, nil), feed: pgstore.Feed{Column: "xid", Limit: 1}}
}

func (f *follower) try(db pgstore.DB) (ids []int64, err error) {
	for {
		changes, err := f.events.Changes(f.t.Context(), db, query.Raw(eventsSQL), f.feed, f.position)
		if err != nil {
			return ids, err
		}
		ids, f.position = append(ids, command.Page{Items: changes.Items}.IDs()...), changes.Position
		if !changes.More {
			return ids, nil
		}
	}
}

func (f *follower) read(db pgstore.DB) []int64 {
	ids, err := f.try(db)
	require.NoError(f.t, err)
	return ids
}

func awaitRow(t *testing.T, replica *pgxpool.Pool, id int) {
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		assert.True(c, pgtest.Value[bool](c, replica, "SELECT EXISTS (SELECT FROM events WHERE id = $1)", id))
	}, command.Patience, 20*time.Millisecond)
}

func TestAFeedOnAReplicaAndOverAFailover(t *testing.T) {
	t.Parallel()
	pod := newPod(t, "5432", "5433")
	server := pod.postgres("5432", "-c", "max_prepared_transactions=2")
	primary := pgtest.Connect(t, server.dsn)
	pgtest.Exec(t, primary, feedTable+`CREATE ROLE reader LOGIN PASSWORD '`+primary.Config().ConnConfig.Password+`'; GRANT SELECT ON events TO reader`)
	standbyDSN := pod.script("5433", standby+" -c max_prepared_transactions=2").dsn
	admin, replica := pgtest.Connect(t, standbyDSN), pgtest.Connect(t, asReader(standbyDSN))

	// A replica's snapshot does not list the prepared transaction.
	pgtest.Exec(t, primary, "INSERT INTO events VALUES (1)")
	pgtest.Exec(t, primary, "BEGIN; SAVEPOINT s; INSERT INTO events VALUES (2); RELEASE s; PREPARE TRANSACTION 'late'")
	pgtest.Exec(t, primary, "INSERT INTO events VALUES (3)")
	awaitRow(t, replica, 3)
	atPrimary, atReplica := newFollower(t), newFollower(t)
	require.Equal(t, []int64{1, 3}, atPrimary.read(primary))
	require.Equal(t, []int64{1}, atReplica.read(replica))
	require.Empty(t, atPrimary.read(replica))
	pgtest.Exec(t, primary, "COMMIT PREPARED 'late'")
	awaitRow(t, replica, 2)
	require.Equal(t, []int64{2, 3}, atReplica.read(replica))
	require.Equal(t, []int64{2}, atPrimary.read(replica))

	// A position that is ahead of a replica waits there.
	pgtest.Exec(t, admin, "SELECT pg_wal_replay_pause()")
	require.Eventually(t, func() bool {
		return pgtest.Value[string](t, admin, "SELECT pg_get_wal_replay_pause_state()") == "paused"
	}, command.Patience, 20*time.Millisecond)
	pgtest.Exec(t, primary, "INSERT INTO events VALUES (4), (5)")
	first, err := atPrimary.events.Changes(t.Context(), primary, query.Raw(eventsSQL), atPrimary.feed, atPrimary.position)
	require.NoError(t, err)
	atPrimary.position = first.Position
	require.Empty(t, atPrimary.read(replica))
	pgtest.Exec(t, admin, "SELECT pg_wal_replay_resume()")
	awaitRow(t, replica, 5)
	require.Equal(t, []int64{5}, atPrimary.read(replica))

	require.True(t, pgtest.Value[bool](t, admin, "SELECT pg_promote()"))
	pgtest.Exec(t, admin, "INSERT INTO events VALUES (6)")
	_, err = atPrimary.try(replica)
	require.ErrorIs(t, err, pgstore.ErrPositionLost)
	require.ErrorContains(t, err, "another timeline")
	atPrimary.feed.SynchronousReplicas = true
	require.Equal(t, []int64{6}, atPrimary.read(replica))
	_, err = atPrimary.try(primary)
	require.ErrorIs(t, err, pgstore.ErrPositionLost, "the old primary is refused in any case")
}

func TestAFeedAfterADumpAndRestore(t *testing.T) {
	t.Parallel()
	const spend = "DO $$ BEGIN FOR i IN 1..500 LOOP PERFORM pg_current_xact_id(); COMMIT; END LOOP; END $$"
	pod := newPod(t, "5432", "5433")
	before, server := pgtest.Connect(t, pod.postgres("5432").dsn), pod.postgres("5433")
	pgtest.Exec(t, before, feedTable)
	pgtest.Exec(t, before, spend)
	pgtest.Exec(t, before, "INSERT INTO events VALUES (1), (2)")
	old := newFollower(t)
	require.Equal(t, []int64{1, 2}, old.read(before))

	status, _, err := server.Exec(t.Context(), []string{"sh", "-c", "pg_dump -h 127.0.0.1 -p 5432 -U postgres | psql -h 127.0.0.1 -p 5433 -U postgres -v ON_ERROR_STOP=1"})
	require.NoError(t, err)
	require.Zero(t, status)
	after := pgtest.Connect(t, server.dsn)
	pgtest.Exec(t, after, "INSERT INTO events VALUES (3)")
	_, err = newFollower(t).try(after)
	require.ErrorContains(t, err, "which this server has not reached")

	// The new cluster's counter is behind the position, and then past it.
	for range 2 {
		_, err = old.try(after)
		require.ErrorIs(t, err, pgstore.ErrPositionLost)
		require.ErrorContains(t, err, "another cluster")
		pgtest.Exec(t, after, "UPDATE events SET xid = pg_current_xact_id()")
		require.Equal(t, []int64{1, 2, 3}, newFollower(t).read(after))
		pgtest.Exec(t, after, spend)
		pgtest.Exec(t, after, spend)
	}
}
