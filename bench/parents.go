package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const (
	parentCount      = 50
	childrenShown    = 5
	maxParentsCost   = 2.0
	minParentsSpeed  = 10.0
	newestEventFirst = "ORDER BY created_at DESC, id DESC"
)

// measureParents takes each tenant as the parent of its events.
func measureParents(ctx context.Context, db *database, opts options) ([]table, error) {
	events, err := newCollection[event]()
	if err != nil {
		return nil, err
	}
	t := table{
		title: fmt.Sprintf("The newest %d events of each of %d tenants", childrenShown, parentCount),
		method: "PageEach, which also makes each page's tokens, against a LATERAL join with a LIMIT, and against the row_number() form that entgql uses. " +
			"Buffers are for a custom and a generic plan.",
		header: []string{"Children of each", "PageEach, statements", "PageEach, buffers", "LATERAL, buffers", "Ratio", "Target", "Result",
			"PageEach", "LATERAL", "row_number()", "Speed-up", "Target", "Result"},
	}
	// A filter on the time leaves each tenant fewer children.
	for _, children := range []int{db.rows / 100, min(200, db.rows/200)} {
		var cutoff time.Time
		if err := db.conn.QueryRow(ctx, "SELECT created_at FROM events ORDER BY created_at LIMIT 1 OFFSET $1", 100*children-1).Scan(&cutoff); err != nil {
			return nil, err
		}
		readers := parentReaders(events, selectEvents+" WHERE created_at <= '"+cutoff.Format(time.RFC3339Nano)+"'")
		times, err := race(ctx, db, opts.duration, readers...)
		if err != nil {
			return nil, err
		}
		_, statements, err := capture(ctx, db, readers[0])
		if err != nil {
			return nil, err
		}
		var read [2]buffers
		for i := range read {
			if _, read[i], err = countBuffers(ctx, db, readers[i]); err != nil {
				return nil, err
			}
		}
		cost, speed := max(ratio(read[0][0], read[1][0]), ratio(read[0][1], read[1][1])), ratio(times[2], times[0])
		t.add(count(children), count(len(statements)), read[0].String(), read[1].String(), factor(cost), "≤ "+factor(maxParentsCost), verdict(cost <= maxParentsCost && len(statements) == 1),
			duration(times[0]), duration(times[1]), duration(times[2]), factor(speed), "≥ "+factor(minParentsSpeed), verdict(speed >= minParentsSpeed))
	}
	return []table{t}, nil
}

// parentReaders returns PageEach, the LATERAL form and the row_number() form.
func parentReaders(events *pgstore.Collection[event], base string) []reader[event] {
	parents, tenants := make([]pgstore.Parent, parentCount), make([]string, parentCount)
	for i := range parents {
		tenants[i] = strconv.Itoa(i)
		parents[i] = pgstore.Parent{Key: []any{i}, Request: pgstore.Request{Sort: "-created_at", Limit: childrenShown, Scope: tenants[i]}}
	}
	byHand := func(sql string) reader[event] {
		return func(ctx context.Context, db pgstore.DB) ([]event, error) {
			rows, err := db.Query(ctx, sql, "{"+strings.Join(tenants, ",")+"}")
			if err != nil {
				return nil, err
			}
			return pgx.CollectRows(rows, func(row pgx.CollectableRow) (e event, err error) {
				err = row.Scan(e.fields()...)
				return e, err
			})
		}
	}
	return []reader[event]{
		func(ctx context.Context, db pgstore.DB) (items []event, err error) {
			pages, err := events.PageEach(ctx, db, query.Raw(base), []string{"tenant"}, parents)
			for _, page := range pages {
				items = append(items, page.Items...)
			}
			return items, err
		},
		byHand(fmt.Sprintf("SELECT e.* FROM unnest($1::int[]) parent, LATERAL (%s AND tenant = parent %s LIMIT %d) e", base, newestEventFirst, childrenShown)),
		byHand(fmt.Sprintf("SELECT %s FROM (SELECT *, row_number() OVER (PARTITION BY tenant %s) AS n FROM (%s AND tenant = ANY ($1::int[])) e) e WHERE n <= %d ORDER BY tenant, n",
			eventColumns, newestEventFirst, base, childrenShown)),
	}
}
