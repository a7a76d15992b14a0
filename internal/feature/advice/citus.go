package advice

import (
	"context"
	"slices"
	"strconv"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

const onCoordinator = "Citus must gather the base's rows on the coordinator before it can sort them, " +
	"as it does for a join, GROUP BY or DISTINCT that is not on the distribution column, a UNION, or a LIMIT in a subquery"

// genericOnShard stands in for a generic plan, which Citus does not make of a
// statement that may go to several shards. In the place of each argument of s,
// which is prepared under name, it puts a subquery whose value no planner knows.
func (s statement) genericOnShard(ctx context.Context, db session.DB, name string) (plan.Node, error) {
	var types []string
	err := session.ScanOne(ctx, db, []any{&types}, "SELECT parameter_types::text[] FROM pg_catalog.pg_prepared_statements WHERE name = $1", name)
	if err != nil {
		return plan.Node{}, err
	}
	sql := s.sql
	tokens, _ := sqltext.Lex(sql) // the server has accepted it
	for _, t := range slices.Backward(tokens) {
		if n, _ := strconv.Atoi(t.Text[1:]); t.Kind == sqltext.Param && n >= 1 && n <= len(types) {
			sql = sql[:t.Start] + "CAST((SELECT NULL::" + types[n-1] + ") AS " + types[n-1] + ")" + sql[t.End():]
		}
	}
	text, err := unprepared(ctx, db, "EXPLAIN (FORMAT JSON, VERBOSE) "+sql)
	if err != nil {
		return plan.Node{}, err
	}
	return plan.Parse(text)
}
