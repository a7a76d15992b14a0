package pgstore

import (
	"context"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/pgseek/pgseek/internal/session"
)

// readAt reads the page at or around the row whose key is r.At.
func (s source[T]) readAt(ctx context.Context, w *route, r Request) (reading[T], error) {
	anchor, err := s.findKey(ctx, r.At)
	if err != nil {
		return reading[T]{}, err
	}
	wanted := 0 // rows before the anchor
	if r.Around {
		after, err := s.peek(ctx, route{from: anchor, inclusive: true}, r.Limit)
		if err != nil {
			return reading[T]{}, err
		}
		wanted = max((r.Limit-1)/2, r.Limit-max(after.len(), 1))
	}
	before, err := s.peek(ctx, route{from: anchor, backward: true}, wanted+1)
	if err != nil {
		return reading[T]{}, err
	}
	w.from, w.inclusive = anchor, true
	if n := min(wanted, before.len()); n > 0 {
		w.from = before.position(n - 1)
	}
	got, err := s.readRoute(ctx, *w, r.Limit, r.Total)
	got.behind = before.len() > wanted
	return got, err
}

func (s source[T]) findKey(ctx context.Context, key []any) (position, error) {
	if len(key) != len(s.shape.key) {
		return nil, &RequestError{Field: "At", Err: fmt.Errorf("the key has %d columns, but %d values were given", len(s.shape.key), len(key))}
	}
	notFound := &RequestError{Field: "At", Err: ErrRowNotFound}
	var match filter
	for i, column := range s.shape.key {
		value := key[i]
		switch v := value.(type) {
		case int, int32, int64, uint, uint32, uint64:
			value = fmt.Sprint(v) // for the server to say if it is out of range
		case string:
			if !utf8.ValidString(v) || strings.ContainsRune(v, 0) {
				return nil, notFound
			}
		}
		match.equal(column, value)
	}
	var found position
	err := session.Try(ctx, s.db, func(db session.DB) (err error) {
		s.db = db
		found, err = s.find(ctx, match)
		return err
	})
	// A value that is not of the key's type is the key of no row.
	if err == nil && found == nil || session.ServerError(err, session.InvalidText, session.NumberOutOfRange, session.InvalidDatetime, session.DatetimeOutOfRange) != nil {
		return nil, notFound
	}
	return found, err
}
