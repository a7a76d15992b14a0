package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/pgstore"
)

const (
	maxIterationCost = 1.5
	maxHeapGrowth    = 1.5
	iterationRounds  = 3
	heapSamples      = 100
)

// export calls visit with the id of every event, after scanning its whole row.
type export func(visit func(id int64)) error

func measureIteration(ctx context.Context, db *database, _ options) ([]table, error) {
	events, err := newCollection[event]()
	if err != nil {
		return nil, err
	}
	speed := table{
		title: "Iterating " + count(db.rows) + " rows: time",
		method: fmt.Sprintf("All, at its default of %s rows a page, against one query with the same ORDER BY whose rows are scanned as they arrive. "+
			"Medians of %d alternating walks, after one to warm up.", count(events.Settings().MaxLimit), iterationRounds),
		header: []string{"Sort", "All", "One query", "Ratio", "Target", "Result"},
	}
	memory := table{
		title: "Iterating " + count(db.rows) + " rows: memory",
		method: fmt.Sprintf("The live heap above that before the walk, after a forced collection at %d points of the warm-up walk. "+
			"It counts as flat if the walk's peak is at most %s that of its first tenth.", heapSamples, factor(maxHeapGrowth)),
		header: []string{"Sort", "One query, peak", "All, peak in the first tenth", "All, peak", "Ratio", "Target", "Result"},
	}
	for _, s := range []sorting{byID, oneDirection} {
		exports := [2]export{pagedExport(ctx, db, events, s), streamedExport(ctx, db, s)}
		var heaps [2][]int
		for i, walk := range exports {
			if heaps[i], err = sampleHeap(walk, db.rows); err != nil {
				return nil, err
			}
		}
		early, peak := slices.Max(heaps[0][:heapSamples/10]), slices.Max(heaps[0])
		r := ratio(peak, early)
		memory.add(s.label(), kibibytes(slices.Max(heaps[1])), kibibytes(early), kibibytes(peak),
			factor(r), "≤ "+factor(maxHeapGrowth), verdict(r <= maxHeapGrowth))

		times, err := timeExports(exports)
		if err != nil {
			return nil, fmt.Errorf("sort %s: %w", s.request(), err)
		}
		r = ratio(times[0], times[1])
		speed.add(s.label(), duration(times[0]), duration(times[1]), factor(r), "≤ "+factor(maxIterationCost), verdict(r <= maxIterationCost))
	}

	// pgseek decodes these columns faster than pgx does. This shows the walk without that.
	var e event
	dest := e.fields()
	byPgx, err := newScanning(func(row pgx.CollectableRow) (event, error) {
		err := row.Scan(dest...)
		return e, err
	})
	if err != nil {
		return nil, err
	}
	times, err := timeExports([2]export{pagedExport(ctx, db, byPgx, byID), streamedExport(ctx, db, byID)})
	speed.add(byID.label()+", with a `Config.Scan`", duration(times[0]), duration(times[1]), factor(ratio(times[0], times[1])), blank, blank)
	return []table{speed, memory}, err
}

func pagedExport(ctx context.Context, db *database, events *pgstore.Collection[event], s sorting) export {
	return func(visit func(int64)) error {
		for e, err := range events.All(ctx, db.conn, wholeTable.Base, pgstore.Request{Sort: s.request()}) {
			if err != nil {
				return err
			}
			visit(e.ID)
		}
		return nil
	}
}

func streamedExport(ctx context.Context, db *database, s sorting) export {
	return func(visit func(int64)) error {
		rows, err := db.conn.Query(ctx, selectEvents+" ORDER BY "+s.orderBy())
		if err != nil {
			return err
		}
		var e event
		_, err = pgx.ForEachRow(rows, e.fields(), func() error {
			visit(e.ID)
			return nil
		})
		return err
	}
}

// timeExports returns the median time of each. They must visit the same ids in
// the same order.
func timeExports(exports [2]export) (times [2]time.Duration, err error) {
	var samples [2][]time.Duration
	for round := range iterationRounds {
		var sums [2]uint64
		for _, i := range []int{round % 2, 1 - round%2} {
			start := time.Now()
			if err := exports[i](func(id int64) { sums[i] = sums[i]*1_000_003 + uint64(id) }); err != nil {
				return times, err
			}
			samples[i] = append(samples[i], time.Since(start))
		}
		if sums[0] != sums[1] {
			return times, fmt.Errorf("the two walks returned different rows in round %d", round+1)
		}
	}
	return [2]time.Duration{median(samples[0]), median(samples[1])}, nil
}

// sampleHeap returns the growth of the live heap at even steps through a walk.
func sampleHeap(walk export, rows int) ([]int, error) {
	samples := make([]int, 0, heapSamples+1)
	before, seen := liveHeap(), 0
	err := walk(func(int64) {
		if seen%(rows/heapSamples) == 0 {
			samples = append(samples, max(0, liveHeap()-before))
		}
		seen++
	})
	if err == nil && seen != rows {
		err = fmt.Errorf("a walk returned %d rows of %d", seen, rows)
	}
	return samples, err
}

func liveHeap() int {
	// It takes two collections to empty a sync.Pool.
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func kibibytes(n int) string { return count((n+512)/1024) + " KiB" }
