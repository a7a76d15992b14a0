package pgstore

import (
	"bytes"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/position/token"
	"github.com/pgseek/pgseek/internal/server/fetch"
)

// location is a request whose tokens have been opened.
type location struct {
	fetch.Request
	sort     string
	snapshot []byte
	created  bool // this request made the snapshot
}

// heading says which way to read when a request has After or Before.
type heading uint8

const (
	byRequest heading = iota // backward from a lone Before
	forward
	backward
)

func (c *Collection[T]) sealer(order token.Order, scope string) token.Sealer {
	return token.Sealer{Codec: c.config.Codec, Order: order, Binding: cursor.Binding{Collection: c.config.Name, Order: order.String(), Scope: scope}}
}

// locate opens the request's tokens.
func (c *Collection[T]) locate(tokens token.Sealer, r Request, h heading) (location, error) {
	at := location{sort: r.Sort, Request: fetch.Request{Limit: r.Limit, Count: c.countFor(r.Total), EdgesOnly: !r.Cursors, At: r.At, Around: r.Around, Ordinal: (*fetch.Ordinal)(r.Ordinal)}}
	at.Offset, at.Backward = r.Offset, r.Last || h == backward || h == byRequest && r.Before != "" && r.After == ""
	if r.Start != "" {
		p, err := tokens.Open(r.Start)
		if err != nil {
			return at, &RequestError{Field: "Start", Err: err}
		}
		at.From, at.Backward, at.snapshot = fetch.Bound{Position: p.Values, Field: "Start"}, p.Backward, p.Snapshot
		return at, nil
	}
	for _, side := range []struct {
		field, token string
		upper        bool
	}{{"After", r.After, false}, {"Before", r.Before, true}} {
		if side.token == "" {
			continue
		}
		p, err := tokens.Open(side.token)
		if err == nil && p.Snapshot != nil {
			if at.snapshot != nil && !bytes.Equal(at.snapshot, p.Snapshot) {
				err = cursor.ErrOtherQuery
			}
			at.snapshot = p.Snapshot
		}
		if err != nil {
			return at, &RequestError{Field: side.field, Err: err}
		}
		// Nothing is after the end or before the start.
		at.Empty = at.Empty || len(p.Values) == 0 && p.Backward != side.upper
		if bound := (fetch.Bound{Position: p.Values, Field: side.field}); side.upper == at.Backward {
			at.From = bound
		} else {
			at.Until = bound
		}
	}
	return at, nil
}
