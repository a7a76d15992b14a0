//go:build citus

package citus

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestHeldSnapshotsServeOnlyTheCoordinatorsOwnTables(t *testing.T) {
	s := newEvents(t, 300, 4)
	s.addTenants(t)
	s.exec(t, "CREATE TABLE own AS TABLE events", "CREATE VIEW recent AS TABLE events")
	config := byID
	var err error
	config.Snapshots, err = pgstore.HeldSnapshots(s.Pool, pgstore.SnapshotLimits{})
	require.NoError(t, err)
	defer config.Snapshots.Close()
	c := newCollection(t, config)

	for _, base := range []query.Base{
		bases["by key"], bases["one tenant"], query.Raw("TABLE recent"),
		query.Raw("SELECT tenant AS id FROM tenants"), query.Raw("SELECT own.* FROM own JOIN events USING (id)"),
	} {
		_, err := c.Page(t.Context(), s.Pool, base, pgstore.Request{Limit: 2})
		require.ErrorContains(t, err, "the Citus table", base)
		require.ErrorContains(t, err, "use copied snapshots")
	}

	first, err := c.Page(t.Context(), s.Pool, query.Raw("TABLE own"), pgstore.Request{})
	require.NoError(t, err)
	s.exec(t, "DELETE FROM own")
	require.Len(t, walk(t, c, s.Pool, query.Raw("TABLE own"), pgstore.Request{Start: first.Next}), 250)
}

func TestCopiedSnapshotsFreezeDistributedRows(t *testing.T) {
	s := newEvents(t, 600, 4)
	s.addTenants(t)
	if !pgtest.Value[bool](t, s.Pool, "SELECT to_regnamespace('pgseek') IS NOT NULL") {
		defer s.exec(t, "DROP SCHEMA pgseek CASCADE")
	}
	require.NoError(t, pgstore.Migrate(t.Context(), s.Pool))
	config := byID
	var err error
	config.Snapshots, err = pgstore.CopiedSnapshots(s.Pool, pgstore.SnapshotLimits{})
	require.NoError(t, err)
	defer config.Snapshots.Close()
	c := newCollection(t, config)

	var finish []func()
	for _, mode := range pgtest.Modes {
		db := s.connect(t, pgtest.Mode(mode), pgtest.MaxConns(1)).Pool
		for name, base := range bases {
			want := s.ids(t, base, orders["created_at"])
			first, err := c.Page(t.Context(), db, base, pgstore.Request{Sort: "created_at", Limit: 2})
			require.NoError(t, err, "%s, %s", name, mode)
			finish = append(finish, func() {
				require.Equal(t, want, append(ids(first), walk(t, c, db, base, pgstore.Request{Sort: "created_at", Limit: 200, Start: first.Next})...), name)
			})
		}
	}
	s.exec(t, "DELETE FROM events", "DELETE FROM tenant_events")
	for _, rest := range finish {
		rest()
	}
}
