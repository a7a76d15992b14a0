package pgstore

import (
	"errors"
	"slices"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/position/token"
	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/fetch"
)

// describePage makes the tokens of a page. snapshot names the one that it was
// read from, if any; withSnapshots says whether its collection has them.
func describePage(tokens token.Sealer, r Request, got *fetch.Result, snapshot []byte, withSnapshots bool) (Info, error) {
	span := &got.Span
	info := Info{
		Limit:          r.Limit,
		Offset:         r.Offset,
		PreviousOffset: got.PreviousOffset,
		Truncated:      got.More && span.Until.Field != "",
		Ordinals:       Ordinals(got.Ordinals),
		Total:          Total{got.Total.Rows, TotalKind(got.Total.Kind)},
	}
	var err error
	seal := func(p value.Position, backward bool, snapshot []byte) string {
		t, failure := tokens.Seal(cursor.Position{Values: p, Backward: backward, Snapshot: snapshot})
		err = errors.Join(err, failure)
		return t
	}

	// Without rows of its own a page leads on from its bounds, or else from the
	// far ends: if nothing follows a position, the last page precedes it.
	var first, last value.Position
	n := got.Len()
	if n > 0 {
		i, j := got.Edges()
		first, last = got.Position(i), got.Position(j)
	} else if len(span.Until.Position) > 0 {
		if first, last = span.Until.Position, span.From.Position; span.Backward {
			first, last = last, first
		}
	}
	hasNext, hasPrevious := got.Ahead, got.Behind
	if span.Backward {
		hasNext, hasPrevious = hasPrevious, hasNext
	}
	if hasNext {
		info.Next = seal(last, false, snapshot)
	}
	if hasPrevious {
		info.Previous = seal(first, true, snapshot)
	}
	if snapshot != nil {
		info.First = seal(nil, false, snapshot)
	}
	if snapshot != nil || !withSnapshots {
		info.Last = seal(nil, true, snapshot)
	}

	switch {
	case n > 0 && hasNext && snapshot == nil:
		info.End = info.Next
	case n > 0:
		info.End = seal(last, false, nil)
	case span.Offset == 0 && !span.Empty && !span.Inclusive && (!span.Backward || len(span.From.Position) == 0):
		info.End = seal(span.From.Position, false, nil)
	}

	if r.Cursors {
		info.Cursors = make([]string, n)
		for i := range n {
			info.Cursors[i] = seal(got.Position(i), false, snapshot)
		}
		if span.Backward {
			slices.Reverse(info.Cursors)
		}
	}
	return info, err
}
