package pgstore

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/jackc/pgx/v5/pgtype"
)

// Ordinal places a page by an integer. If the order is one integer key, the
// integer is a value of that key and the page is a seek. In any other order it
// is a row number from 0.
type Ordinal struct {
	Value    int64 // the page begins here
	Backward bool  // the page ends at Value instead
	Top      bool  // the first page, whatever Value is
}

// Ordinals places a page and its neighbours in the terms of [Ordinal].
type Ordinals struct {
	First    int64 // of the page's first row, or as requested if it has none
	Next     int64 // of the row after the page, if [Info.Next] is set
	Previous int64 // of the row before the page, if [Info.Previous] is set
}

func (s source[T]) readOrdinal(ctx context.Context, w *route, r Request) (reading[T], error) {
	o := *r.Ordinal
	if o.Top {
		o = Ordinal{Top: true}
	}
	if terms := s.shape.terms; len(terms) == 1 && terms[0].kind == kindInteger {
		return s.readKeyValue(ctx, w, r, o)
	}
	if o.Value < 0 {
		return reading[T]{}, &RequestError{Field: "Ordinal", Err: errors.New("a row number cannot be negative")}
	}
	limit := int64(r.Limit)
	if w.offset = o.Value; o.Backward {
		w.offset = max(0, o.Value-limit+1)
		limit = o.Value - w.offset + 1
	}
	got, err := s.readRoute(ctx, *w, int(limit), r.Total)
	got.ordinals = Ordinals{First: w.offset, Next: w.offset + int64(len(got.items)), Previous: w.offset - 1}
	if len(got.items) == 0 {
		got.ordinals = Ordinals{First: o.Value, Previous: min(w.offset, got.previousOffset+limit) - 1}
	}
	return got, err
}

// readKeyValue seeks to a value of an integer key, and looks behind it for the
// neighbour on that side.
func (s source[T]) readKeyValue(ctx context.Context, w *route, r Request, o Ordinal) (got reading[T], err error) {
	var behind batch[T]
	if !o.Top {
		// A value beyond the column's type is moved to the type's end. The row
		// there is on the page only if the page runs toward it from the value.
		value := clampToType(o.Value, s.shape.terms[0].oid)
		rising := s.shape.order[0].Desc == o.Backward
		w.from, w.backward = position{appendInteger(nil, value)}, o.Backward
		w.inclusive = value == o.Value || (value > o.Value) == rising
		if behind, err = s.peek(ctx, route{from: w.from, backward: !w.backward, inclusive: !w.inclusive}, 1); err != nil {
			return got, err
		}
	}
	if got, err = s.readRoute(ctx, *w, r.Limit, r.Total); err != nil {
		return got, err
	}

	key := func(b batch[T], row int) int64 {
		value := b.position(row)[0]
		if value == nil {
			err = fmt.Errorf("the key %q holds a NULL, which no integer can stand for", s.shape.order[0].Name)
			return 0
		}
		return integerOf(value)
	}
	got.ordinals.First = o.Value
	if n := got.len(); n > 0 {
		first, _ := edges(n, w.backward)
		got.ordinals.First = key(got.batch, first)
	}
	if got.ahead {
		got.ordinals.Next = key(got.batch, got.len())
	}
	if got.behind = behind.len() > 0; got.behind {
		got.ordinals.Previous = key(behind, 0)
	}
	if w.backward {
		got.ordinals.Next, got.ordinals.Previous = got.ordinals.Previous, got.ordinals.Next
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
