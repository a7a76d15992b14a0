package advice

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// statement is a query that ends in ORDER BY and LIMIT: a first page, or one of
// the ranges that a page is merged from.
type statement struct {
	sql   string
	args  []any
	order query.Order
	table string // as in [plan.Probe]

	// passesWindows says that a position gets through the base's windows to its table.
	passesWindows bool
}

// withoutIndexes makes a plan show each table with all its conditions, and each
// order that it needs as a sort.
var withoutIndexes = []string{
	plan.ReachShards,
	"SET LOCAL enable_indexscan = off", "SET LOCAL enable_indexonlyscan = off", "SET LOCAL enable_bitmapscan = off",
	"SET LOCAL enable_tidscan = off", "SET LOCAL enable_mergejoin = off", "SET LOCAL enable_hashagg = off",
	"SET LOCAL enable_incremental_sort = off", "SET LOCAL enable_sort = on", "SET LOCAL enable_seqscan = on",
	"SET LOCAL max_parallel_workers_per_gather = 0", "SET LOCAL jit = off",
}

func (s statement) planned(ctx context.Context, ts tables, settings []string) (root plan.Node, err error) {
	err = session.Scratch(ctx, ts.db, settings, func(tx session.DB) (err error) {
		root, err = plan.Explain(ctx, tx, s.sql, s.args)
		return err
	})
	if err != nil {
		return root, err
	}
	ts.renames.undo(&root)
	return ts.foldChunks(ctx, root)
}

// explain returns the plan under s's LIMIT.
func (s statement) explain(ctx context.Context, ts tables, settings []string) (plan.Node, error) {
	root, err := s.planned(ctx, ts, settings)
	if inputs := root.Inputs(); root.Is("Limit") && len(inputs) == 1 {
		// What the LIMIT has computed once stays in view.
		inputs[0].Plans = append(slices.Clone(inputs[0].Plans), subplans(root)...)
		root = inputs[0]
	}
	if s.passesWindows {
		root = withoutWindows(root)
	}
	return root, err
}

// withoutWindows makes the windows whose rows are not sorted again look like nodes that only hand rows on.
func withoutWindows(n plan.Node) plan.Node {
	if n.Is("WindowAgg") {
		n.Type = "Result"
	}
	if n.Is("Result", "Subquery Scan") {
		n.Plans = slices.Clone(n.Plans)
		for i, child := range n.Plans {
			n.Plans[i] = withoutWindows(child)
		}
	}
	return n
}

// paged returns the query in s that has the LIMIT, and whether it is a wrap:
// SELECT … FROM (rows) p.
func (s statement) paged() (page *sqltext.Select, wraps bool) {
	page, err := sqltext.Parse(s.sql)
	for err == nil && page != nil {
		wraps = len(page.From) == 1 && page.From[0].Alias == "p" && page.From[0].Kind == sqltext.FromSubquery
		if page.Limited() || !wraps {
			return page, wraps && page.Where.Empty() && len(page.GroupBy) == 0
		}
		page = page.From[0].Select
	}
	return nil, false
}

// ofUsualSize returns s with the LIMIT of a usual page, which sways the choice
// between two indexes.
func (s statement) ofUsualSize() statement {
	if page, _ := s.paged(); page != nil && !page.Limit.Empty() {
		s.sql = s.sql[:page.Limit.Start()] + "51" + s.sql[page.Limit.End():]
	}
	return s
}

// where returns s with a condition on the rows that it wraps. It returns false if s is
// no wrap.
func (s statement) where(condition string) (statement, bool) {
	page, wraps := s.paged()
	if !wraps {
		return s, false
	}
	rows := page.From[0]
	s.sql = s.sql[:rows.End()] + " WHERE " + condition + s.sql[rows.End():]
	return s, true
}

// fenced returns s with a condition that PostgreSQL never moves into a subquery.
// So one that it plans apart shows as a Subquery Scan, which it would otherwise
// leave out of the plan.
func (s statement) fenced() (statement, bool) {
	return s.where("(SELECT num_nulls(" + s.order[0].SQL() + ") < 2)")
}

// bounded returns s with a bound on its first terms, as a later page has. from has SQL for
// their values.
func (s statement) bounded(from []string) (statement, bool) {
	bounds := []string{"true"}
	for i, value := range from {
		t := s.order[i]
		bounds = append(bounds, sqltext.Cast(t.SQL(), t.Type)+" >= "+sqltext.Cast(value, t.Type))
	}
	return s.where(strings.Join(bounds, " AND "))
}

// genericPlan returns the plan that s has for any arguments. There they show as
// $1, where another plan has their values. It is empty if the server makes none.
func (s statement) genericPlan(ctx context.Context, db session.DB) (root plan.Node, err error) {
	name := "pgseek_" + strings.ToLower(rand.Text())
	settings := append([]string{"SET LOCAL plan_cache_mode = force_generic_plan", "SET LOCAL enable_partition_pruning = off"}, withoutIndexes...)
	nulls := strings.Repeat(", NULL", len(s.args))[2:]
	err = session.Scratch(ctx, db, settings, func(tx session.DB) error {
		steady, cancel := session.Grace(ctx)
		defer cancel()
		if _, err := unprepared(steady, tx, "PREPARE "+name+" AS "+s.sql); err != nil {
			return err
		}
		// A rollback would not remove it.
		defer func() { _, _ = unprepared(steady, tx, "DEALLOCATE "+name) }()
		err := session.Try(steady, tx, func(tx session.DB) error {
			text, err := unprepared(steady, tx, "EXPLAIN (FORMAT JSON, VERBOSE) EXECUTE "+name+"("+nulls+")")
			if err == nil {
				root, err = plan.Parse(text)
			}
			return err
		})
		if root.Distributed() || session.ServerError(err, session.FeatureNotSupported) != nil {
			root, err = s.genericOnShard(steady, tx, name)
		}
		return err
	})
	if refusal(err) != nil {
		return plan.Node{}, nil
	}
	return root, err
}
