//go:build topology

package topology_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

const standby = `
pg_basebackup --host 127.0.0.1 --port 5432 --pgdata "$PGDATA" --write-recovery-conf --checkpoint fast --no-sync
exec postgres -p 5433 -c fsync=off -c max_connections=300`

// asReader returns dsn for a role that has SELECT on events, and no other right.
func asReader(dsn string) string { return strings.Replace(dsn, "//postgres:", "//reader:", 1) }

func TestAWalkMovesToAReplicaAndOutlivesItsPromotion(t *testing.T) {
	t.Parallel()
	pod := newPod(t, "5432", "5433")
	primary := pod.postgres("5432")
	primaryDB := loadEvents(t, primary.dsn, 400)
	replica := pod.script("5433", standby)
	replicaDB := pgtest.Connect(t, replica.dsn)
	require.True(t, pgtest.Value[bool](t, replicaDB, "SELECT pg_is_in_recovery()"))

	pgtest.Exec(t, primaryDB, `CREATE ROLE reader LOGIN PASSWORD '`+primaryDB.Config().ConnConfig.Password+`';
		REVOKE TEMPORARY ON DATABASE postgres FROM PUBLIC; GRANT SELECT ON events TO reader`)
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		assert.True(c, pgtest.Value[bool](c, replicaDB, "SELECT EXISTS (SELECT FROM pg_roles WHERE rolname = 'reader')"))
	}, command.Patience, 20*time.Millisecond)
	want := mixed.ids(t, primaryDB)

	t.Run("a held snapshot stays on its server", func(t *testing.T) {
		atPrimary, atReplica := serveEvents(t, asReader(primary.dsn), "--snapshot", "held"), serveEvents(t, asReader(replica.dsn), "--snapshot", "held")
		assert.Equal(t, want, command.Walk(t, atReplica.URL))
		// Two servers can give snapshots the same name, which does no harm until
		// a write sets them apart.
		pgtest.Exec(t, primaryDB, "UPDATE events SET title = 'changed' WHERE id = 1")
		assert.Equal(t, "410 snapshot_gone", command.Try(t, atReplica.Reroute(command.Get(t, atPrimary.URL).Next.Href)).Failure())
	})
	t.Run("a copied snapshot needs the primary", func(t *testing.T) {
		p := command.Start(t, nil, "serve", "--listen", "127.0.0.1:0", "--dsn", replica.dsn, "--sql", eventsSQL, "--snapshot", "copied")
		assert.Equal(t, 1, p.Wait())
		assert.Contains(t, p.Stderr(), "during recovery")
	})

	atPrimary, atReplica := serveEvents(t, asReader(primary.dsn), "--count", "always"), serveEvents(t, asReader(replica.dsn), "--count", "always")
	page := command.Get(t, atPrimary.URL)
	ids := page.IDs()
	for _, p := range []*command.Process{atReplica, atPrimary, atReplica} {
		page = command.Get(t, p.Reroute(page.Next.Href))
		ids = append(ids, page.IDs()...)
	}

	require.NoError(t, primary.Stop(t.Context(), new(time.Duration(0))))
	assert.Equal(t, "500 database_unavailable", command.Try(t, atPrimary.Reroute(page.Next.Href)).Failure())
	require.True(t, pgtest.Value[bool](t, replicaDB, "SELECT pg_promote()"))
	pgtest.Exec(t, replicaDB, "DELETE FROM events WHERE id = $1", want[len(want)-1])
	assert.Equal(t, want[:len(want)-1], append(ids, command.Walk(t, page.Next.Href)...))
}
