package integration

import (
	"bytes"
	"context"
	"log/slog"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestIteratorsJobsAndParentsReportTheirPages(t *testing.T) {
	t.Parallel()
	var (
		events []pgstore.PageEvent
		log    bytes.Buffer
	)
	p := newPager(t, pgtest.Pool(t, numbers("9"), "ALTER TABLE t ADD n int; CREATE INDEX ON t (grp, n, id)"), "SELECT * FROM t", config{
		Sortable: []string{"n"},
		Logger:   slog.New(slog.NewTextHandler(&log, nil)),
		OnPage:   func(_ context.Context, e pgstore.PageEvent) { events = append(events, e) },
	})
	rows := func() (each []int) {
		for _, e := range events {
			require.NoError(t, e.Err)
			require.True(t, e.Seeks, e.Sort)
			each = append(each, e.Rows)
		}
		events = nil
		return each
	}
	p.all(t, pgstore.Request{Limit: 4}, nil)
	require.Equal(t, []int{4, 4, 1}, rows())
	p.work(t, pgstore.Job{BatchSize: 5}, "", nil)
	require.Equal(t, []int{5, 4}, rows())

	byN := pgstore.Request{Sort: "n", Limit: 2}
	p.each(t, "grp", under(byN, 1), under(byN, 2))
	require.Equal(t, "parents", events[0].Form)
	require.Equal(t, []int{4}, rows())
	require.Empty(t, log.String(), "the index serves each parent")
	p.page(t, byN)
	require.Contains(t, log.String(), "(n, id)", "though not the whole base")
}
