package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const (
	maxJobCost    = 1.3
	maxUnevenness = 0.25
)

func measureJobs(ctx context.Context, db *database, _ options) ([]table, error) {
	events, err := newCollection[event]()
	if err != nil {
		return nil, err
	}
	pool, err := pgxpool.New(ctx, db.traced.Config().ConnString())
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	reading, err := measureReadAhead(ctx, db, pool, events)
	if err != nil {
		return nil, err
	}
	ranges, err := measureRanges(ctx, db, pool, events)
	return []table{reading, ranges}, err
}

func measureReadAhead(ctx context.Context, db *database, pool *pgxpool.Pool, events *pgstore.Collection[event]) (table, error) {
	t := table{
		title: "A job over " + count(db.rows) + " rows by id",
		method: fmt.Sprintf("Batches, with a checkpoint for each and no other work, against one query whose rows are scanned as they arrive. "+
			"Medians of %d alternating walks. The heap is the peak above that before a first walk, after a forced collection at %d points.", iterationRounds, heapSamples),
		header: []string{"Batch size", "ReadAhead", "Live heap, first tenth", "Live heap", "Batches", "One query", "Ratio", "Target", "Result"},
	}
	for _, j := range []pgstore.Job{{BatchSize: 1000}, {BatchSize: 1000, ReadAhead: true}, {BatchSize: 10_000}, {BatchSize: 10_000, ReadAhead: true}} {
		walk := jobExport(ctx, pool, events, wholeTable.Base, j, "")
		heap, err := sampleHeap(walk, db.rows)
		if err != nil {
			return t, err
		}
		times, err := timeExports([2]export{walk, streamedExport(ctx, db, byID)})
		if err != nil {
			return t, err
		}
		r, target, result := ratio(times[0], times[1]), blank, blank
		if j.ReadAhead {
			target, result = "≤ "+factor(maxJobCost), verdict(r <= maxJobCost)
		}
		t.add(count(j.BatchSize), fmt.Sprint(j.ReadAhead), kibibytes(slices.Max(heap[:heapSamples/10])), kibibytes(slices.Max(heap)),
			duration(times[0]), duration(times[1]), factor(r), target, result)
	}
	return t, nil
}

func jobExport(ctx context.Context, db pgstore.DB, events *pgstore.Collection[event], base query.Base, j pgstore.Job, checkpoint string) export {
	return func(visit func(int64)) error {
		for batch, err := range events.Batches(ctx, db, base, j, checkpoint) {
			if err != nil {
				return err
			}
			for i := range batch.Items {
				visit(batch.Items[i].ID)
			}
		}
		return nil
	}
}

func measureRanges(ctx context.Context, db *database, pool *pgxpool.Pool, events *pgstore.Collection[event]) (table, error) {
	t := table{
		title:  "Splitting " + count(db.rows) + " rows",
		method: "Each range is walked, and the rows of all must add up to the base's.",
		header: []string{"Skew", "Sort", "Ranges", "Split", "Sampled", "Rows", "Estimated", "Furthest from equal", "Target", "Result"},
	}
	for _, c := range []struct {
		skew, where, sort string
		ranges            int
	}{
		{"None", "true", "id", 4},
		{"Nine in ten ids are missing, but for the last fifth", fmt.Sprintf("id %% 10 = 0 OR id > %d", db.depth(80)), "id", 4},
		{"30% NULLs, and ties", "true", "due_at", 8},
		{"One of four values has 77% of the rows", "status = 'open' OR id % 10 = 0", "status,-created_at", 4},
	} {
		sql, j := selectEvents+" WHERE "+c.where, pgstore.Job{Sort: c.sort, BatchSize: 10_000}
		var rows int
		if err := pool.QueryRow(ctx, "SELECT count(*) FROM ("+sql+") p").Scan(&rows); err != nil {
			return t, err
		}
		start := time.Now()
		checkpoints, err := events.Split(ctx, db.traced, query.Raw(sql), j, c.ranges)
		if err != nil {
			return t, err
		}
		took, sampled := time.Since(start), strings.Contains(db.trace.Last().SQL, "TABLESAMPLE")

		walked, estimated, worst := 0, 0, 0.0
		for _, checkpoint := range checkpoints {
			progress, err := events.Progress(j, checkpoint)
			share := 0
			if err == nil {
				err = jobExport(ctx, pool, events, query.Raw(sql), j, checkpoint)(func(int64) { share++ })
			}
			if err != nil {
				return t, err
			}
			walked, estimated, worst = walked+share, estimated+int(progress.Total), max(worst, math.Abs(ratio(share*c.ranges, rows)-1))
		}
		if walked != rows {
			return t, fmt.Errorf("the ranges by %s gave %d rows of %d", c.sort, walked, rows)
		}
		t.add(c.skew, "`"+c.sort+"`", count(c.ranges), duration(took), fmt.Sprint(sampled), count(rows), count(estimated),
			fmt.Sprintf("%.1f%%", 100*worst), fmt.Sprintf("≤ %.0f%%", 100*maxUnevenness), verdict(worst <= maxUnevenness))
	}
	return t, nil
}
