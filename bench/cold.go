package main

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
	"github.com/pgseek/pgseek/pgstore"
)

const coldRounds = 5

// coldCost is what a list's first page costs a collection that has not met the list.
type coldCost struct {
	ours, byHand time.Duration // on a connection that has been used
	unused       time.Duration // ours on one that has not
	trips        int
}

func measureColdPages(ctx context.Context, _ *database, _ options) ([]table, error) {
	t := table{
		title: "A list's first page, in a new collection",
		method: fmt.Sprintf("The collection learns the base, and then reads the page. Medians of %d calls on a pool, each with no statement prepared. "+
			"On a new connection the server also fills its caches of the catalog; connecting is not counted.", coldRounds),
		header: []string{"List", "Round trips", "pgseek", "By hand", "Ratio", "pgseek, new connection"},
	}
	err := withTracker(ctx, *trackerDSN, tracker.Tables(tracker.Full), func(db *database) error {
		for _, list := range tracker.Lists() {
			paged, err := openList(db, list)
			if err != nil {
				return fmt.Errorf("%s: %w", list.Name, err)
			}
			cost, err := timeColdPage(ctx, db, paged)
			if err != nil {
				return fmt.Errorf("%s: %w", list.Name, err)
			}
			t.add(list.Name, count(cost.trips), duration(cost.ours), duration(cost.byHand), factor(ratio(cost.ours, cost.byHand)), duration(cost.unused))
		}
		return nil
	})
	return []table{t}, err
}

func timeColdPage(ctx context.Context, db *database, paged tracker.Paged) (cost coldCost, err error) {
	config, err := pgxpool.ParseConfig(db.traced.Config().ConnString())
	if err != nil {
		return cost, err
	}
	var wire pgtest.Wire
	wire.Attach(config)
	config.MaxConns = 1
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return cost, err
	}
	defer pool.Close()
	codec, err := newCodec()
	if err != nil {
		return cost, err
	}

	first := paged.Pages[0]
	sort, key := paged.Sorted()
	ours := func(ctx context.Context, db pgstore.DB) ([]tracker.Row, error) {
		c, err := pgstore.NewCollection(pgstore.Config[tracker.Row]{Name: "list", Codec: codec, Key: key, DefaultSort: sort, Scan: tracker.ScanRow})
		if err != nil {
			return nil, err
		}
		defer func() { cost.trips = wire.Take() }()
		wire.Take()
		return pageOf(c, paged.Base, first.Request)(ctx, db)
	}
	var samples [3][]time.Duration
	for range coldRounds {
		pool.Reset()
		var pages [len(samples)][]tracker.Row
		for i, read := range []reader[tracker.Row]{ours, ours, byHandOf(first)} {
			if err := pool.AcquireFunc(ctx, func(conn *pgxpool.Conn) error { return conn.Conn().DeallocateAll(ctx) }); err != nil {
				return cost, err
			}
			start := time.Now()
			if pages[i], err = read(ctx, pool); err != nil {
				return cost, err
			}
			samples[i] = append(samples[i], time.Since(start))
		}
		if !reflect.DeepEqual(pages[0], pages[2]) {
			return cost, errors.New("the first page differs from that by hand")
		}
	}
	cost.unused, cost.ours, cost.byHand = median(samples[0]), median(samples[1]), median(samples[2])
	return cost, nil
}
