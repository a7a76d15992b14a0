package fetch

import (
	"context"

	"github.com/pgseek/pgseek/query"
)

// TotalKind is pgstore.TotalKind.
type TotalKind uint8

// The kinds of total, with the values that package pgstore gives them.
const (
	NoTotal TotalKind = iota
	Exact
	Capped
	Estimate
)

// Count asks for a total.
type Count struct {
	Kind TotalKind
	Cap  int64 // where a Capped count stops
}

// Total is the number of rows in the base.
type Total struct {
	Rows int64
	Kind TotalKind
}

// askTotal makes req count, if that is how the total is found. A snapshot's
// total is never estimated, since the planner knows only the live table.
func (r Reader) askTotal(req *query.Request, count Count) {
	req.Total = r.Stored == nil && count.Kind != NoTotal && (count.Kind != Estimate || r.Frozen)
	if req.Total && count.Kind == Capped {
		req.TotalCap = count.Cap
	}
}

// total returns the total for a batch that req fetched.
func (r Reader) total(ctx context.Context, req *query.Request, b *Batch, kind TotalKind) (Total, error) {
	// seen is how many rows there must be, from the page alone.
	seen := int64(b.Len())
	if seen > 0 {
		seen += req.Offset
	}
	switch {
	case kind == NoTotal:
		return Total{}, nil
	case r.Stored != nil:
		return Total{*r.Stored, Exact}, nil
	case !b.More && len(req.From) == 0 && len(req.Until) == 0 && (seen > 0 || req.Offset == 0):
		return Total{seen, Exact}, nil
	case req.TotalCap > 0 && b.counted > req.TotalCap:
		return Total{req.TotalCap, Capped}, nil
	case req.Total:
		return Total{b.counted, Exact}, nil
	}
	if b.More {
		seen++
	}
	return r.estimate(ctx, seen)
}
