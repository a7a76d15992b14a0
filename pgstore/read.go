package pgstore

import (
	"cmp"
	"context"
	"errors"

	"github.com/pgseek/pgseek/internal/feature/snapshot"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/scan"
	"github.com/pgseek/pgseek/query"
)

// Page reads one page of base's rows.
//
// A [*RequestError] is the client's mistake. Any other error is the service's
// or the database's, and the same request can be tried again. The page is
// whole or it is not returned.
func (c *Collection[T]) Page(ctx context.Context, db DB, base query.Base, r Request) (Page[T], error) {
	return c.page(ctx, db, base, r, byRequest)
}

// page is the steps of a page: check the request, describe the base, open the
// tokens, read the rows, and make the new tokens.
func (c *Collection[T]) page(ctx context.Context, db DB, base query.Base, r Request, h heading) (page Page[T], err error) {
	ctx, seen := c.observer.begin(ctx)
	page, err = c.readPage(ctx, db, base, r, h, seen)
	seen.end(ctx, err)
	return page, err
}

func (c *Collection[T]) readPage(ctx context.Context, db DB, base query.Base, r Request, h heading, seen *observation) (page Page[T], err error) {
	if r, err = c.checked(r); err != nil {
		return Page[T]{}, c.wrap(err)
	}
	seen.asks(r)
	err = withBinding(&r, func(bound binding) error {
		return c.withBase(ctx, db, base, bound.Sort, func(src fetch.Reader) error {
			seen.reads(src)
			at, err := c.locate(c.sealer(src.Order, bound.Scope), r, h)
			if err != nil {
				return err
			}
			at.sort = bound.Sort
			items := scan.Items[T]{Reader: &c.rows, Slice: []T{}}
			got, err := c.read(ctx, src, &at, &items)
			if err != nil {
				return err
			}
			seen.got(&got)
			page.Items = items.Slice
			page.Info, err = describePage(c.sealer(src.Order, r.Scope), r, &got, at.snapshot, c.config.Snapshots != nil)
			return err
		})
	})
	if err != nil {
		return Page[T]{}, c.wrap(err)
	}
	return page, nil
}

// read reads a page from live data, from the snapshot that at names, or from a
// new one, as the collection's setting has it.
func (c *Collection[T]) read(ctx context.Context, src fetch.Reader, at *location, sink fetch.Sink) (fetch.Result, error) {
	if snapshots := c.config.Snapshots; snapshots == nil || !snapshot.Copies(snapshots.store) {
		if err := src.RefuseDrift(ctx, &at.Request); err != nil {
			return fetch.Result{}, err
		}
	}
	switch {
	case at.snapshot != nil:
		got, err := c.readSnapshot(ctx, src, at, sink)
		if errors.Is(err, ErrSnapshotGone) || errors.Is(err, snapshot.ErrOtherBase) {
			err = &RequestError{Field: cmp.Or(at.From.Field, at.Until.Field, "Start"), Err: err}
		}
		return got, err
	case c.config.Snapshots != nil:
		return c.readNewSnapshot(ctx, src, at, sink)
	}
	return src.Page(ctx, at.Request, sink)
}
