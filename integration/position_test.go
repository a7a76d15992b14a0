package integration

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestPageAtAndAroundARow(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, numbers("12"))
	want := oracle(t, pgtest.Connect(t, dsn), "SELECT id FROM t ORDER BY grp DESC, id DESC")
	for _, mode := range pgtest.Modes {
		p := newPager(t, pgtest.Connect(t, dsn, pgtest.Mode(mode)), "SELECT * FROM t", config{DefaultSort: "-grp", DefaultLimit: 5})
		for i, id := range want {
			for around, start := range map[bool]int{false: i, true: min(max(i-2, 0), 7)} {
				r := pgstore.Request{At: []any{id}, Around: around}
				page := p.page(t, r)
				require.Equal(t, want[start:min(start+5, 12)], ids(page))
				require.Equal(t, want[start:], p.forward(t, r))
				require.Equal(t, start > 0, page.Previous != "")
				if r.Start = page.Previous; start > 0 {
					require.Equal(t, want[max(start-5, 0):start], ids(p.page(t, r)))
				}
			}
		}
		require.Equal(t, want[:5], ids(p.page(t, pgstore.Request{At: []any{"11"}})), "a key from a URL is text")
		for _, key := range []any{99, uint64(math.MaxUint64), "a\x00", "\xff", "abc", "99999999999999999999", nil} {
			_, err := p.try(pgstore.Request{At: []any{key}})
			requireRefused(t, err, "At", pgstore.ErrRowNotFound)
		}
		_, err := p.try(pgstore.Request{At: []any{1, 2}})
		require.ErrorContains(t, err, "the key has 1 columns, but 2 values")
	}
}

func TestPollingFromTheEnd(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("0"))
	p := newPager(t, pool, "SELECT * FROM t", config{})
	end := p.page(t, pgstore.Request{Last: true}).End
	poll := func() []int64 {
		require.NotEmpty(t, end)
		page := p.page(t, pgstore.Request{Start: end})
		end = page.End
		return ids(page)
	}
	require.Empty(t, poll())
	pgtest.Exec(t, pool, "INSERT INTO t VALUES (1), (2)")
	require.Equal(t, span(1, 2), poll())
	require.Empty(t, poll())

	// It is no change feed: a row that commits behind the reader is not seen.
	late, err := pool.Begin(ctx)
	require.NoError(t, err)
	_, err = late.Exec(ctx, "INSERT INTO t VALUES (3)")
	require.NoError(t, err)
	pgtest.Exec(t, pool, "INSERT INTO t VALUES (4)")
	require.Equal(t, []int64{4}, poll())
	require.NoError(t, late.Commit(ctx))
	require.Empty(t, poll())
}

func TestOrdinals(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, "CREATE TABLE t (id smallint PRIMARY KEY, grp int); INSERT INTO t VALUES (10, 1), (20, 1), (30, 1), (40, 1), (32767, 1)")
	p := newPager(t, pool, "SELECT * FROM t", config{Sortable: []string{"id", "grp"}, DefaultLimit: 2})
	const none = -1
	for _, tc := range []struct {
		sort                  string
		ordinal               pgstore.Ordinal
		ids                   []int64
		first, previous, next int64
	}{
		{"id", pgstore.Ordinal{Top: true}, []int64{10, 20}, 10, none, 30},
		{"id", pgstore.Ordinal{Value: 15}, []int64{20, 30}, 20, 10, 40},
		{"id", pgstore.Ordinal{Value: 30, Backward: true}, []int64{20, 30}, 20, 10, 40},
		{"id", pgstore.Ordinal{Value: 5, Backward: true}, []int64{}, 5, none, 10},
		{"id", pgstore.Ordinal{Value: math.MaxInt64}, []int64{}, math.MaxInt64, 32767, none},
		{"id", pgstore.Ordinal{Value: math.MaxInt64, Backward: true}, []int64{40, 32767}, 40, 30, none},
		{"-id", pgstore.Ordinal{Value: math.MaxInt64}, []int64{32767, 40}, 32767, none, 30},
		{"-id", pgstore.Ordinal{Value: 20, Backward: true}, []int64{30, 20}, 30, 40, 10},
		{"grp", pgstore.Ordinal{Value: 1}, []int64{20, 30}, 1, 0, 3},
		{"grp", pgstore.Ordinal{Value: 0, Backward: true}, []int64{10}, 0, none, 1},
		{"grp", pgstore.Ordinal{Value: 5}, []int64{}, 5, 4, none},
	} {
		page := p.page(t, pgstore.Request{Sort: tc.sort, Ordinal: &tc.ordinal})
		if page.Previous == "" {
			page.Ordinals.Previous = none
		}
		if page.Next == "" {
			page.Ordinals.Next = none
		}
		require.Equal(t, tc.ids, ids(page), "%+v", tc)
		require.Equal(t, pgstore.Ordinals{First: tc.first, Previous: tc.previous, Next: tc.next}, page.Ordinals, "%+v", tc)
	}
}
