package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"path/filepath"
	"reflect"
	"time"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
	"github.com/pgseek/pgseek/pgstore"
)

var (
	trackerDSN = flag.String("tracker-dsn", "", "`URL` of a database that already holds the tracker, for the section lists; it is only read")
	listTimes  = flag.Bool("list-times", true, "time the lists, as well as count their buffers")
)

// gitLabBuffers is what GitLab's documentation gives for its recursive query.
const gitLabBuffers = 9783

// Who reads a list's pages.
const (
	byPgseek = iota
	byPlainQuery
	byHand
	contenders
)

// listCost is what the pages of one list cost.
type listCost struct {
	tracker.List
	form    string
	buffers [contenders]buffers // of the dearest page, at the first call and the tenth
	first   [contenders]int     // of the first page

	// times has the sum of the four pages' times in pgx's default mode, and then
	// with each call planned anew.
	times [2][contenders]time.Duration
}

// most returns a contender's buffers. Only pgseek answers for the tenth call too.
func (c listCost) most(contender int) int {
	if contender != byPgseek {
		return c.buffers[contender][0]
	}
	return max(c.buffers[contender][0], c.buffers[contender][1])
}

func measureLists(ctx context.Context, _ *database, opts options) ([]table, error) {
	var (
		costs   []listCost
		nearest table
	)
	measure := func(db *database, limit int, lists ...tracker.List) error {
		for _, list := range lists {
			progress("  " + list.Name)
			cost, err := measureList(ctx, db, list, limit, opts.duration/4)
			if err != nil {
				return fmt.Errorf("%s: %w", list.Name, err)
			}
			costs = append(costs, cost)
		}
		return nil
	}
	err := withTracker(ctx, *trackerDSN, append(tracker.Tables(tracker.Full), tracker.ServiceTables(60_000)...), func(db *database) error {
		if err := measure(db, pageSize, append(tracker.Lists(), tracker.ServiceLists()...)...); err != nil {
			return err
		}
		cost, err := measureListUnderParents(ctx, db)
		if costs = append(costs, cost); err == nil {
			nearest, err = measureNearest(ctx, db)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	setup, list := tracker.ManyParents()
	if err := withTracker(ctx, "", setup, func(db *database) error { return measure(db, 20, list) }); err != nil {
		return nil, err
	}
	if opts.plot != "" {
		if err := writeListsPlot(filepath.Join(filepath.Dir(opts.plot), "lists.svg"), costs); err != nil {
			return nil, err
		}
	}
	tables := []table{listBuffers(costs), nearest}
	if *listTimes {
		tables = append(tables, listDurations(costs))
	}
	return tables, nil
}

// withTracker is withDatabase for one without an events table.
func withTracker(ctx context.Context, dsn string, setup []string, fn func(*database) error) (err error) {
	if dsn == "" {
		err = errors.New("the tables could not be loaded")
		pgtest.With(func(dsn string) int {
			err = withTracker(ctx, dsn, nil, fn)
			return 0
		}, setup...)
		return err
	}
	return connected(ctx, dsn, fn)
}

// measureList reads four pages of a list in each way, which must give the same rows.
func measureList(ctx context.Context, db *database, list tracker.List, limit int, atLeast time.Duration) (cost listCost, err error) {
	var t assertions
	defer func() {
		if t.err != nil {
			_, err = recover(), t.err
		}
	}()
	paged := list.Open(&t, db.traced, limit)
	cost.List = list
	for _, page := range paged.Pages {
		sending := func(stmt pgtest.Statement) reader[tracker.Row] {
			return func(ctx context.Context, db pgstore.DB) ([]tracker.Row, error) { return page.Read(ctx, db, stmt) }
		}
		readers := [contenders]reader[tracker.Row]{
			byPgseek: func(ctx context.Context, db pgstore.DB) ([]tracker.Row, error) {
				got, err := paged.Page(ctx, db, paged.Base, page.Request)
				return got.Items, err
			},
			byPlainQuery: sending(page.Plain), byHand: sending(page.Hand),
		}
		rows, err := cost.addBuffers(ctx, db, readers)
		if cost.form = *paged.LastForm; err != nil {
			return cost, err
		} else if !reflect.DeepEqual(rows[byPgseek], rows[byHand]) || list.Adopted == nil && !reflect.DeepEqual(rows[byPgseek], rows[byPlainQuery]) {
			return cost, fmt.Errorf("the %s page differs between the contenders", page.Name)
		}
		if *listTimes {
			if err := cost.addTimes(ctx, db, atLeast, readers); err != nil {
				return cost, err
			}
		}
	}
	return cost, nil
}

// addBuffers reads one page in each way, and returns the rows.
func (c *listCost) addBuffers(ctx context.Context, db *database, readers [contenders]reader[tracker.Row]) (rows [contenders][]tracker.Row, err error) {
	var t assertions
	defer func() {
		if t.err != nil {
			_, err = recover(), t.err
		}
	}()
	for i, read := range readers {
		var queries []pgtest.Statement
		if rows[i], queries, err = capture(ctx, db, read); err != nil {
			return rows, err
		}
		var sum buffers
		for _, q := range queries {
			if sum[0] += q.Analyze(&t, db.traced, pgtest.CustomPlan).Buffers(); i == byPgseek {
				sum[1] += q.Analyze(&t, db.traced, pgtest.TenthCall).Buffers()
			}
		}
		c.first[i] = cmp.Or(c.first[i], max(sum[0], sum[1]))
		c.buffers[i] = buffers{max(c.buffers[i][0], sum[0]), max(c.buffers[i][1], sum[1])}
	}
	return rows, nil
}

func (c *listCost) addTimes(ctx context.Context, db *database, atLeast time.Duration, readers [contenders]reader[tracker.Row]) error {
	for mode, setting := range []string{"auto", pgtest.CustomPlan} {
		if _, err := db.conn.Exec(ctx, "SET plan_cache_mode = "+setting); err != nil {
			return err
		}
		times, err := timeReaders(ctx, db, atLeast, readers[byPgseek], readers[byHand])
		if err != nil {
			return err
		}
		c.times[mode][byPgseek] += times[0]
		c.times[mode][byHand] += times[1]
	}
	// The plain query can take seconds, and its rows have been read before.
	start := time.Now()
	_, err := readers[byPlainQuery](ctx, db.conn)
	c.times[0][byPlainQuery] += time.Since(start)
	return err
}

func listBuffers(costs []listCost) table {
	t := table{
		title: "Buffers of the lists that products show",
		method: "The most shared buffers that any of four pages takes: the first, those after and before the middle row, and the last. " +
			"The tracker has a million issues. pgseek's are at a statement's first / tenth call, and the others' at the first. " +
			"The plain query is the base as a subquery, with the seek, ORDER BY and LIMIT outside; or, for a list that is adopted, its own SQL at that offset. " +
			"The budget is twice the buffers by hand, and 50. Nor may an adopted list's first page cost more than twice its own. " +
			"The last list has GitLab's shape: 240,000 issues, 20 a page, and its published " + count(gitLabBuffers) + " buffers as the budget.",
		header: []string{"List", "Form", "pgseek", "Plain query", "By hand", "Budget", "Target"},
	}
	for i, c := range costs {
		budget := tracker.Budget(c.most(byHand))
		if i == len(costs)-1 {
			budget = gitLabBuffers
		}
		result := verdict(c.most(byPgseek) <= budget && (c.Adopted == nil || c.first[byPgseek] <= 2*c.first[byPlainQuery]))
		t.add(c.Name, c.form, c.buffers[byPgseek].String(), count(c.most(byPlainQuery)), count(c.most(byHand)), count(budget), result)
	}
	return t
}

func listDurations(costs []listCost) table {
	t := table{
		title: "Time of the lists that products show",
		method: "The mean of the same four pages; the plain query is timed once for each. The first ratio is with PostgreSQL planning as often as it chooses to. " +
			"The second is with every call planned anew, as through a pooler that keeps no prepared statements. Each has the target of 2×.",
		header: []string{"List", "pgseek", "Plain query", "By hand", "Ratio", "Target", "Ratio, always planned", "Target"},
	}
	for _, c := range costs {
		usual, planned := c.times[0], c.times[1]
		if usual[byHand] == 0 {
			continue
		}
		r, replanned := ratio(usual[byPgseek], usual[byHand]), ratio(planned[byPgseek], planned[byHand])
		t.add(c.Name, duration(usual[byPgseek]/4), duration(usual[byPlainQuery]/4), duration(usual[byHand]/4),
			factor(r), verdict(r <= 2), factor(replanned), verdict(replanned <= 2))
	}
	return t
}
