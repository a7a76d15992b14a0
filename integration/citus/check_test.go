//go:build citus

package citus

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestCheckGivesTheShardsVerdict(t *testing.T) {
	for name, rows := range map[string]int{"empty": 0, "filled": 5000} {
		t.Run(name, func(t *testing.T) {
			s := newEvents(t, rows, 4)
			s.addTenants(t)
			long := strings.Repeat("long_", 12) + "t"
			s.exec(t, "CREATE TABLE "+long+" (LIKE events INCLUDING ALL)", distribute(long, "id", 4))
			c := newCollection(t, pgstore.Config[row]{Key: []string{"id"}, DefaultSort: "created_at", Sortable: []string{"score"}})

			for _, tc := range []struct {
				base    query.Base
				missing string
			}{
				{bases["by key"], "events (score, id)"},
				{bases["by key, filtered"], "events (tenant, score, id)"},
				{bases["one tenant"], "tenant_events (tenant, score, id)"},
				{query.Raw("SELECT e.*, t.name FROM events e LEFT JOIN tenants t USING (tenant)"), "events (score, id)"},
				{query.Raw("SELECT e.*, n.note FROM tenant_events e LEFT JOIN notes n USING (tenant, id) WHERE e.tenant = $1", 3), "tenant_events (tenant, score, id)"},
				{query.Raw("SELECT * FROM events WHERE due_at IS NULL AND tenant = $1", 3), ""},
				{query.Raw("SELECT * FROM " + long), long + " (score, id)"},
			} {
				report, err := c.Check(t.Context(), s.Pool, tc.base)
				require.NoError(t, err)
				if tc.missing != "" {
					require.True(t, report[0].Seeks, report)
					require.Equal(t, []string{"CREATE INDEX CONCURRENTLY ON " + s.name + "." + tc.missing}, report.Missing())
				}
				require.NotEmpty(t, report.Missing())
				require.NotRegexp(t, `_[0-9]{6}\b`, report.String(), "it names a shard")

				s.exec(t, report.Missing()...)
				after, err := c.Check(t.Context(), s.Pool, tc.base)
				require.NoError(t, err)
				for _, advice := range after {
					require.True(t, advice.Seeks, after)
				}
				for _, index := range pgtest.Column[string](t, s.Pool, "SELECT indexname::text FROM pg_indexes WHERE schemaname = $1 AND indexdef LIKE '%score%' AND tablename !~ '[0-9]$'", s.name) {
					s.exec(t, "DROP INDEX "+index)
				}
			}

			report, err := c.Check(t.Context(), s.Pool, query.Raw("SELECT tenant AS id, max(created_at) AS created_at, sum(score) AS score FROM events GROUP BY tenant"))
			require.NoError(t, err)
			require.Contains(t, report[0].Reason, "coordinator")
			require.False(t, report[0].Seeks)
			require.Empty(t, report.Missing())
		})
	}
}
