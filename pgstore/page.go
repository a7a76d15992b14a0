package pgstore

import (
	"context"

	"github.com/pgseek/pgseek/query"
)

// Page is one page of a collection.
type Page[T any] struct {
	// Items is in the order asked for, on a backward page too. It is never nil.
	Items []T
	Info
}

// Info says where a page lies. Its tokens go into [Request.Start].
type Info struct {
	// Next and Previous lead to the neighbouring pages. Each is empty if no
	// rows lie that way; the one back to where a token came from is taken on
	// trust, and leads to an empty page if those rows have since gone.
	Next, Previous string

	// First and Last lead to the two ends. On live data First is empty, since
	// the first page needs no token. With snapshots both are empty if the
	// result fits in this page.
	First, Last string

	// End leads to whatever comes after this page's rows, even if nothing does
	// yet: keep the last page's to poll for newer rows. It never names a
	// snapshot. It is empty if the page has no rows and no position to go by.
	End string

	// Cursors has a token for each item, if the request asked for them.
	Cursors []string

	// Limit is the page size that was applied.
	Limit int

	// Offset is the request's. PreviousOffset is that of the previous page, if
	// Previous is set and the request had no token. Past the end it leads back
	// to a page that has rows.
	Offset, PreviousOffset int64

	// Truncated says that more rows lie between After and Before than fit.
	Truncated bool

	// Ordinals is set if the request had an Ordinal.
	Ordinals Ordinals

	// Total is set if a total was asked for.
	Total Total
}

// Map returns page with each item replaced by what convert makes of it.
func Map[T, U any](page Page[T], convert func(T) U) Page[U] {
	items := make([]U, len(page.Items))
	for i, item := range page.Items {
		items[i] = convert(item)
	}
	return Page[U]{Items: items, Info: page.Info}
}

// Page reads one page of base's rows.
//
// A [*RequestError] is the client's mistake. Any other error is the service's
// or the database's, and the same request can be tried again. The page is
// whole or it is not returned.
func (c *Collection[T]) Page(ctx context.Context, db DB, base query.Base, r Request) (Page[T], error) {
	return c.page(ctx, db, base, r, byRequest)
}

// heading says which way to read when a request has After or Before.
type heading uint8

const (
	byRequest heading = iota // backward from a lone Before
	forward
	backward
)

func (c *Collection[T]) page(ctx context.Context, db DB, base query.Base, r Request, h heading) (Page[T], error) {
	r, err := c.checked(r)
	if err != nil {
		return Page[T]{}, c.wrap(err)
	}
	var page Page[T]
	err = c.withSource(ctx, db, base, r.Sort, func(src source[T]) error {
		w, err := src.route(r, h)
		if err != nil {
			return err
		}
		got, err := src.visit(ctx, &w, r)
		if err != nil {
			return err
		}
		page.Items = got.items
		page.Info, err = src.info(w, r, got)
		return err
	})
	if err != nil {
		return Page[T]{}, c.wrap(err)
	}
	return page, nil
}
