package integration

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/sqldb"
)

func TestAJobIsSortedByAKeyThatClientsMayNotSortBy(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	for _, key := range [][]string{nil, {"id"}} {
		p := newPager(t, pool, "SELECT *, 1 AS secret FROM t", config{Key: key, DefaultSort: "grp", Sortable: []string{"grp"}})
		for sort, order := range map[string]string{"id": "id", "-id": "id DESC", "grp,-id": "grp, id DESC"} {
			j, want := pgstore.Job{Sort: sort, BatchSize: 2}, oracle(t, pool, "SELECT id FROM t ORDER BY "+order)
			require.Equal(t, want, p.work(t, j, "", nil))
			ranges := p.split(t, j, 2)
			require.Equal(t, want, append(p.work(t, j, ranges[0], nil), p.work(t, j, ranges[1], nil)...))
			_, err := p.try(pgstore.Request{Sort: sort})
			requireRefused(t, err, "Sort", nil)
		}
		_, err := p.firstBatch(pgstore.Job{Sort: "secret"}, "")
		requireRefused(t, err, "Sort", nil)
	}
}

func TestReadAheadIsRefusedOnAConnectionOfDatabaseSQL(t *testing.T) {
	t.Parallel()
	db := stdlib.OpenDBFromPool(pgtest.Pool(t, numbers("9")))
	defer db.Close()
	conn, err := db.Conn(ctx)
	require.NoError(t, err)
	defer conn.Close()
	j := pgstore.Job{BatchSize: 2, ReadAhead: true}
	_, err = newPager(t, sqldb.Wrap(conn), "TABLE t", config{Key: []string{"id"}}).firstBatch(j, "")
	require.ErrorContains(t, err, "ReadAhead needs a pool")
	require.Equal(t, span(1, 9), newPager(t, sqldb.Wrap(db), "TABLE t", config{Key: []string{"id"}}).work(t, j, "", nil))
}

func TestAWrapperOfOneConnectionIsNotReadAhead(t *testing.T) {
	t.Parallel()
	conn, err := pgtest.Pool(t, numbers("30")).Acquire(ctx)
	require.NoError(t, err)
	defer conn.Release()
	p := newPager(t, struct{ *pgxpool.Conn }{conn}, "TABLE t", config{})
	require.Equal(t, span(1, 30), p.work(t, pgstore.Job{BatchSize: 2, ReadAhead: true}, "", func(pgstore.Batch[row]) {
		_, err := conn.Exec(ctx, "SELECT")
		require.NoError(t, err)
	}))
}

// announcing says when a statement on the table t is about to be sent.
type announcing struct{ sending func() }

func (a announcing) TraceQueryStart(ctx context.Context, _ *pgx.Conn, data pgx.TraceQueryStartData) context.Context {
	if strings.Contains(data.SQL, "TABLE t") {
		a.sending()
	}
	return ctx
}

func (announcing) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

func TestALockInOneDatabaseHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	sending := make(chan struct{})
	tracer := announcing{sync.OnceFunc(func() { close(sending) })}
	locked := pgtest.Connect(t, pgtest.Database(t, numbers("3")), func(c *pgxpool.Config) { c.ConnConfig.Tracer = tracer })
	other := newPager(t, pgtest.Pool(t, numbers("5")), "TABLE t", config{})
	lock := beginWith(t, locked, "LOCK t")

	var waiting sync.WaitGroup
	defer waiting.Wait()
	defer func() { require.NoError(t, lock.Rollback(ctx)) }()
	waiting.Go(func() {
		page, err := other.Page(ctx, locked, other.base, pgstore.Request{})
		if assert.NoError(t, err) {
			assert.Equal(t, span(1, 3), ids(page))
		}
	})
	<-sending
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	page, err := other.Page(ctx, other.db, other.base, pgstore.Request{})
	require.NoError(t, err)
	require.Equal(t, span(1, 5), ids(page))
}
