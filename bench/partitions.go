package main

import (
	"context"
	"fmt"
	"time"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
	"github.com/pgseek/pgseek/pgstore"
)

const (
	maxPartitionedCost = 2
	readingsPerDay     = 1000
	devices            = 50
)

// readings returns the statements that make a table with a partition for each day.
func readings(days int) []string {
	return []string{
		`CREATE TABLE readings (id bigint NOT NULL, device int NOT NULL, at timestamptz NOT NULL, value float8 NOT NULL) PARTITION BY RANGE (at)`,
		fmt.Sprintf(`DO $$ BEGIN FOR day IN 0..%d LOOP
			EXECUTE format('CREATE TABLE readings_%%s PARTITION OF readings FOR VALUES FROM (%%L) TO (%%L)',
				day, '2024-01-01Z'::timestamptz + day * interval '24 h', '2024-01-02Z'::timestamptz + day * interval '24 h');
			END LOOP; END $$`, days-1),
		fmt.Sprintf(`INSERT INTO readings
			SELECT id, abs(hashint4(id)::bigint) %% %d, '2024-01-01Z'::timestamptz + id * (interval '24 h' / %d), id %% 1000 / 10.0
			FROM generate_series(0, %d) id`, devices, readingsPerDay, days*readingsPerDay-1),
		`ALTER TABLE readings ADD PRIMARY KEY (at, id)`,
		`CREATE INDEX ON readings (device, at, id)`,
		`VACUUM ANALYZE readings`,
	}
}

// threeDevices is written by hand as the plain query, with a bound that prunes partitions.
var threeDevices = tracker.List{
	SQL: "SELECT id, device, at, value FROM readings WHERE device = ANY ($1)", Args: []any{[]int32{3, 17, 42}},
	Sort: "-at", Key: []string{"id"},
	Hand: "SELECT id, device, at, value FROM readings WHERE device = ANY ($1) AND {bound at} AND {seek at, id} {order at, id} LIMIT 51",
}

func measurePartitions(ctx context.Context, _ *database, opts options) ([]table, error) {
	t := table{
		title: "Three devices, newest first, over daily partitions",
		method: fmt.Sprintf("`device = ANY ($1)` with 3 of %d devices. A day has %s rows, and indexes on (at, id) and (device, at, id). "+
			"By hand it is the plain query, with a bound on `at` that prunes partitions. "+
			"The first ratio is with PostgreSQL planning as often as it chooses to, and the second with every call planned anew. "+
			"A cold call is the first page of a new collection, with no statement prepared on either side.", devices, count(readingsPerDay)),
		header: []string{"Partitions", "Page", "Form", "pgseek", "By hand", "Ratio", "Ratio, always planned", "Target", "Result"},
	}
	for _, days := range []int{60, 600} {
		err := withTracker(ctx, "", readings(days), func(db *database) error { return comparePartitioned(ctx, db, opts, &t, days) })
		if err != nil {
			return nil, fmt.Errorf("%d partitions: %w", days, err)
		}
	}
	return []table{t}, nil
}

func comparePartitioned(ctx context.Context, db *database, opts options, t *table, days int) error {
	paged, err := openList(db, threeDevices)
	if err != nil {
		return err
	}
	for _, page := range paged.Pages {
		ours := func(ctx context.Context, db pgstore.DB) ([]tracker.Row, error) {
			got, err := paged.Page(ctx, db, paged.Base, page.Request)
			return got.Items, err
		}
		var times [][]time.Duration
		for _, mode := range []string{pgtest.CustomPlan, "auto"} {
			if _, err := db.conn.Exec(ctx, "SET plan_cache_mode = "+mode); err != nil {
				return err
			}
			pair, err := race(ctx, db, opts.duration/2, ours, byHandOf(page))
			if err != nil {
				return fmt.Errorf("the %s page: %w", page.Name, err)
			}
			times = append(times, pair)
		}
		usual, planned := ratio(times[1][0], times[1][1]), ratio(times[0][0], times[0][1])
		t.add(count(days), page.Name, *paged.LastForm, duration(times[1][0]), duration(times[1][1]),
			factor(usual), factor(planned), "≤ "+factor(maxPartitionedCost), verdict(max(usual, planned) <= maxPartitionedCost))
	}
	cold, err := timeColdPage(ctx, db, paged)
	if err == nil {
		t.add(count(days), "first, cold", blank, duration(cold.ours), duration(cold.byHand), factor(ratio(cold.ours, cold.byHand)), blank, blank, blank)
	}
	return err
}

// openList is [tracker.List.Open] outside a test.
func openList(db *database, list tracker.List) (_ tracker.Paged, err error) {
	var t assertions
	defer func() {
		if t.err != nil {
			_, err = recover(), t.err
		}
	}()
	return list.Open(&t, db.traced, pageSize), nil
}

func byHandOf(page tracker.Page) reader[tracker.Row] {
	return func(ctx context.Context, db pgstore.DB) ([]tracker.Row, error) { return page.Read(ctx, db, page.Hand) }
}
