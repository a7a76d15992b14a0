package pgstore_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// pageNumber returns the page, from 1, that holds the row with a key. r has the list's sort and page size.
func pageNumber[T any](ctx context.Context, c *pgstore.Collection[T], db pgstore.DB, base query.Base, r pgstore.Request, key ...any) (int, error) {
	at, err := c.Page(ctx, db, base, pgstore.Request{Sort: r.Sort, Limit: r.Limit, At: key})
	if err != nil || at.Previous == "" {
		return 1, err
	}
	const farthest = 100_000
	before, err := c.Peek(ctx, db, base, pgstore.Request{Sort: r.Sort, Limit: farthest, Start: at.Previous})
	if before == farthest {
		return 0, errors.New("the row is too far down the list")
	}
	return before/at.Limit + 1, err
}

// The number of the page that holds a given row, and then that page.
func Example_pageOfARow() {
	pool, _, accounts := setUp()
	defer pool.Close()

	request := pgstore.Request{Sort: "-created_at", Limit: 2}
	number, err := pageNumber(ctx, accounts, pool, allAccounts, request, 2)
	check(err)
	request.Offset = int64((number - 1) * request.Limit)
	page, err := accounts.Page(ctx, pool, allAccounts, request)
	check(err)
	fmt.Println(number, page.Items)
	// Output: 2 [{3 Ng} {2 de Vries}]
}
