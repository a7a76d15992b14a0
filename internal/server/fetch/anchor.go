package fetch

import (
	"context"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/session"
)

// pageAt reads the page at or around the row whose key is req.At.
func (r Reader) pageAt(ctx context.Context, req Request, sink Sink) (Result, error) {
	anchor, err := r.findKey(ctx, req.At)
	if err != nil {
		return Result{}, err
	}
	req.From, req.Inclusive = Bound{Position: anchor}, true
	leading := 0 // rows before the anchor
	if req.Around {
		after, err := r.peek(ctx, Span{From: req.From, Inclusive: true}, req.Limit)
		if err != nil {
			return Result{}, err
		}
		leading = max((req.Limit-1)/2, req.Limit-max(after.Len(), 1))
	}
	before, err := r.peek(ctx, Span{From: req.From, Backward: true}, leading+1)
	if err != nil {
		return Result{}, err
	}
	if n := min(leading, before.Len()); n > 0 {
		req.From.Position = before.Position(n - 1)
	}
	got, err := r.span(ctx, req, sink)
	got.Behind = before.Len() > leading
	return got, err
}

func (r Reader) findKey(ctx context.Context, key []any) (value.Position, error) {
	if len(key) != len(r.Shape.Key) {
		return nil, &InputError{Field: "At", Err: fmt.Errorf("the key has %d columns, but %d values were given", len(r.Shape.Key), len(key))}
	}
	notFound := &InputError{Field: "At", Err: ErrRowNotFound}
	var match filter
	for i, column := range r.Shape.Key {
		arg := key[i]
		switch v := arg.(type) {
		case int, int32, int64, uint, uint32, uint64:
			arg = fmt.Sprint(v) // for the server to say if it is out of range
		case string:
			if !utf8.ValidString(v) || strings.ContainsRune(v, 0) {
				return nil, notFound
			}
		}
		match.equal(column, arg)
	}
	var found value.Position
	err := session.Try(ctx, r.DB, func(db session.DB) (err error) {
		found, err = r.find(ctx, db, match)
		return err
	})
	// A value that is not of the key's type is the key of no row.
	if err == nil && found == nil || session.ServerError(err, session.InvalidText, session.NumberOutOfRange, session.InvalidDatetime, session.DatetimeOutOfRange) != nil {
		return nil, notFound
	}
	return found, err
}
