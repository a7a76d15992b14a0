package pgstore

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/feature/snapshot"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/scan"
)

// readNewSnapshot makes a snapshot and reads from it, unless there is only one
// page: one statement is its own snapshot.
func (c *Collection[T]) readNewSnapshot(ctx context.Context, src fetch.Reader, at *location, sink fetch.Sink) (fetch.Result, error) {
	trial := at.Request
	whole := len(at.From.Position)+len(at.Until.Position)+len(at.At) == 0 && at.Offset == 0 && !at.Empty
	if whole {
		trial.Count.Kind = fetch.NoTotal // the page will show it, or the snapshot will
	}
	got, err := src.Page(ctx, trial, acceptingSink{sink, c.config.Snapshots.store})
	if err != nil || !got.More && (!got.Behind || len(at.At) == 0) {
		if whole && at.Count.Kind != fetch.NoTotal {
			got.Total = fetch.Total{Rows: int64(got.Len()), Kind: fetch.Exact}
		}
		return got, err
	}

	snapshots := c.config.Snapshots
	if at.snapshot, err = snapshots.store.Create(ctx, src.DB, src.Base); err != nil {
		return got, err
	}
	at.Span, at.created = got.Span, false
	defer func() { // after a panic too
		if !at.created {
			snapshots.release(ctx, src.DB, at.snapshot)
			at.snapshot = nil
		}
	}()
	got, err = c.readSnapshot(ctx, src, at, sink)
	at.created = err == nil
	return got, err
}

// acceptingSink refuses columns that a snapshot could not hold, so that the
// mistake shows on a result of any size.
type acceptingSink struct {
	fetch.Sink
	store snapshot.Store
}

func (s acceptingSink) Start(rows pgx.Rows, layout *scan.Layout, n int) error {
	if err := s.store.Accept(rows.FieldDescriptions()[:layout.Visible]); err != nil {
		return err
	}
	return s.Sink.Start(rows, layout, n)
}

// readSnapshot reads from the snapshot that at names.
func (c *Collection[T]) readSnapshot(ctx context.Context, src fetch.Reader, at *location, sink fetch.Sink) (fetch.Result, error) {
	if c.config.Snapshots == nil {
		return fetch.Result{}, ErrSnapshotGone
	}
	var got fetch.Result
	request, sort := at.Request, at.sort
	err := c.config.Snapshots.store.Open(ctx, src.DB, src.Base, at.snapshot, func(view snapshot.View) (err error) {
		frozen := src
		if view.Base != nil {
			if frozen, err = c.reader(ctx, view.DB, view.Base, src.Shape.Sorts, sort); err != nil {
				return err
			}
		}
		frozen.DB, frozen.Frozen, frozen.Stored = view.DB, true, view.Rows
		got, err = frozen.Page(ctx, request, sink)
		return err
	})
	return got, err
}
