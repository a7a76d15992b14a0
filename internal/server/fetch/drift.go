package fetch

import (
	"bytes"
	"context"
	"slices"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/session"
)

// RefuseDrift returns an error if req goes on from an earlier page, in an order
// whose values change by themselves. A first page is right in any order.
func (r Reader) RefuseDrift(ctx context.Context, req *Request) error {
	edge := req.From.Position
	if len(edge) == 0 {
		edge = req.Until.Position
	}
	if len(edge) == 0 && req.Offset == 0 && (req.Ordinal == nil || req.Ordinal.Top || req.Ordinal.Value == 0) {
		return nil
	}
	aging, err := r.Drift.Check(ctx, r.DB, r.Base)
	if err != nil || aging == nil || len(edge) == 0 {
		return err
	}

	// The order follows the clock. That harms an offset no more than a write does,
	// and a position only once the clock has moved, which in one transaction it
	// does not. The row that the position came from tells.
	now, err := r.findByKey(ctx, edge)
	if err != nil {
		return err
	}
	unknown := now == nil
	for i, t := range r.Shape.Terms {
		switch {
		case now == nil || t.Stored || value.IsDigest(edge[i]):
		case !bytes.Equal(edge[i], now[i]) && aging.ByChance:
			return aging.Err
		case !bytes.Equal(edge[i], now[i]):
			if holds, err := r.stillEndsAt(ctx, req.Span); holds || err != nil {
				return err
			}
			return aging.Err
		case aging.Partly && edge[i] != nil: // others may have moved past this row
			unknown = true
		}
	}
	if !unknown {
		return nil
	}
	if inside, err := session.InTransaction(ctx, r.DB); inside || err != nil {
		return err
	}
	return aging.Err
}

// stillEndsAt reports whether the row that span's position came from is the last
// one before it. No row has then crossed the position, however the values moved.
func (r Reader) stillEndsAt(ctx context.Context, span Span) (bool, error) {
	from := span.From.Position
	if len(from) == 0 || slices.ContainsFunc(from, value.IsDigest) {
		return false, nil
	}
	behind, err := r.peek(ctx, Span{From: span.From, Backward: !span.Backward, Inclusive: true}, 1)
	if err != nil || behind.Len() == 0 {
		return false, err
	}
	for i, t := range r.Shape.Order {
		if t.Key && !bytes.Equal(from[i], behind.Value(0, i)) {
			return false, nil
		}
	}
	return true, nil
}
