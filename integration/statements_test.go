package integration

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	plain "github.com/pgseek/pgseek/internal/oracle"
	"github.com/pgseek/pgseek/internal/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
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

// oneAtATime is a wrapper that is busy until Close is called on its rows, as one
// that commits there is.
type oneAtATime struct {
	pgstore.DB
	busy bool
}

func (db *oneAtATime) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	if db.busy {
		return nil, errors.New("the last rows are not closed")
	}
	rows, err := db.DB.Query(ctx, sql, args...)
	db.busy = err == nil
	return busyRows{rows, db}, err
}

type busyRows struct {
	pgx.Rows
	db *oneAtATime
}

func (r busyRows) Close() { r.Rows.Close(); r.db.busy = false }

func TestThePlainQueryClosesItsRowsBeforeTheNextStatement(t *testing.T) {
	t.Parallel()
	db := &oneAtATime{DB: pgtest.Pool(t, numbers("3"))}
	rows, err := plain.Of(ctx, collection(t, config{}), db, query.Raw("TABLE t"), "")
	require.NoError(t, err)
	require.Equal(t, plain.Rows[row]{Items: []row{{1}, {2}, {3}}}, rows)
	require.False(t, db.busy)
}
