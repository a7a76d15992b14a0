package pgstore

import (
	"bytes"
	"cmp"
	"context"
	"math"

	"github.com/pgseek/pgseek/cursor"
)

// route is where a page is read.
type route struct {
	from, until           position
	fromField, untilField string // the request's fields that they came from
	inclusive, backward   bool
	offset                int64
	void                  bool // the bounds leave room for no row

	snapshot []byte
	created  bool // this request made the snapshot
}

// route opens the request's tokens.
func (s source[T]) route(r Request, h heading) (route, error) {
	w := route{offset: r.Offset, backward: r.Last || h == backward || h == byRequest && r.Before != "" && r.After == ""}
	if r.Start != "" {
		p, err := s.decode("Start", r.Start, r.Scope)
		w.from, w.fromField, w.backward, w.snapshot = p.Values, "Start", p.Backward, p.Snapshot
		return w, err
	}
	for _, bound := range []struct {
		field, token string
		upper        bool
	}{{"After", r.After, false}, {"Before", r.Before, true}} {
		if bound.token == "" {
			continue
		}
		p, err := s.decode(bound.field, bound.token, r.Scope)
		if err != nil {
			return w, err
		}
		if p.Snapshot != nil {
			if w.snapshot != nil && !bytes.Equal(w.snapshot, p.Snapshot) {
				return w, &RequestError{Field: bound.field, Err: cursor.ErrOtherQuery}
			}
			w.snapshot = p.Snapshot
		}
		// Nothing is after the end or before the start.
		w.void = w.void || len(p.Values) == 0 && p.Backward != bound.upper
		if bound.upper == w.backward {
			w.from, w.fromField = p.Values, bound.field
		} else {
			w.until, w.untilField = p.Values, bound.field
		}
	}
	return w, nil
}

// reading is a page before its tokens are made.
type reading[T any] struct {
	batch[T]
	total Total

	// Whether rows lie beyond the page, as it was read, and behind it.
	ahead, behind bool

	previousOffset int64
	ordinals       Ordinals
}

// read reads the page that w and r describe, and leaves in w where it was.
func (s source[T]) read(ctx context.Context, w *route, r Request) (got reading[T], err error) {
	if w.from, err = s.restore(ctx, w.fromField, w.from); err != nil {
		return got, err
	}
	if w.until, err = s.restore(ctx, w.untilField, w.until); err != nil {
		return got, err
	}
	switch {
	case len(r.At) > 0:
		return s.readAt(ctx, w, r)
	case r.Ordinal != nil:
		return s.readOrdinal(ctx, w, r)
	case w.void:
		got, err = s.readRoute(ctx, route{}, 1, r.Total)
		exist := len(got.items) > 0
		return reading[T]{batch: batch[T]{items: []T{}}, total: got.total, behind: exist && w.fromField != "" && w.untilField == ""}, err
	}
	return s.readRoute(ctx, *w, r.Limit, r.Total)
}

// readRoute reads up to limit rows along w, with a total of the given kind.
func (s source[T]) readRoute(ctx context.Context, w route, limit int, kind TotalKind) (got reading[T], err error) {
	p := s.statementFor(w, limit)
	s.askTotal(&p, kind)
	if got.batch, err = s.fetch(ctx, p, true); err != nil {
		return got, s.blameToken(err, cmp.Or(w.fromField, w.untilField))
	}
	if got.total, err = s.total(ctx, p, got.batch, kind); err != nil {
		return got, err
	}
	got.ahead = got.more || len(w.until) > 0
	got.behind = len(w.from) > 0 || w.offset > 0
	got.previousOffset = max(0, w.offset-int64(limit))
	if len(got.items) == 0 && w.offset > 0 && len(w.from) == 0 {
		err = s.findWayBack(ctx, &got, int64(limit))
	}
	return got, err
}

// findWayBack makes the previous page of an offset past the end one that has
// rows: the last if the total is known, else the first. It counts nothing.
func (s source[T]) findWayBack(ctx context.Context, got *reading[T], limit int64) error {
	if rows := got.total.Rows; got.total.Kind == TotalExact {
		if got.behind = rows > 0; got.previousOffset >= rows {
			got.previousOffset = max(0, rows-1) / limit * limit
		}
		return nil
	}
	// The first page is the cheap one to look at, and may settle the matter.
	first, err := s.peek(ctx, route{}, 1)
	if got.behind = first.len() > 0; err != nil || !got.behind || got.previousOffset == 0 {
		return err
	}
	var previous batch[T]
	if got.previousOffset < math.MaxInt64/2 {
		previous, err = s.peek(ctx, route{offset: got.previousOffset}, 1)
	}
	if previous.len() == 0 {
		got.previousOffset = 0
	}
	return err
}

// peek reads positions along w, and no items.
func (s source[T]) peek(ctx context.Context, w route, limit int) (batch[T], error) {
	return s.fetch(ctx, s.statementFor(w, limit), false)
}
