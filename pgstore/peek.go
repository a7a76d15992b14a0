package pgstore

import (
	"context"

	"github.com/pgseek/pgseek/query"
)

// Peek counts the rows that the token in r.Start leads to, and stops at r.Limit,
// which may be above the collection's maximum. It tells how many pages lie near
// a page without counting them all. Of r's other fields it uses Sort and Scope.
func (c *Collection[T]) Peek(ctx context.Context, db DB, base query.Base, r Request) (int, error) {
	n := 0
	for n < r.Limit {
		page, err := c.Page(ctx, db, base, Request{Sort: r.Sort, Scope: r.Scope, Start: r.Start, Offset: int64(n), Limit: r.Limit - n})
		if n += len(page.Items); err != nil || len(page.Items) < page.Limit {
			return n, err
		}
	}
	return n, nil
}
