package pgstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/feature/job"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/scan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

// Batch is a run of a job's rows.
type Batch[T any] struct {
	// Items is never nil. Only the last batch can be empty.
	Items []T

	// Checkpoint resumes the job after this batch. It is never empty, and does not
	// expire. Store it once the items are dealt with.
	Checkpoint string

	// Progress includes this batch.
	Progress
}

// Batches yields the rows that a checkpoint has left, in order. The empty
// checkpoint begins a job over all of base. The last batch is Finished, and its
// checkpoint yields nothing, so a job that is run again does no work twice.
//
// It holds one batch in memory, and no connection while the loop's body runs; or
// two batches with [Job.ReadAhead]. An error is yielded once, and ends the loop.
// A [*RequestError] on "Checkpoint" means that it does not suit the job.
func (c *Collection[T]) Batches(ctx context.Context, db DB, base query.Base, j Job, checkpoint string) iter.Seq2[Batch[T], error] {
	return func(yield func(Batch[T], error) bool) {
		base := session.Normalize(ctx, db, base)
		sorted, err := c.forJob(ctx, db, base, j)
		if err != nil {
			yield(Batch[T]{}, c.wrap(err))
			return
		}
		r, err := sorted.resume(ctx, db, base, j, checkpoint)
		if err != nil {
			yield(Batch[T]{}, c.wrap(err))
			return
		}
		// A snapshot stays while anyone may have a checkpoint that needs it.
		unneeded := checkpoint == ""
		defer func() {
			if unneeded && r.Snapshot != nil && !r.Shared && c.config.Snapshots != nil {
				c.config.Snapshots.release(ctx, db, r.Snapshot)
			}
		}()

		read := func(ctx context.Context) iter.Seq2[Batch[T], error] { return sorted.readBatches(ctx, db, base, j, r) }
		batches := read(ctx)
		if j.ReadAhead && !embedsConnection(db) {
			batches = job.Ahead(ctx, read)
		}
		for batch, err := range batches {
			if unneeded = unneeded && err != nil; !yield(batch, err) {
				return
			}
			unneeded = unneeded || batch.Finished
		}
	}
}

// resume checks j, and returns the range that checkpoint holds or begins.
func (c *Collection[T]) resume(ctx context.Context, db DB, base query.Base, j Job, checkpoint string) (job.Range, error) {
	if j.BatchSize < 0 || j.BatchSize > maxBatchSize {
		return job.Range{}, fmt.Errorf("field BatchSize is %d, and must be from 1 to %d", j.BatchSize, maxBatchSize)
	}
	if j.ReadAhead && db != nil {
		if err := requirePool(ctx, db); err != nil {
			return job.Range{}, err
		}
	}
	if checkpoint != "" {
		return c.openCheckpoint(j, checkpoint)
	}
	ranges, err := c.beginJob(ctx, db, base, j, 1)
	if err != nil {
		return job.Range{}, err
	}
	return ranges[0], nil
}

// embedsConnection reports whether db is a wrapper of one connection. Its Query may
// take turns with the loop's body or may not, so it is not read ahead.
func embedsConnection(db DB) bool {
	switch db.(type) {
	case interface{ Hijack() *pgx.Conn }, interface{ PgConn() *pgconn.PgConn }:
		return true
	}
	return false
}

// requirePool refuses a DB that the loop's body could not use while it is read.
func requirePool(ctx context.Context, db DB) error {
	single, err := session.InTransaction(ctx, db)
	switch db := db.(type) {
	case *pgx.Conn, *pgxpool.Conn:
		single = true
	case interface{ IsConn() bool }: // package sqldb's
		single = single || db.IsConn()
	}
	if single {
		return errors.New("field ReadAhead needs a pool, and the DB is one connection or a transaction")
	}
	return err
}

func (c *Collection[T]) readBatches(ctx context.Context, db DB, base query.Base, j Job, r job.Range) iter.Seq2[Batch[T], error] {
	return func(yield func(Batch[T], error) bool) {
		size := cmp.Or(j.BatchSize, defaultBatchSize)
		for !r.Finished {
			items := scan.Items[T]{Reader: &c.rows, Slice: []T{}, Room: int(min(int64(size), max(r.Total-r.Rows, r.Rows)))}
			ctx, seen := c.observer.begin(ctx)
			err := c.withBase(ctx, db, base, j.Sort, func(src fetch.Reader) error {
				seen.reads(src)
				got, err := c.readBatch(ctx, src, j.Sort, &r, size, &items)
				if err == nil {
					seen.got(&got)
					r.Advance(&got.Batch)
				}
				return err
			})
			seen.end(ctx, err)
			batch := Batch[T]{Items: items.Slice, Progress: progressOf(&r)}
			if err == nil {
				batch.Checkpoint, err = c.checkpoints(j).Seal(r)
			}
			if err != nil {
				yield(Batch[T]{}, c.wrap(err))
			}
			if err != nil || !yield(batch, nil) {
				return
			}
		}
	}
}

func (c *Collection[T]) readBatch(ctx context.Context, src fetch.Reader, sort string, r *job.Range, size int, sink fetch.Sink) (fetch.Result, error) {
	bounded, request, err := r.Next(src, size)
	switch {
	case err != nil:
		return fetch.Result{}, err
	case r.Snapshot != nil:
		return c.read(ctx, src, &location{Request: request, sort: sort, snapshot: r.Snapshot}, sink)
	}
	if err := src.RefuseDrift(ctx, &request); err != nil {
		return fetch.Result{}, err
	}
	return bounded.Page(ctx, request, sink)
}
