//go:build extensions

package extensions

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const (
	timescale = "CREATE EXTENSION timescaledb"

	// The extension is slow to create, so a test's cases share it and run this anew.
	readingsDDL = `
		DROP TABLE IF EXISTS readings;
		DROP TABLE IF EXISTS devices;
		CREATE TABLE readings (id bigint NOT NULL, at timestamptz, device int NOT NULL, v int, PRIMARY KEY (at, id));
		SELECT create_hypertable('readings', by_range('at', interval '1 day'));
		CREATE TABLE devices (device int PRIMARY KEY, site int NOT NULL);
		CREATE INDEX ON devices (site);
		INSERT INTO devices SELECT n, n % 10 FROM generate_series(0, 39) n;
		ANALYZE devices`

	readingsIndexes = "CREATE INDEX ON readings (device, at, id); CREATE INDEX ON readings (v, at, id)"

	hashByID     = "SELECT add_dimension('readings', by_hash('id', 2))"
	dropFirstDay = "SELECT drop_chunks('readings', older_than => '2025-01-02Z'::timestamptz)"
	addDays      = "INSERT INTO readings (id, at, device, v) VALUES (-1, '2024-06-01Z', 3, 0), (-2, '2025-06-01Z', 3, 99)"
)

// fillReadings spreads rows over five days, with ties in at and NULLs in v.
func fillReadings(from, to int) string {
	return fmt.Sprintf(`INSERT INTO readings (id, at, device, v)
		SELECT id, '2025-01-01Z'::timestamptz + id / 3 * 7 %% (5 * 144) * interval '10 min', id %% 40, nullif(id %% 23, 0) FROM generate_series(%d, %d) id;
		ANALYZE readings`, from, to)
}

func byTime(t *testing.T, snapshots *pgstore.Snapshots) *pgstore.Collection[item] {
	return collect(t, pgstore.Config[item]{Key: []string{"at", "id"}, Sortable: []string{"at", "v", "device"}, DefaultSort: "at", Snapshots: snapshots})
}

var readingOrders = map[string]string{"at": "at, id", "-at": "at DESC, id DESC", "v": "v, at, id", "device,-at": "device, at DESC, id DESC"}

func TestListsOfAHypertable(t *testing.T) {
	t.Parallel()
	bases := []struct {
		name, sql string
		args      []any
	}{
		{"all", "SELECT * FROM readings", nil},
		{"a device", "SELECT * FROM readings WHERE device = $1", []any{3}},
		{"a span", "SELECT * FROM readings WHERE at >= $1 AND at < now()", []any{"2025-01-02 12:00Z"}},
		{"a bucket", "SELECT * FROM readings WHERE time_bucket('1 day', at) = $1", []any{"2025-01-02Z"}},
		{"a list", "SELECT * FROM readings WHERE device = ANY ($1)", []any{[]int{3, 4, 5, 3}}},
		{"a subquery", "SELECT * FROM readings WHERE device IN (SELECT device FROM devices WHERE site = $1)", []any{1}},
		{"a join", "SELECT r.* FROM readings r JOIN devices d USING (device) WHERE d.site = $1", []any{1}},
		{"an OR", "SELECT * FROM readings WHERE device = $1 OR v = $2", []any{3, 4}},
		{"a union", "SELECT * FROM readings WHERE device = 1 UNION ALL SELECT * FROM readings WHERE device = 2", nil},
		{"the latest of each", "SELECT DISTINCT ON (device) * FROM readings ORDER BY device DESC, at DESC, id DESC", nil},
		{"groups", "SELECT min(id) AS id, time_bucket('6 h', at) AS at, device, max(v) AS v FROM readings GROUP BY 2, 3", nil},
		{"locked", "SELECT * FROM readings WHERE device = $1 FOR UPDATE", []any{3}},
	}
	pool := pgtest.Pool(t, timescale)
	for name, layout := range map[string]struct {
		dimension string
		sorts     []string
	}{
		"by time":        {sorts: []string{"-at", "v"}},
		"by time and id": {dimension: hashByID, sorts: []string{"at"}},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, pool, readingsDDL, layout.dimension, readingsIndexes, fillReadings(1, 2000))
			c := byTime(t, nil)
			for _, b := range bases {
				t.Run(b.name, func(t *testing.T) {
					base := query.Raw(b.sql, b.args...)
					for _, sort := range layout.sorts {
						want := exactly(t, pool, b.sql, readingOrders[sort], b.args...)
						limit := len(want)/4 + 1
						sameRows(t, want, walk(t, c, pool, base, pgstore.Request{Sort: sort, Limit: limit}))
						sameRows(t, want, walk(t, c, pool, base, pgstore.Request{Sort: sort, Limit: limit, Last: true}))
						page, err := c.Page(t.Context(), pool, base, pgstore.Request{Sort: sort, Limit: 5, Offset: int64(3 * limit), Total: pgstore.TotalExact})
						require.NoError(t, err)
						sameRows(t, want[3*limit:][:5], idsOf(page.Items))
						require.EqualValues(t, len(want), page.Total.Rows)
					}
				})
			}
		})
	}
}

func TestEveryCallOnAHypertable(t *testing.T) {
	t.Parallel()
	const rows, sql = 30000, "SELECT * FROM readings"
	dsn := pgtest.Database(t, timescale, readingsDDL, readingsIndexes, fillReadings(1, rows))
	pool, c, base := pgtest.Connect(t, dsn), byTime(t, nil), query.Raw(sql)

	t.Run("totals", func(t *testing.T) {
		for _, sql := range []string{sql, sql + " WHERE device = 3", sql + " WHERE at >= '2025-01-03Z' AND at < now()"} {
			want := pgtest.Value[int64](t, pool, "SELECT count(*) FROM ("+sql+") r")
			page, err := c.Page(t.Context(), pool, query.Raw(sql), pgstore.Request{Total: pgstore.TotalEstimate})
			require.NoError(t, err)
			require.Equal(t, pgstore.TotalEstimate, page.Total.Kind)
			require.InEpsilon(t, want, page.Total.Rows, 0.1, sql)
			page, err = c.Page(t.Context(), pool, query.Raw(sql), pgstore.Request{Total: pgstore.TotalCapped})
			require.NoError(t, err)
			require.Equal(t, min(want, 10000), page.Total.Rows, sql)
		}
	})
	t.Run("query modes and generic plans", func(t *testing.T) {
		const sql = sql + " WHERE device = $1"
		for _, mode := range pgtest.Modes {
			pool := pgtest.Connect(t, dsn, pgtest.Mode(mode), pgtest.Setting("plan_cache_mode", pgtest.GenericPlan))
			sameRows(t, exactly(t, pool, sql, "at DESC, id DESC", 3), walk(t, byTime(t, nil), pool, query.Raw(sql, 3), pgstore.Request{Sort: "-at", Limit: 100}))
		}
	})
	for sort, order := range readingOrders {
		t.Run("PageEach by "+sort, func(t *testing.T) {
			for device, got := range walkEach(t, c, pool, base, "device", pgstore.Request{Sort: sort, Limit: 200}, 3, 4, 39) {
				sameRows(t, exactly(t, pool, sql+" WHERE device = $1", order, device), got)
			}
		})
		t.Run("Split by "+sort, func(t *testing.T) {
			job := pgstore.Job{Sort: sort, BatchSize: 4000, Bounded: true}
			checkpoints, err := c.Split(t.Context(), pool, base, job, 4)
			require.NoError(t, err)
			var got []int64
			for _, checkpoint := range checkpoints {
				part := runJob(t, c, pool, base, job, checkpoint)
				require.InEpsilon(t, rows/4, len(part), 0.3)
				got = append(got, part...)
			}
			sameRows(t, exactly(t, pool, sql, order), got)
		})
	}
}

func TestChunksThatComeAndGoInMidWalk(t *testing.T) {
	t.Parallel()
	const sql = "SELECT * FROM readings"
	dsn := pgtest.Database(t, timescale)
	pool, other := pgtest.Connect(t, dsn, pgtest.MaxConns(1), pgtest.Setting("plan_cache_mode", pgtest.GenericPlan)), pgtest.Connect(t, dsn)
	for sort, order := range readingOrders {
		t.Run(sort, func(t *testing.T) {
			run(t, other, readingsDDL, readingsIndexes, fillReadings(1, 2000), "DROP TABLE IF EXISTS earlier; CREATE TABLE earlier AS "+sql)
			c := byTime(t, nil)
			walk(t, c, pool, query.Raw(sql), pgstore.Request{Sort: sort, Limit: 300}) // so that its plans are kept
			page, err := c.Page(t.Context(), pool, query.Raw(sql), pgstore.Request{Sort: sort, Limit: 300})
			require.NoError(t, err)
			pgtest.Exec(t, other, dropFirstDay+"; "+addDays)

			ever, now := exactly(t, other, sql+" UNION TABLE earlier", order), exactly(t, other, sql, order)
			want := slices.DeleteFunc(ever[slices.Index(ever, page.Items[299].ID)+1:], func(id int64) bool { return !slices.Contains(now, id) })
			sameRows(t, want, walk(t, c, pool, query.Raw(sql), pgstore.Request{Sort: sort, Limit: 300, Start: page.Next}))
		})
	}
}

func TestABoundedJobLeavesOutLaterChunks(t *testing.T) {
	t.Parallel()
	const sql = "SELECT * FROM readings"
	pool := pgtest.Pool(t, timescale, readingsDDL, fillReadings(1, 2000))
	want := exactly(t, pool, sql, "at, id")
	var got []int64
	for batch, err := range byTime(t, nil).Batches(t.Context(), pool, query.Raw(sql), pgstore.Job{BatchSize: 300, Bounded: true}, "") {
		require.NoError(t, err)
		got = append(got, idsOf(batch.Items)...)
		pgtest.Exec(t, pool, "INSERT INTO readings SELECT 0, max(at) + interval '1 day', 0 FROM readings")
	}
	sameRows(t, want, got)
}

func TestTheKeyAndTheNullsOfAHypertable(t *testing.T) {
	t.Parallel()
	const sql = "SELECT * FROM readings"
	pool := pgtest.Pool(t, timescale)
	t.Run("the primary key is found", func(t *testing.T) {
		run(t, pool, readingsDDL, fillReadings(1, 300), "INSERT INTO readings SELECT id, at + interval '9 days', device FROM readings")
		c := collect(t, pgstore.Config[item]{DefaultSort: "device"})
		sameRows(t, exactly(t, pool, sql, "device, at, id"), walk(t, c, pool, query.Raw(sql), pgstore.Request{Limit: 37}))
	})
	t.Run("a key that repeats in another chunk is refused", func(t *testing.T) {
		run(t, pool, readingsDDL, fillReadings(1, 300), "INSERT INTO readings VALUES (10, '2026-01-01Z', 0)")
		_, err := collect(t, pgstore.Config[item]{Key: []string{"id"}}).Page(t.Context(), pool, query.Raw(sql), pgstore.Request{Limit: 10})
		require.ErrorIs(t, err, query.ErrKeyNotUnique)
	})
	t.Run("no key is refused", func(t *testing.T) {
		run(t, pool, readingsDDL, "ALTER TABLE readings DROP CONSTRAINT readings_pkey", fillReadings(1, 300))
		_, err := collect(t, pgstore.Config[item]{}).Page(t.Context(), pool, query.Raw(sql), pgstore.Request{})
		require.ErrorIs(t, err, pgstore.ErrNoKey)
	})
	// Before its first chunk, a hypertable looks like an ordinary table.
	for name, ddl := range map[string]string{
		"no constraint": "",
		"NOT VALID":     "ALTER TABLE readings ADD NOT NULL device NOT VALID",
	} {
		t.Run("NULLs come in mid-walk: "+name, func(t *testing.T) {
			run(t, pool, readingsDDL, readingsIndexes)
			c := collect(t, pgstore.Config[item]{DefaultSort: "device"})
			require.Empty(t, walk(t, c, pool, query.Raw(sql), pgstore.Request{Limit: 37}))
			pgtest.Exec(t, pool, fillReadings(1, 300))
			page, err := c.Page(t.Context(), pool, query.Raw(sql), pgstore.Request{Limit: 37})
			require.NoError(t, err)
			run(t, pool, "ALTER TABLE readings ALTER device DROP NOT NULL", "UPDATE readings SET device = NULL WHERE device = 30", ddl)
			rest := walk(t, c, pool, query.Raw(sql), pgstore.Request{Limit: 37, Start: page.Next})
			sameRows(t, exactly(t, pool, sql, "device, at, id"), append(idsOf(page.Items), rest...))
		})
	}
}

func TestSnapshotsOfAHypertable(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, timescale)
	for _, change := range []struct {
		name, sql string
		endsHeld  bool
	}{
		{"rows change", "UPDATE readings SET v = v + 1; DELETE FROM readings WHERE device = 3", false},
		{"chunks are made", addDays, false},
		{"the first chunk is dropped", dropFirstDay, true},
		{"the last chunk is dropped", "SELECT drop_chunks('readings', newer_than => '2025-01-05Z'::timestamptz)", true},
		{"every chunk is dropped", "SELECT drop_chunks('readings', older_than => '2030-01-01Z'::timestamptz)", true},
		{"a chunk is truncated", "DO $$ BEGIN EXECUTE 'TRUNCATE ' || (SELECT show_chunks('readings') OFFSET 2 LIMIT 1); END $$", true},
		{"the table is truncated and filled", "TRUNCATE readings; " + addDays, true},
		{"the table is truncated", "TRUNCATE readings", true},
	} {
		for _, kind := range []string{"held", "copied"} {
			t.Run(change.name+"/"+kind, func(t *testing.T) {
				run(t, pool, readingsDDL, readingsIndexes, fillReadings(1, 600))
				c := byTime(t, snapshotsOf(t, pool, kind))
				type begun struct {
					base    query.Base
					request pgstore.Request
					rest    []int64
				}
				var walks []begun
				for sql, sorts := range map[string][]string{"SELECT * FROM readings": {"at", "-at", "v"}, "SELECT * FROM readings WHERE device = 3": {"at"}} {
					for _, sort := range sorts {
						want := exactly(t, pool, sql, readingOrders[sort])
						page, err := c.Page(t.Context(), pool, query.Raw(sql), pgstore.Request{Sort: sort, Limit: 5})
						require.NoError(t, err)
						walks = append(walks, begun{query.Raw(sql), pgstore.Request{Sort: sort, Limit: len(want) / 3, Start: page.Next}, want[5:]})
					}
				}
				pgtest.Exec(t, pool, change.sql)
				for _, w := range walks {
					var got []int64
					var failure error
					for it, err := range c.All(t.Context(), pool, w.base, w.request) {
						if failure = err; err == nil {
							got = append(got, it.ID)
						}
					}
					if kind == "held" && change.endsHeld {
						require.ErrorIs(t, failure, pgstore.ErrSnapshotGone)
						require.True(t, slices.Equal(w.rest[:len(got)], got), "the rows before the error")
						continue
					}
					require.NoError(t, failure)
					sameRows(t, w.rest, got)
				}
			})
		}
	}
}

func TestATableThatBecomesAHypertableInMidWalk(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, timescale, "CREATE TABLE readings (id bigint, at timestamptz, device int, v int, PRIMARY KEY (at, id))", fillReadings(1, 600))
	base, want := query.Raw("SELECT * FROM readings"), exactly(t, pool, "SELECT * FROM readings", "at, id")
	live, held := byTime(t, nil), byTime(t, snapshotsOf(t, pool, "held"))
	livePage, err := live.Page(t.Context(), pool, base, pgstore.Request{Limit: 100})
	require.NoError(t, err)
	heldPage, err := held.Page(t.Context(), pool, base, pgstore.Request{Limit: 100})
	require.NoError(t, err)
	pgtest.Exec(t, pool, "SELECT create_hypertable('readings', by_range('at', interval '1 day'), migrate_data => true)")

	sameRows(t, want[100:], walk(t, live, pool, base, pgstore.Request{Limit: 100, Start: livePage.Next}))
	_, err = held.Page(t.Context(), pool, base, pgstore.Request{Limit: 100, Start: heldPage.Next})
	require.ErrorIs(t, err, pgstore.ErrSnapshotGone)
}

func TestAFeedOfAHypertable(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, timescale, readingsDDL, pgtest.Feed("readings"))
	var log strings.Builder
	c, position := collect(t, pgstore.Config[item]{Logger: slog.New(slog.NewTextHandler(&log, nil))}), ""
	base, feed := query.Raw("SELECT * FROM readings"), pgstore.Feed{Column: "xid", Limit: 170}
	poll := func() (ids []int64) {
		for {
			changes, err := c.Changes(t.Context(), pool, base, feed, position)
			require.NoError(t, err)
			if ids, position = append(ids, idsOf(changes.Items)...), changes.Position; !changes.More {
				return slices.Sorted(slices.Values(ids))
			}
		}
	}
	matching := func(where string) []int64 { return exactly(t, pool, "SELECT * FROM readings WHERE "+where, "id") }
	require.Empty(t, poll())
	pgtest.Exec(t, pool, fillReadings(1, 1000))
	sameRows(t, matching("true"), poll())
	pgtest.Exec(t, pool, addDays)
	sameRows(t, matching("id < 0"), poll())

	late, err := pool.Begin(t.Context())
	require.NoError(t, err)
	defer func() { _ = late.Rollback(t.Context()) }()
	_, err = late.Exec(t.Context(), "INSERT INTO readings (id, at, device) VALUES (-3, '2026-01-01Z', 0)")
	require.NoError(t, err)
	pgtest.Exec(t, pool, "UPDATE readings SET v = 7 WHERE device = 3")
	sameRows(t, matching("device = 3"), poll())
	require.NoError(t, late.Commit(t.Context()))
	require.Equal(t, []int64{-3}, poll())

	pgtest.Exec(t, pool, dropFirstDay)
	pgtest.Exec(t, pool, "UPDATE readings SET v = 7 WHERE device = 4")
	sameRows(t, matching("device = 4"), poll())
	require.Empty(t, poll())
	require.NotContains(t, log.String(), "can miss updates")

	run(t, pool, "ALTER TABLE readings DISABLE TRIGGER set_xid", "UPDATE readings SET v = 8 WHERE device = 5", "ALTER TABLE readings ENABLE ALWAYS TRIGGER set_xid")
	_, err = c.Changes(t.Context(), pool, base, feed, position)
	require.ErrorIs(t, err, pgstore.ErrPositionLost)
}
