package integration

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

// Every combination of arguments, against the specification's algorithm: cut the
// edges by the cursors, then to the first, then to the last.
func TestRelayConnections(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("6"))
	p := newPager(t, pool, "SELECT * FROM t", config{})
	all, err := p.Connection(ctx, pool, p.base, pgstore.ConnectionRequest{Total: pgstore.TotalExact})
	require.NoError(t, err)
	require.Len(t, all.Edges, 6)
	require.EqualValues(t, 6, all.Total.Rows)

	counts := []*int{nil, new(0), new(2), new(9)}
	for n := range 4 * 4 * 3 * 3 {
		r := pgstore.ConnectionRequest{First: counts[n%4], Last: counts[n/4%4]}
		start, end := []int{0, 1, 3}[n/16%3], []int{6, 5, 3}[n/48]
		if start > 0 {
			r.After = &all.Edges[start-1].Cursor
		}
		if end < 6 {
			r.Before = &all.Edges[end].Cursor
		}
		got, err := p.Connection(ctx, pool, p.base, r)
		require.NoError(t, err)

		want := all.Edges[start:end]
		if r.First != nil {
			require.Equal(t, len(want) > *r.First, got.PageInfo.HasNextPage, "case %d", n)
			want = want[:min(*r.First, len(want))]
		}
		if r.Last != nil {
			if r.First == nil {
				require.Equal(t, len(want) > *r.Last, got.PageInfo.HasPreviousPage, "case %d", n)
			}
			want = want[max(len(want)-*r.Last, 0):]
		}
		require.Equal(t, want, got.Edges, "case %d", n)
		if len(want) == 0 {
			require.Nil(t, got.PageInfo.StartCursor)
		} else {
			require.Equal(t, []string{want[0].Cursor, want[len(want)-1].Cursor}, []string{*got.PageInfo.StartCursor, *got.PageInfo.EndCursor})
		}
	}

	one, err := p.Connection(ctx, pool, p.base, pgstore.ConnectionRequest{First: new(1)})
	require.NoError(t, err)
	data, err := json.Marshal(one)
	require.NoError(t, err)
	require.JSONEq(t, fmt.Sprintf(`{"edges": [{"node": {"ID": 1}, "cursor": %q}],
		"pageInfo": {"hasNextPage": true, "hasPreviousPage": false, "startCursor": %[1]q, "endCursor": %[1]q}}`, all.Edges[0].Cursor), string(data))

	_, err = p.Connection(ctx, pool, p.base, pgstore.ConnectionRequest{Last: new(-1)})
	requireRefused(t, err, "Last", nil)
}
