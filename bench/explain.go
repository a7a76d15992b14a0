package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// planModes are the plans that buffers are counted under.
var planModes = [...]struct{ name, setting string }{{"custom", pgtest.CustomPlan}, {"generic", pgtest.GenericPlan}}

// buffers holds a count of shared buffers for each of planModes.
type buffers [len(planModes)]int

func (b buffers) String() string { return count(b[0]) + " / " + count(b[1]) }

// capture returns a page, and the queries that read it. The page is read twice,
// to leave out what a collection asks only when it first meets a base. EXPLAIN
// and transaction control are left out too, since they read no rows.
func capture[T any](ctx context.Context, db *database, read reader[T]) ([]T, []pgtest.Statement, error) {
	if _, err := read(ctx, db.traced); err != nil {
		return nil, nil, err
	}
	db.trace.Take()
	items, err := read(ctx, db.traced)
	if err != nil {
		return nil, nil, err
	}
	queries := slices.DeleteFunc(db.trace.Take(), func(s pgtest.Statement) bool {
		return !strings.HasPrefix(s.SQL, "SELECT") && !strings.HasPrefix(s.SQL, "WITH")
	})
	if len(queries) == 0 {
		return nil, nil, fmt.Errorf("no query was seen for a page of %d rows", len(items))
	}
	return items, queries, nil
}

// countBuffers returns a page, and the buffers that its queries touch.
func countBuffers[T any](ctx context.Context, db *database, read reader[T]) (items []T, total buffers, err error) {
	items, queries, err := capture(ctx, db, read)
	if err != nil {
		return nil, total, err
	}
	var t assertions
	defer func() {
		if t.err != nil {
			_, err = recover(), t.err
		}
	}()
	for _, q := range queries {
		q.Args = printable(q.Args)
		for i, mode := range planModes {
			total[i] += q.Analyze(&t, db.traced, mode.setting).Buffers()
		}
	}
	return items, total, nil
}

// assertions lets pgtest report a failure outside a test.
type assertions struct{ err error }

func (a *assertions) Errorf(format string, args ...any) { a.err = fmt.Errorf(format, args...) }
func (a *assertions) FailNow()                          { panic(a.err) }

// printable replaces the arguments that fmt does not print as PostgreSQL reads them.
func printable(args []any) []any {
	args = slices.Clone(args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case time.Time:
			args[i] = arg.Format(time.RFC3339Nano)
		case float64:
			args[i] = strconv.FormatFloat(arg, 'f', -1, 64)
		}
	}
	return args
}

// planning says whether PostgreSQL kept a plan for read when it was last timed.
func planning[T any](ctx context.Context, db *database, read reader[T]) (string, error) {
	_, queries, err := capture(ctx, db, read)
	if err != nil {
		return "", err
	}
	var kept bool
	err = db.conn.QueryRow(ctx, "SELECT generic_plans > custom_plans FROM pg_prepared_statements WHERE statement = $1",
		queries[len(queries)-1].SQL).Scan(&kept)
	if kept {
		return "once", err
	}
	return "each call", err
}
