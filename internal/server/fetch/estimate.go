package fetch

import (
	"context"
	"math"

	"github.com/pgseek/pgseek/internal/server/plan"
)

// countedForEstimate is how many rows are counted where there is no estimate.
const countedForEstimate = 10_000

// estimate returns the planner's total, or at least the rows that are known of.
// Where the planner has none, it counts as far as is cheap.
func (r Reader) estimate(ctx context.Context, known int64) (Total, error) {
	rows, ok, err := plan.Estimate(ctx, r.DB, r.Base)
	if err != nil || ok {
		return Total{max(int64(min(rows, math.MaxInt64/2)), known), Estimate}, err
	}
	got, err := r.span(ctx, Request{Limit: 1, Count: Count{Capped, max(countedForEstimate, known)}}, nil)
	return got.Total, err
}
