package pgstore

import (
	"cmp"
	"context"
	"errors"
	"iter"

	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/scan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

// All yields base's rows in order, from where r starts to the end. r.Limit is
// the number fetched at a time: the collection's maximum if zero. It holds one
// page in memory, and no connection while the loop's body runs. An error is
// yielded once, and ends the loop.
//
// Use it for an export. For work that is done a batch at a time, or that must
// resume, use [Collection.Batches].
//
// If the collection has snapshots, All walks one. A snapshot that it made is
// released when the loop ends.
func (c *Collection[T]) All(ctx context.Context, db DB, base query.Base, r Request) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for page, err := range c.walk(ctx, db, base, r, false) {
			if err != nil {
				yield(*new(T), err)
				return
			}
			for _, item := range page.Items {
				if !yield(item, nil) {
					return
				}
			}
		}
	}
}

// Pages is [Collection.All] a page at a time. To resume, pass a page's Next as
// r.Start. The last page has no Next. Pages without items are not yielded.
//
// A snapshot that Pages made is released when the walk reaches its end, and
// otherwise stays for its lifetime so that the walk can be resumed.
//
// Deprecated: Use [Collection.Batches]. With Pages, a job that has finished
// stores the same empty token as one that has not begun, and so runs again.
func (c *Collection[T]) Pages(ctx context.Context, db DB, base query.Base, r Request) iter.Seq2[Page[T], error] {
	return c.walk(ctx, db, base, r, true)
}

func (c *Collection[T]) walk(ctx context.Context, db DB, base query.Base, r Request, resumable bool) iter.Seq2[Page[T], error] {
	return func(yield func(Page[T], error) bool) {
		it := walker[T]{Collection: c, request: r, resumable: resumable}
		it.request.Limit = cmp.Or(r.Limit, c.config.MaxLimit)
		tokenGiven := false
		defer func() {
			if it.at.created && (it.done || !tokenGiven) {
				c.config.Snapshots.release(ctx, db, it.at.snapshot)
			}
		}()

		var err error
		it.request, err = c.checked(it.request)
		if !resumable {
			it.request.Total = TotalNone
		}
		base := session.Normalize(ctx, db, base)
		for err == nil && !it.done {
			var page Page[T]
			ctx, seen := c.observer.begin(ctx)
			err = c.withBase(ctx, db, base, r.Sort, func(src fetch.Reader) (err error) {
				page, err = it.step(ctx, src, seen)
				return err
			})
			seen.end(ctx, err)
			if err != nil || len(page.Items) == 0 {
				continue
			}
			if tokenGiven = resumable; !yield(page, nil) {
				return
			}
		}
		if err != nil {
			yield(Page[T]{}, c.wrap(err))
		}
	}
}

// walker keeps its place as a position, not a token, so a walk outlasts the
// codec's lifetime and never depends on an edge row's being there.
type walker[T any] struct {
	*Collection[T]
	request       Request
	at            location
	total         fetch.Total
	spare         []T // items that nobody needs any more, for the next page to overwrite
	resumable     bool
	started, done bool
}

func (it *walker[T]) step(ctx context.Context, src fetch.Reader, seen *observation) (page Page[T], err error) {
	seen.reads(src)
	tokens := it.sealer(src.Order, it.request.Scope)
	if !it.started {
		if it.at, err = it.locate(tokens, it.request, forward); err != nil {
			return page, err
		}
		if it.at.Backward || it.request.Ordinal != nil {
			return page, &RequestError{Field: "Start", Err: errors.New("an iterator goes forward: start it with a Next or End token, or pass this one as After")}
		}
	}
	items := scan.Items[T]{Reader: &it.rows, Slice: it.spare[:0]}
	got, err := it.read(ctx, src, &it.at, &items)
	if err != nil {
		return page, err
	}
	if seen.got(&got); !it.started {
		it.total = got.Total
	}
	got.Total, got.Ahead, page.Items = it.total, got.More, items.Slice
	if it.resumable {
		if page.Info, err = describePage(tokens, it.request, &got, it.at.snapshot, it.config.Snapshots != nil); err != nil {
			return page, err
		}
	} else {
		it.spare = items.Slice // All yields copies
	}

	it.started, it.done = true, !got.More
	if got.More {
		it.at.Span = fetch.Span{From: fetch.Bound{Position: got.Position(got.Len() - 1), Field: got.Span.From.Field}, Until: got.Span.Until}
		it.at.At, it.at.Count, it.request.Offset = nil, fetch.Count{}, 0
	}
	return page, nil
}
