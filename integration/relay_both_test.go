package integration

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

// With first and last together, the specification compares each with the number
// of edges between the cursors.
func TestRelayWithFirstAndLast(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("6"))
	p := newPager(t, pool, "SELECT * FROM t", config{})
	all, err := p.Connection(ctx, pool, p.base, pgstore.ConnectionRequest{})
	require.NoError(t, err)

	for _, bounds := range [][2]int{{0, 6}, {2, 6}, {0, 4}, {1, 4}, {3, 3}} {
		var r pgstore.ConnectionRequest
		if bounds[0] > 0 {
			r.After = &all.Edges[bounds[0]-1].Cursor
		}
		if bounds[1] < 6 {
			r.Before = &all.Edges[bounds[1]].Cursor
		}
		inRange := all.Edges[bounds[0]:bounds[1]]
		for n := range 8 * 8 {
			first, last := n%8, n/8
			r.First, r.Last = &first, &last
			got, err := p.Connection(ctx, pool, p.base, r)
			require.NoError(t, err)

			want := inRange[:min(first, len(inRange))]
			require.Equal(t, want[max(len(want)-last, 0):], got.Edges, "rows %v, first %d, last %d", bounds, first, last)
			require.Equal(t, []bool{len(inRange) > first, len(inRange) > last}, []bool{got.PageInfo.HasNextPage, got.PageInfo.HasPreviousPage},
				"rows %v, first %d, last %d", bounds, first, last)
		}
	}
}
