package main

import (
	"context"
	"strconv"

	"github.com/pgseek/pgseek/pgstore"
)

const (
	minOffsetSpeedup = 10
	minOffsetSaving  = 50
)

func measureOffsets(ctx context.Context, db *database, opts options) ([]table, error) {
	events, err := newCollection[event]()
	if err != nil {
		return nil, err
	}
	pageAt := func(s sorting, offset int) reader[event] {
		return pageOf(events, wholeTable.Base, pgstore.Request{Sort: s.request(), Offset: int64(offset)})
	}
	deep, err := compareDeepOffsets(ctx, db, opts, pageAt)
	if err != nil {
		return nil, err
	}
	shallow, err := compareShallowOffsets(ctx, db, opts, pageAt)
	return []table{deep, shallow}, err
}

func compareDeepOffsets(ctx context.Context, db *database, opts options, pageAt func(sorting, int) reader[event]) (table, error) {
	offset := db.depth(90)
	t := table{
		title:  "Offset " + count(offset) + " against plain OFFSET",
		method: "A whole Page call against hand-written pgx. The table is vacuumed, so an index-only scan need not visit it.",
		header: []string{"Sort", "Measure", "pgseek", "OFFSET", "OFFSET against pgseek", "Target", "Result"},
	}
	for _, s := range []sorting{oneDirection, mixed} {
		ours, plain := pageAt(s, offset), plainOffset(s, offset)
		times, err := race(ctx, db, opts.duration, ours, plain)
		if err != nil {
			return t, err
		}
		r := ratio(times[1], times[0])
		t.add(s.label(), "time", duration(times[0]), duration(times[1]), factor(r), "≥ "+factor(minOffsetSpeedup), verdict(r >= minOffsetSpeedup))

		_, ourBuffers, err := countBuffers(ctx, db, ours)
		if err != nil {
			return t, err
		}
		_, plainBuffers, err := countBuffers(ctx, db, plain)
		if err != nil {
			return t, err
		}
		for i, mode := range planModes {
			r := ratio(plainBuffers[i], ourBuffers[i])
			t.add(s.label(), "buffers, "+mode.name+" plan", count(ourBuffers[i]), count(plainBuffers[i]),
				factor(r), "≥ "+factor(minOffsetSaving), verdict(r >= minOffsetSaving))
		}
	}
	return t, nil
}

func compareShallowOffsets(ctx context.Context, db *database, opts options, pageAt func(sorting, int) reader[event]) (table, error) {
	t := table{
		title: "Shallow offsets against plain OFFSET",
		method: "Sorted by created_at. The target is set against OFFSET $1, which is what a service sends. " +
			"A literal offset is the floor: it is planned once, but is another prepared statement for each page.",
		header: []string{"Offset", "pgseek", "Literal OFFSET", "Ratio", "OFFSET $1", "Ratio", "Target", "Result"},
	}
	for _, offset := range []int{0, 100, 950, 1000, 5000} {
		literal := handWritten[event](pageSize, offsetSQL(oneDirection)+strconv.Itoa(offset))
		times, err := race(ctx, db, opts.duration, pageAt(oneDirection, offset), literal, plainOffset(oneDirection, offset))
		if err != nil {
			return t, err
		}
		r := ratio(times[0], times[2])
		t.add(count(offset), duration(times[0]), duration(times[1]), factor(ratio(times[0], times[1])),
			duration(times[2]), factor(r), "≤ "+factor(maxOverhead), verdict(r <= maxOverhead))
	}
	return t, nil
}
