package advice

import (
	"context"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
)

// unprepared runs sql without keeping it in pgx's cache, and returns its one
// value if it has one.
func unprepared(ctx context.Context, db session.DB, sql string) (value string, err error) {
	err = session.ScanOne(ctx, db, []any{&value}, sql, pgx.QueryExecModeExec)
	if errors.Is(err, pgx.ErrNoRows) {
		err = nil
	}
	return value, err
}

// refusal returns the error in err if PostgreSQL found fault with the statement,
// rather than was cancelled or failed by itself.
func refusal(err error) *pgconn.PgError {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return nil
	}
	// Not supported, bad data, a constraint, syntax or access, an extension's own.
	for _, class := range []string{"0A", "22", "23", "42", "XX"} {
		if strings.HasPrefix(pgErr.Code, class) {
			return pgErr
		}
	}
	return nil
}

// explainOnTwin plans clauses over a function that has t's columns. That needs no
// right to read t or to create anything, and works on a replica.
func (t *table) explainOnTwin(ctx context.Context, db session.DB, clauses string) (root plan.Node, err error) {
	columns := make([]string, len(t.columns))
	for i, c := range t.columns {
		columns[i] = c.Name + " " + c.Type
	}
	err = session.Scratch(ctx, db, []string{"SET LOCAL constraint_exclusion = on"}, func(tx session.DB) error {
		text, err := unprepared(ctx, tx, "EXPLAIN (FORMAT JSON) SELECT FROM pg_catalog.json_to_record('{}') t ("+strings.Join(columns, ", ")+") "+clauses)
		if err == nil {
			root, err = plan.Parse(text)
		}
		return err
	})
	return root, err
}

// whyNotIndexable returns why CREATE INDEX would refuse an expression over t's
// columns, or "".
//
// The planner sees that two conditions contradict each other only if they are
// immutable, which is the test that CREATE INDEX makes.
func (t *table) whyNotIndexable(ctx context.Context, db session.DB, expr string) (string, error) {
	if subqueryResult("(" + expr + ")") {
		return "it has a subquery", nil
	}
	test := "num_nulls(" + expr + ")"
	root, err := t.explainOnTwin(ctx, db, "WHERE "+test+" IS NULL AND "+test+" IS NOT NULL ORDER BY ("+expr+")")
	switch pgErr := refusal(err); {
	case pgErr != nil && pgErr.Code == session.UndefinedColumn:
		return "it uses a system column or a whole row", nil
	case pgErr != nil:
		return pgErr.Message, nil
	case err == nil && root.DrivenBy(func(n plan.Node) bool { return n.Is("Function Scan") }):
		return "it is not immutable: its value can depend on the time, or on a setting such as the time zone", nil
	}
	return "", err
}
