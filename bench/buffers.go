package main

import (
	"context"
	"fmt"

	"github.com/pgseek/pgseek/query"
)

// namedBase is a base query with its name in the report.
type namedBase struct {
	name string
	query.Base
}

var (
	wholeTable = namedBase{"table", query.Raw(selectEvents)}

	// Every event has one parent, so the join has the table's rows.
	withParent = namedBase{"join", query.Raw(`SELECT e.id, e.tenant, e.status, e.created_at, e.due_at, e.score, parent.title
		FROM events e JOIN events parent ON parent.id = (e.id + 1) / 2`)}
)

// seekCase is a sort over bases that all have the rows of one reference query.
type seekCase struct {
	sorting   sorting
	reference string
	bases     []namedBase
}

const seekMethod = "Shared buffers from EXPLAIN (ANALYZE, BUFFERS) of the statement that a page sent, under each plan_cache_mode. " +
	"Pages are read forward and backward from ten depths and from both ends of the tie group at each, and checked against a plain ORDER BY. " +
	"No column is declared NotNull. The target is 1.5× the first page's buffers, or 25 more if that is larger."

func measureBuffers(ctx context.Context, db *database, _ options) ([]table, error) {
	both := []namedBase{wholeTable, withParent}
	return surveySeeks(ctx, db,
		"Buffers of keyset pages, "+count(db.rows)+" rows",
		seekMethod+" The join fetches another event by primary key for each row. "+
			"A first page is unusually cheap where its rows are neighbours in the table, as the NULLs that lead -due_at are.",
		seekCase{byID, selectEvents, []namedBase{wholeTable}},
		seekCase{oneDirection, selectEvents, both},
		seekCase{descending, selectEvents + " WHERE tenant = 7", []namedBase{{"one tenant", query.Raw(selectEvents+" WHERE tenant = $1", 7)}}},
		seekCase{mixed, selectEvents, both},
		seekCase{nullsLast, selectEvents, both},
		seekCase{nullsFirst, selectEvents, []namedBase{wholeTable}},
	)
}

// skewedEvents makes a table whose columns all follow the id, which tempts the
// planner to walk the wrong index.
func skewedEvents(rows int) []string {
	return []string{
		fmt.Sprintf(`CREATE TABLE events AS
			SELECT id::bigint, id %% 100 AS tenant,
			       CASE WHEN id <= %[1]d * 0.90 THEN 'closed' WHEN id <= %[1]d * 0.98 THEN 'open' ELSE 'new' END AS status,
			       '2020-01-01Z'::timestamptz + id / 2 * interval '1 min' AS created_at,
			       CASE WHEN id > %[1]d * 0.90 THEN '2021-01-01Z'::timestamptz + id / 1000 * interval '24 h' END AS due_at,
			       0::numeric(10,2) AS score, md5(id::text) AS title
			FROM generate_series(1, %[1]d) id`, rows),
		`ALTER TABLE events ADD PRIMARY KEY (id)`,
		`CREATE INDEX ON events (status, id)`,
		`CREATE INDEX ON events (created_at, id)`,
		`CREATE INDEX ON events (status, created_at DESC, id DESC)`,
		`CREATE INDEX ON events (due_at, id)`,
		`VACUUM ANALYZE events`,
	}
}

func measureSkew(ctx context.Context, db *database, _ options) ([]table, error) {
	bases := []namedBase{wholeTable}
	return surveySeeks(ctx, db,
		"Buffers of keyset pages, skewed data",
		seekMethod+" Every sort column follows the id; the oldest 90% of rows share one status and have no due_at.",
		seekCase{byStatus, selectEvents, bases},
		seekCase{mixed, selectEvents, bases},
		seekCase{nullsLast, selectEvents, bases},
	)
}

func surveySeeks(ctx context.Context, db *database, title, method string, cases ...seekCase) ([]table, error) {
	t := table{title: title, method: method, header: surveyHeader}
	for _, c := range cases {
		o, err := readOrdering(ctx, db, c.reference, c.sorting)
		if err != nil {
			return nil, err
		}
		indexes := o.withGroupEnds(o.spread(0, 1, 10, 30, 50, 60, 73, 91, 99, 100))
		for _, base := range c.bases {
			v, err := surveyPages(ctx, db, base.Base, c.sorting, o, indexes)
			if err != nil {
				return nil, err
			}
			v.addTo(&t, base.name, c.sorting, func(first int) int { return max(first*3/2, first+25) })
		}
	}
	return []table{t}, nil
}
