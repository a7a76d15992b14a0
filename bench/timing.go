package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"time"
)

const (
	// warmUps passes the five executions after which PostgreSQL may keep a plan.
	warmUps   = 6
	minRounds = 7

	// turn is how long a contender goes on being called. Were it called only
	// once, a fast one would always find the CPU's caches emptied by a slow one.
	turn = 10 * time.Millisecond
)

var timingMethod = fmt.Sprintf("Pages have %d rows. Times are medians of single calls, on one connection in pgx's default mode. "+
	"After %d calls to warm up, the contenders take turns of at least %v in shuffled order, for at least %d rounds.",
	pageSize, warmUps, turn, minRounds)

// medians returns the median time of each call.
func medians(ctx context.Context, atLeast time.Duration, calls ...func() error) ([]time.Duration, error) {
	for _, call := range calls {
		for range warmUps {
			if err := call(); err != nil {
				return nil, err
			}
		}
	}
	samples := make([][]time.Duration, len(calls))
	for round, began := 0, time.Now(); round < minRounds || time.Since(began) < atLeast; round++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, i := range rand.Perm(len(calls)) {
			for spent := time.Duration(0); spent < turn; {
				start := time.Now()
				if err := calls[i](); err != nil {
					return nil, err
				}
				took := time.Since(start)
				samples[i], spent = append(samples[i], took), spent+took
			}
		}
	}
	times := make([]time.Duration, len(calls))
	for i := range times {
		times[i] = median(samples[i])
	}
	return times, nil
}

func median(samples []time.Duration) time.Duration {
	slices.Sort(samples)
	return samples[len(samples)/2]
}

// race is timeReaders for contenders, which must all return the same rows.
func race[T any](ctx context.Context, db *database, atLeast time.Duration, readers ...reader[T]) ([]time.Duration, error) {
	var first []T
	for i, read := range readers {
		items, err := read(ctx, db.conn)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			first = items
		}
		if len(items) == 0 || !reflect.DeepEqual(items, first) {
			return nil, fmt.Errorf("contender %d of %d returned no rows, or other rows than the first", i+1, len(readers))
		}
	}
	return timeReaders(ctx, db, atLeast, readers...)
}

// timeReaders returns the median time of each reader.
func timeReaders[T any](ctx context.Context, db *database, atLeast time.Duration, readers ...reader[T]) ([]time.Duration, error) {
	// Whether PostgreSQL keeps a plan depends on a statement's earlier arguments.
	if err := db.conn.DeallocateAll(ctx); err != nil {
		return nil, err
	}
	// pgx watches a context that can be cancelled, at a cost that would pad every
	// time and so shrink every ratio.
	unwatched := context.WithoutCancel(ctx)
	calls := make([]func() error, len(readers))
	for i, read := range readers {
		calls[i] = func() error {
			_, err := read(unwatched, db.conn)
			return err
		}
	}
	return medians(ctx, atLeast, calls...)
}
