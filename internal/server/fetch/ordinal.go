package fetch

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/position/value"
)

// Ordinal is pgstore.Ordinal: a value of an integer key, or else a row number.
type Ordinal struct {
	Value    int64
	Backward bool
	Top      bool
}

// Ordinals is pgstore.Ordinals.
type Ordinals struct{ First, Next, Previous int64 }

func (r Reader) pageByOrdinal(ctx context.Context, req Request, sink Sink) (Result, error) {
	o := *req.Ordinal
	if o.Top {
		o = Ordinal{Top: true}
	}
	if terms := r.Shape.Terms; len(terms) == 1 && terms[0].Kind == value.Integer {
		return r.pageByKeyValue(ctx, req, o, sink)
	}
	if o.Value < 0 {
		return Result{}, &InputError{Field: "Ordinal", Err: errors.New("a row number cannot be negative")}
	}
	limit := int64(req.Limit)
	if req.Offset = o.Value; o.Backward {
		req.Offset = max(0, o.Value-limit+1)
		limit = o.Value - req.Offset + 1
	}
	req.Limit = int(limit)
	got, err := r.span(ctx, req, sink)
	got.Ordinals = Ordinals{First: req.Offset, Next: req.Offset + int64(got.Len()), Previous: req.Offset - 1}
	if got.Len() == 0 {
		got.Ordinals = Ordinals{First: o.Value, Previous: min(req.Offset, got.PreviousOffset+limit) - 1}
	}
	return got, err
}

// pageByKeyValue seeks to a value of an integer key, and looks behind it for the
// neighbour on that side.
func (r Reader) pageByKeyValue(ctx context.Context, req Request, o Ordinal, sink Sink) (got Result, err error) {
	var behind Batch
	if !o.Top {
		// A value beyond the column's type is moved to the type's end. The row
		// there is on the page only if the page runs toward it from the value.
		key := clampToType(o.Value, r.Shape.Terms[0].OID)
		rising := r.Shape.Order[0].Desc == o.Backward
		req.From, req.Backward = Bound{Position: value.Position{value.FromInteger(key)}}, o.Backward
		req.Inclusive = key == o.Value || (key > o.Value) == rising
		if behind, err = r.peek(ctx, Span{From: req.From, Backward: !req.Backward, Inclusive: !req.Inclusive}, 1); err != nil {
			return got, err
		}
	}
	if got, err = r.span(ctx, req, sink); err != nil {
		return got, err
	}

	key := func(b Batch, row int) int64 {
		v := b.Value(row, 0)
		if v == nil {
			err = fmt.Errorf("the key %q holds a NULL, which no integer can stand for", r.Shape.Order[0].Name)
			return 0
		}
		return value.ToInteger(v)
	}
	got.Ordinals.First = o.Value
	if got.Len() > 0 {
		first, _ := got.Edges()
		got.Ordinals.First = key(got.Batch, first)
	}
	if got.Ahead {
		got.Ordinals.Next = key(got.Batch, got.Len())
	}
	if got.Behind = behind.Len() > 0; got.Behind {
		got.Ordinals.Previous = key(behind, 0)
	}
	if req.Backward {
		got.Ordinals.Next, got.Ordinals.Previous = got.Ordinals.Previous, got.Ordinals.Next
	}
	return got, err
}

func clampToType(n int64, oid uint32) int64 {
	switch oid {
	case pgtype.Int2OID:
		return min(max(n, math.MinInt16), math.MaxInt16)
	case pgtype.Int4OID:
		return min(max(n, math.MinInt32), math.MaxInt32)
	}
	return n
}
