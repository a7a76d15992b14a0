package integration

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestAHeldSnapshotsPlanCarriesTheQuerysName(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, numbers("9")), trace.Attach)
	addLoopback(t, pool)
	pgtest.Exec(t, pool, `CREATE TABLE parts (id bigint, grp int) PARTITION BY RANGE (id);
		CREATE FOREIGN TABLE far PARTITION OF parts FOR VALUES FROM (1) TO (10) SERVER loopback OPTIONS (table_name 't')`)
	const name = "-- name: ListParts :many\n"
	held := config{Key: []string{"id"}, DefaultLimit: 3, Snapshots: newSnapshots(t, "held", pool, pgstore.SnapshotLimits{})}
	_, err := newPager(t, pool, name+"SELECT * FROM parts", held).try(pgstore.Request{})
	require.ErrorContains(t, err, "the foreign table far")

	var last string
	for _, s := range trace.Take() {
		if strings.HasPrefix(s.SQL, "EXPLAIN") {
			last = s.SQL
		}
	}
	require.Contains(t, last, "SELECT * FROM (SELECT * FROM parts")
	require.Contains(t, last, name)
}
