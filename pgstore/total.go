package pgstore

import (
	"context"
	"math"
	"strconv"

	"github.com/pgseek/pgseek/query"
)

// TotalKind is a way to find the number of rows in a collection.
type TotalKind uint8

const (
	// TotalNone is no total.
	TotalNone TotalKind = iota
	// TotalExact is a count in the page's own statement, so the two agree.
	TotalExact
	// TotalCapped is a count that stops at [Config.TotalCap]. As an answer, it
	// means "this many or more".
	TotalCapped
	// TotalEstimate is the planner's guess. It reads no rows, costs a round
	// trip, and can be far off for a filter or a join.
	TotalEstimate
)

// String returns "none", "exact", "capped" or "estimate".
func (k TotalKind) String() string {
	if k > TotalEstimate {
		return "TotalKind(" + strconv.Itoa(int(k)) + ")"
	}
	return [...]string{"none", "exact", "capped", "estimate"}[k]
}

// Total is the number of rows that a whole walk gives. Kind says what Rows is:
// it is [TotalExact] whenever the exact number came at no extra cost, whatever
// was asked for.
type Total struct {
	Rows int64
	Kind TotalKind
}

// askTotal makes p count, if that is how the total is found. A snapshot's total
// is never estimated, since the planner knows only the live table.
func (s source[T]) askTotal(p *query.Request, kind TotalKind) {
	p.Total = s.stored == nil && kind != TotalNone && (kind != TotalEstimate || s.frozen)
	if p.Total && kind == TotalCapped {
		p.TotalCap = s.config.TotalCap
	}
}

// total returns the total for a batch that p fetched.
func (s source[T]) total(ctx context.Context, p query.Request, b batch[T], kind TotalKind) (Total, error) {
	// seen is how many rows there must be, from the page alone.
	seen := int64(b.len())
	if seen > 0 {
		seen += p.Offset
	}
	switch {
	case kind == TotalNone:
		return Total{}, nil
	case s.stored != nil:
		return Total{*s.stored, TotalExact}, nil
	case !b.more && len(p.From) == 0 && len(p.Until) == 0 && (seen > 0 || p.Offset == 0):
		return Total{seen, TotalExact}, nil
	case p.TotalCap > 0 && b.counted > p.TotalCap:
		return Total{p.TotalCap, TotalCapped}, nil
	case p.Total:
		return Total{b.counted, TotalExact}, nil
	}
	plan, err := explain(ctx, s.db, "SELECT 1 FROM ("+s.sql+") p", s.args)
	if err != nil {
		return Total{}, err
	}
	if b.more {
		seen++
	}
	return Total{max(int64(min(plan.Rows, math.MaxInt64/2)), seen), TotalEstimate}, nil
}
