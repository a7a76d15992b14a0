package integration

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestKindsOfTotal(t *testing.T) {
	t.Parallel()
	// The planner believes in 100 rows, and there are 90.
	pool := pgtest.Pool(t, numbers("100"), "ALTER TABLE t SET (autovacuum_enabled = off); ANALYZE t; DELETE FROM t WHERE id > 90")
	exact := pgstore.Total{Rows: 90, Kind: pgstore.TotalExact}
	for _, tc := range []struct {
		name    string
		config  config
		request pgstore.Request
		want    pgstore.Total
	}{
		{"not asked for", config{}, pgstore.Request{}, pgstore.Total{}},
		{"exact", config{}, pgstore.Request{Total: pgstore.TotalExact}, exact},
		{"always", config{AlwaysTotal: true}, pgstore.Request{}, exact},
		{"on the last page", config{}, pgstore.Request{Total: pgstore.TotalExact, Last: true}, exact},
		{"past the end", config{}, pgstore.Request{Total: pgstore.TotalExact, Offset: 500}, exact},
		{"over the cap", config{TotalCap: 89}, pgstore.Request{Total: pgstore.TotalCapped}, pgstore.Total{Rows: 89, Kind: pgstore.TotalCapped}},
		{"at the cap", config{TotalCap: 90}, pgstore.Request{Total: pgstore.TotalCapped}, exact},
		{"capped but revealed", config{TotalCap: 10}, pgstore.Request{Total: pgstore.TotalCapped, Offset: 80}, exact},
		{"estimate", config{AlwaysTotal: true, TotalKind: pgstore.TotalEstimate}, pgstore.Request{}, pgstore.Total{Rows: 100, Kind: pgstore.TotalEstimate}},
		{"estimate but revealed", config{}, pgstore.Request{Total: pgstore.TotalEstimate, Offset: 80}, exact},
	} {
		require.Equal(t, tc.want, newPager(t, pool, "SELECT * FROM t", tc.config).page(t, tc.request).Total, tc.name)
	}

	underestimated := newPager(t, pool, "SELECT * FROM t WHERE id - id = 0", config{})
	require.Equal(t, pgstore.Total{Rows: 51, Kind: pgstore.TotalEstimate}, underestimated.page(t, pgstore.Request{Total: pgstore.TotalEstimate}).Total,
		"an estimate is never below what the page has shown")
	require.Equal(t, pgstore.Total{Kind: pgstore.TotalExact}, newPager(t, pool, "SELECT * FROM t WHERE false", config{AlwaysTotal: true}).page(t, pgstore.Request{}).Total)
}

func TestNoCountRunsWhereThePageRevealsTheTotal(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, numbers("60")), trace.Attach)
	p := newPager(t, pool, "SELECT * FROM t", config{AlwaysTotal: true})
	for _, tc := range []struct {
		request pgstore.Request
		scans   int
	}{{pgstore.Request{Limit: 60}, 1}, {pgstore.Request{Offset: 50}, 1}, {pgstore.Request{Limit: 59}, 2}, {pgstore.Request{Offset: 60}, 2}} {
		require.EqualValues(t, 60, p.page(t, tc.request).Total.Rows)
		scans := 0
		for _, node := range trace.Last().Analyze(t, pool, pgtest.CustomPlan).Nodes() {
			if node.Relation == "t" && node.Loops > 0 {
				scans++
			}
		}
		require.Equal(t, tc.scans, scans, "%+v", tc.request)
	}
}

func TestExactTotalAgreesWithItsPageUnderWrites(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("10"))
	var writes atomic.Int64
	go func(finished <-chan struct{}) {
		for range finished {
			writes.Add(1)
		}
	}(write(t, pool, "INSERT INTO t SELECT max(id) + 1 FROM t"))
	p := newPager(t, pool, "SELECT * FROM t", config{Sortable: []string{"id"}, AlwaysTotal: true})
	for n := 0; n < 200 || writes.Load() < 100; n++ {
		// The ids have no gaps, so the highest is the number of rows.
		page := p.page(t, pgstore.Request{Sort: "-id", Limit: 2})
		require.Equal(t, page.Items[0].ID, page.Total.Rows)
	}
}
