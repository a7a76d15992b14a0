//go:build citus

package citus

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// bases has each way that a table can be distributed or joined.
var bases = map[string]query.Base{
	"by key":             query.Raw("SELECT * FROM events"),
	"by key, filtered":   query.Raw("SELECT * FROM events WHERE tenant = $1", 3),
	"one tenant":         query.Raw("SELECT * FROM tenant_events WHERE tenant = $1", 3),
	"all tenants":        query.Raw("SELECT * FROM tenant_events"),
	"reference join":     query.Raw("SELECT e.*, t.name FROM events e JOIN tenants t USING (tenant)"),
	"co-located, tenant": query.Raw("SELECT e.*, n.note FROM tenant_events e JOIN notes n USING (tenant, id) WHERE e.tenant = $1", 3),
	"co-located, all":    query.Raw("SELECT e.*, n.note FROM tenant_events e LEFT JOIN notes n USING (tenant, id)"),
}

// walk returns the ids in order, going backward if r.Last is set.
func walk(t *testing.T, c *pgstore.Collection[row], db pgstore.DB, base query.Base, r pgstore.Request) (all []int64) {
	for range 1000 {
		page, err := c.Page(t.Context(), db, base, r)
		require.NoError(t, err)
		if r.Last {
			all, r.Start = slices.Concat(ids(page), all), page.Previous
		} else {
			all, r.Start = append(all, ids(page)...), page.Next
		}
		if r.Start == "" {
			break
		}
	}
	return all
}

func TestWalksGiveThePlainQuerysRows(t *testing.T) {
	s := newEvents(t, 1500, 4)
	s.addTenants(t)
	mode := 0
	for _, name := range slices.Sorted(maps.Keys(bases)) {
		for _, sort := range slices.Sorted(maps.Keys(orders)) {
			mode = (mode + 1) % len(pgtest.Modes)
			t.Run(fmt.Sprint(name, "/", sort, "/", pgtest.Modes[mode]), func(t *testing.T) {
				db, c, base := s.connect(t, pgtest.Mode(pgtest.Modes[mode])).Pool, newCollection(t, byID), bases[name]
				want := s.ids(t, base, orders[sort])
				r := pgstore.Request{Sort: sort, Limit: len(want)/7 + 1}
				require.Equal(t, want, walk(t, c, db, base, r))
				r.Last, r.Total = true, pgstore.TotalCapped
				require.Equal(t, want, walk(t, c, db, base, r))

				at := len(want) * 4 / 5
				for _, r := range []pgstore.Request{{Offset: int64(at)}, {At: []any{want[at]}}, {At: []any{want[at+1]}, Around: true}} {
					r.Sort, r.Limit, r.Total = sort, 3, pgstore.TotalExact
					page, err := c.Page(t.Context(), db, base, r)
					require.NoError(t, err)
					require.Equal(t, want[at:at+3], ids(page))
					require.EqualValues(t, len(want), page.Total.Rows)
				}
			})
		}
	}
}

// deepCosts returns the cost of the first page, and of the dearer of the two
// beside a page that lies 55% of the way in.
func (s schema) deepCosts(t *testing.T, base query.Base, sort string) (first, deep cost) {
	c, want := newCollection(t, byID), s.ids(t, base, orders[sort])
	depth := len(want) * 55 / 100
	_, first = s.read(t, c, base, pgstore.Request{Sort: sort})
	edge, err := c.Page(t.Context(), s.Pool, base, pgstore.Request{Sort: sort, Offset: int64(depth)})
	require.NoError(t, err)
	for token, at := range map[string]int{edge.Next: depth + 50, edge.Previous: depth - 50} {
		page, spent := s.read(t, c, base, pgstore.Request{Sort: sort, Start: token})
		require.Equal(t, want[at:at+50], ids(page))
		if spent.buffers > deep.buffers {
			deep = spent
		}
	}
	return first, deep
}

func TestADeepPageCostsAtMostThreeFirstPages(t *testing.T) {
	s := newEvents(t, 80_000, 8)
	s.addTenants(t)
	for _, tc := range []struct{ base, sort string }{
		{"by key", "created_at"}, {"by key", "status,-created_at"}, {"by key", "due_at"}, {"by key, filtered", "created_at"},
		{"one tenant", "created_at"}, {"reference join", "created_at"}, {"co-located, tenant", "created_at"},
	} {
		first, deep := s.deepCosts(t, bases[tc.base], tc.sort)
		t.Logf("%v: first %+v, deep %+v", tc, first, deep)
		assert.LessOrEqual(t, deep.buffers, 3*first.buffers, tc)
		if strings.Contains(tc.base, "tenant") {
			assert.Equal(t, 1, deep.tasks, "one shard does the work")
		}
	}
}

var (
	shardCounts = flag.String("shards", "2,16", "the numbers of shards to measure a page on")
	eventCount  = flag.Int("rows", 20_000, "the rows to spread over them")
)

// With -v this prints the table in the manual.
func TestAPageCostsEachShardAPage(t *testing.T) {
	for count := range strings.SplitSeq(*shardCounts, ",") {
		shards, err := strconv.Atoi(count)
		require.NoError(t, err)
		t.Run(count, func(t *testing.T) {
			s := newEvents(t, *eventCount, shards)
			for _, sort := range []string{"created_at", "status,-created_at"} {
				first, deep := s.deepCosts(t, bases["by key"], sort)
				t.Logf("%d shards, by %s: first %+v, deep %+v", shards, sort, first, deep)
				assert.Equal(t, cost{shards, first.buffers, 51 * shards}, first)
				assert.LessOrEqual(t, deep.buffers, 3*first.buffers)
			}
		})
	}
}

func TestEstimatesAreWithinAFactorOfTwo(t *testing.T) {
	s := newEvents(t, 30_000, 8)
	s.addTenants(t)
	s.exec(t, "DELETE FROM tenant_events WHERE tenant > 1 AND id > 300", "ANALYZE tenant_events")
	for sql, kind := range map[string]pgstore.TotalKind{
		"SELECT * FROM events":                                      pgstore.TotalEstimate,
		"SELECT * FROM events WHERE tenant IN (1, 2, 3)":            pgstore.TotalEstimate,
		"SELECT * FROM tenant_events WHERE tenant = 1":              pgstore.TotalEstimate,
		"SELECT * FROM tenant_events":                               pgstore.TotalEstimate,
		"SELECT e.* FROM events e JOIN tenants USING (tenant)":      pgstore.TotalEstimate,
		"SELECT tenant AS id FROM events GROUP BY tenant":           pgstore.TotalExact,
		"SELECT * FROM events ORDER BY id LIMIT 70":                 pgstore.TotalExact,
		"SELECT * FROM events WHERE id IN (SELECT id FROM notes)":   pgstore.TotalCapped,
		"SELECT id FROM events UNION SELECT id FROM tenant_events ": pgstore.TotalCapped,
	} {
		page, err := newCollection(t, byID).Page(t.Context(), s.Pool, query.Raw(sql), pgstore.Request{Total: pgstore.TotalEstimate})
		require.NoError(t, err, sql)
		want := pgtest.Value[int64](t, s.Pool, "SELECT count(*) FROM ("+sql+") p")
		t.Log(sql, page.Total, want)
		assert.Equal(t, kind, page.Total.Kind, sql)
		assert.LessOrEqual(t, page.Total.Rows, 2*want, sql)
		assert.True(t, kind == pgstore.TotalCapped || page.Total.Rows >= want/2, "%s: %v", sql, page.Total)
	}
}

func TestTheCallersTransactionIsLeftAsItWasOnTheWorkersToo(t *testing.T) {
	s := newEvents(t, 500, 4)
	s.exec(t, "CREATE FUNCTION sorts(bigint) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$BEGIN RETURN current_setting('enable_sort') || current_setting('enable_indexscan'); END$$")
	require.NoError(t, pgx.BeginFunc(t.Context(), s, func(tx pgx.Tx) error {
		_, err := tx.Exec(t.Context(), "DELETE FROM events WHERE id > 300")
		require.NoError(t, err)
		c := newCollection(t, byID)
		require.Len(t, walk(t, c, tx, bases["by key"], pgstore.Request{Sort: "due_at", Total: pgstore.TotalEstimate}), 300)
		require.NotEmpty(t, walk(t, c, tx, query.Raw("SELECT * FROM events WHERE status IN ('new', 'open')"), pgstore.Request{Sort: "-created_at"}))
		_, err = c.Check(t.Context(), tx, bases["by key"])
		require.NoError(t, err)

		var settings string
		require.NoError(t, tx.QueryRow(t.Context(), "SELECT string_agg(DISTINCT sorts(id), ',') FROM events").Scan(&settings))
		require.Equal(t, "onon", settings)
		return tx.QueryRow(t.Context(), "SELECT 1 WHERE current_setting('citus.propagate_set_commands') = 'none' AND current_setting('citus.explain_all_tasks') = 'off'"+
			" AND current_setting('citus.enable_local_execution') = 'on'").Scan(new(int))
	}))
	require.Equal(t, 300, pgtest.Value[int](t, s.Pool, "SELECT count(*) FROM events"))
}
