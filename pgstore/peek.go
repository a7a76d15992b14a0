package pgstore

import (
	"context"
	"fmt"

	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/query"
)

// Peek counts the rows that the token in r.Start leads to, and stops at r.Limit,
// which may be above the collection's maximum. It tells how many pages lie near
// a page without counting them all. Of r's other fields it uses Sort and Scope.
//
// To count all the rows, set [Request.Total]. For a page bar, use rest.Numbered.
func (c *Collection[T]) Peek(ctx context.Context, db DB, base query.Base, r Request) (int, error) {
	const most = 10 * highestMaxLimit
	if r.Limit < 1 || r.Limit > most {
		return 0, c.wrap(&RequestError{Field: "Limit", Err: fmt.Errorf("%d is not from 1 to %d", r.Limit, most)})
	}
	var got fetch.Result
	err := c.withBase(ctx, db, base, r.Sort, func(src fetch.Reader) error {
		at, err := c.locate(c.sealer(src.Order, r.Scope), Request{Sort: r.Sort, Start: r.Start, Limit: r.Limit}, byRequest)
		switch {
		case err != nil:
		case at.snapshot != nil:
			got, err = c.read(ctx, src, &at, nil)
		default: // a count is no reason to make a snapshot
			got, err = src.Page(ctx, at.Request, nil)
		}
		return err
	})
	if err != nil {
		return 0, c.wrap(err)
	}
	return got.Len(), nil
}
