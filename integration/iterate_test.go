package integration

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func (p pager) all(t require.TestingT, r pgstore.Request, each func(id int64)) []int64 {
	got := []int64{}
	for item, err := range p.All(ctx, p.db, p.base, r) {
		require.NoError(t, err)
		if got = append(got, item.ID); each != nil {
			each(item.ID)
		}
	}
	return got
}

func TestAllHoldsOnePageAndNoConnection(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, numbers("25")), trace.Attach)
	p := newPager(t, pool, "SELECT * FROM t", config{AlwaysTotal: true})
	p.page(t, pgstore.Request{})
	trace.Take()

	statements := 0
	require.Equal(t, span(1, 25), p.all(t, pgstore.Request{Limit: 10}, func(id int64) {
		require.Zero(t, pool.Stat().AcquiredConns())
		for _, s := range trace.Take() {
			require.NotContains(t, s.SQL, "count(")
			statements++
		}
		require.EqualValues(t, (id+9)/10, statements, "a page is fetched only when it is reached")
	}))

	for _, err := range p.All(ctx, pool, p.base, pgstore.Request{Limit: 10}) {
		require.NoError(t, err)
		break
	}
	require.Len(t, trace.Take(), 1)
}

func TestIteratorsStartAnywhere(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, numbers("10")), "SELECT * FROM t", config{MaxLimit: 3})
	var checkpoints []string
	for page, err := range p.Pages(ctx, p.db, p.base, pgstore.Request{Total: pgstore.TotalExact}) {
		require.NoError(t, err)
		require.EqualValues(t, 10, page.Total.Rows)
		checkpoints = append(checkpoints, page.Next)
	}
	require.Len(t, checkpoints, 4)
	require.Empty(t, checkpoints[3])
	require.Equal(t, span(7, 10), p.all(t, pgstore.Request{Start: checkpoints[1]}, nil))
	require.Equal(t, span(4, 8), p.all(t, pgstore.Request{After: checkpoints[0], Before: checkpoints[2]}, nil))
	require.Equal(t, span(3, 10), p.all(t, pgstore.Request{Offset: 2}, nil))
	require.Equal(t, span(5, 10), p.all(t, pgstore.Request{At: []any{5}}, nil))
}

func TestIteratorYieldsAnErrorOnce(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, numbers("10")), "SELECT * FROM t", config{MaxLimit: 3})
	run := func(r pgstore.Request) (rows int, errs []error) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		for _, err := range p.All(ctx, p.db, p.base, r) {
			if cancel(); err != nil {
				errs = append(errs, err)
			} else {
				rows++
			}
		}
		require.Len(t, errs, 1)
		return rows, errs
	}
	rows, errs := run(pgstore.Request{})
	require.Equal(t, 3, rows)
	require.ErrorIs(t, errs[0], context.Canceled)

	_, errs = run(pgstore.Request{Start: p.page(t, pgstore.Request{}).Last})
	require.ErrorContains(t, errs[0], "an iterator goes forward")
}

func TestAllOutlivesTheRowsThatItDeletes(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("7"))
	p := newPager(t, pool, "SELECT id, repeat('x', 9000) || id AS body FROM t", config{DefaultSort: "body"})
	require.Equal(t, span(1, 7), p.all(t, pgstore.Request{Limit: 2}, func(id int64) { pgtest.Exec(t, pool, "DELETE FROM t WHERE id = $1", id) }))
}
