package advice

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// A plan has the arguments' values in place of $1, and has dropped what they make
// needless. An index that is written from it may serve those values alone. So
// whatever goes into one must also be in the plan for any arguments.

// whyNot returns why an expression over t cannot be an index's column, or "".
func (j *judge) whyNot(ctx context.Context, t *table, expr string) (string, error) {
	if column, ok := t.column(expr); ok && column.Leakproof {
		return "", nil // its type has an order
	}
	if why, err := t.whyNotIndexable(ctx, j.db, expr); why != "" || err != nil {
		return why, err
	}
	if _, isColumn := t.column(expr); isColumn || len(j.args) == 0 {
		return "", nil
	}
	generic, err := j.genericNodes(ctx)
	if !slices.ContainsFunc(generic, func(n plan.Node) bool {
		return slices.ContainsFunc(append([]string{n.Filter}, n.SortKey...), func(text string) bool {
			return strings.Contains(bare(sqltext.ParseExpr(text)), expr)
		})
	}) {
		return "it depends on an argument, and an index would serve only one value of that", err
	}
	return "", err
}

// constant reports whether a condition on t can be an index's predicate: it names no
// other table, is immutable, and holds whatever the arguments are.
func (j *judge) constant(ctx context.Context, t *table, condition sqltext.Expr) (bool, error) {
	if len(condition.Tables()) > 1 || comparesWithSample(condition.String()) {
		return false, nil
	}
	if why, err := t.whyNotIndexable(ctx, j.db, bare(condition)); why != "" || err != nil {
		return false, err
	}
	if len(j.args) == 0 {
		return true, nil
	}
	generic, err := j.genericNodes(ctx)
	return slices.ContainsFunc(generic, func(n plan.Node) bool {
		return slices.Contains(bareAll(conditions(n.Filter)), bare(condition))
	}), err
}

// comparesWithSample reports whether a condition has a literal and an operator
// such as > or LIKE. That literal is more often one of many values, written in to
// try a query, than a constant of the service.
func comparesWithSample(condition string) bool {
	tokens, _ := sqltext.Lex(condition)
	return hasToken(condition, sqltext.Literal) && slices.ContainsFunc(tokens, func(t sqltext.Token) bool {
		return !slices.Contains([]string{"", "=", "<>", "->", "->>"}, operatorAt(condition, t))
	})
}

func (j *judge) genericNodes(ctx context.Context) ([]plan.Node, error) {
	if j.generic == nil {
		root, err := j.genericPlan(ctx, j.db)
		if err != nil {
			return nil, err
		}
		j.tables.renames.undo(&root)
		j.generic = nodes(root)
	}
	return j.generic, nil
}
