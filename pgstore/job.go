package pgstore

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/feature/job"
	"github.com/pgseek/pgseek/internal/position/token"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/query"
)

const (
	defaultBatchSize = 1000
	maxBatchSize     = 1_000_000
	maxRanges        = 10_000
)

// Job describes a walk that does work on every row, such as a backfill. Its zero
// value is useful.
type Job struct {
	// Sort and Scope are as in [Request], and must stay the same for the whole job.
	// Sort may also name the key's columns, whether or not they are Sortable.
	Sort, Scope string

	// BatchSize is the number of rows in a batch: 1,000 if zero, and at most a
	// million. The collection's MaxLimit does not apply.
	BatchSize int

	// Bounded leaves out each row in which a sort or key column is above the
	// greatest value that it had when the job began. So the job ends even if it
	// sets the updated_at that it is sorted by, or rows keep coming. It counts
	// only when a job begins, and is needless with snapshots.
	Bounded bool

	// ReadAhead reads the next batch while the loop's body has this one, and so
	// that batch may not show what the body writes. The DB must be a pool.
	ReadAhead bool
}

// Progress says how far a job, or one of its ranges, has come. Add up those of
// the ranges for the whole job's.
type Progress struct {
	Rows     int64 // given so far, those of earlier runs included
	Total    int64 // about how many there are in all; exact once Finished
	Finished bool
}

// Split begins a job for n workers. It returns a checkpoint for each of n ranges
// of about equal size, which together have each of base's rows once. Store them,
// and give each to [Collection.Batches], in any process.
//
// It reads a sample of a large table. If the collection has snapshots, the ranges
// share one, which stays for its lifetime.
func (c *Collection[T]) Split(ctx context.Context, db DB, base query.Base, j Job, n int) ([]string, error) {
	if n < 1 || n > maxRanges {
		return nil, c.wrap(fmt.Errorf("a job cannot have %d ranges: it takes from 1 to %d", n, maxRanges))
	}
	sorted, err := c.forJob(ctx, db, base, j)
	if err != nil {
		return nil, c.wrap(err)
	}
	ranges, err := sorted.beginJob(ctx, db, base, j, n)
	checkpoints := make([]string, len(ranges))
	for i := 0; i < len(ranges) && err == nil; i++ {
		checkpoints[i], err = c.checkpoints(j).Seal(ranges[i])
	}
	if err != nil {
		return nil, c.wrap(err)
	}
	return checkpoints, nil
}

// Progress returns the progress that a checkpoint records. It does no I/O. The
// empty checkpoint is that of a job which has not begun.
func (c *Collection[T]) Progress(j Job, checkpoint string) (Progress, error) {
	r, err := c.openCheckpoint(j, checkpoint)
	if err != nil {
		return Progress{}, c.wrap(err)
	}
	return progressOf(&r), nil
}

func progressOf(r *job.Range) Progress {
	return Progress{Rows: r.Rows, Total: r.Total, Finished: r.Finished}
}

func (c *Collection[T]) checkpoints(j Job) token.Records {
	return token.Records{Codec: c.config.Codec, Collection: c.config.Name, Scope: j.Scope, Kind: "job"}
}

func (c *Collection[T]) openCheckpoint(j Job, checkpoint string) (r job.Range, err error) {
	if checkpoint != "" {
		if err := c.checkpoints(j).Open(checkpoint, &r); err != nil {
			return r, &RequestError{Field: job.Field, Err: err}
		}
	}
	return r, nil
}

// forJob returns c, with its key among the sortable names if j's sort needs that.
func (c *Collection[T]) forJob(ctx context.Context, db DB, base query.Base, j Job) (*Collection[T], error) {
	unlisted := func(name string) bool { return !slices.Contains(c.sorts.Sortable, name) }
	names := strings.FieldsFunc(j.Sort, func(r rune) bool { return r == ',' })
	for i, name := range names {
		names[i] = strings.TrimLeft(strings.TrimSpace(name), "+-")
	}
	if !slices.ContainsFunc(names, unlisted) || j.Sort == c.sorts.DefaultSort {
		return c, nil
	}
	key := c.sorts.Key
	if len(key) == 0 {
		if err := c.withBase(ctx, db, base, "", func(src fetch.Reader) error { key = src.Shape.KeyNames; return nil }); err != nil {
			return nil, err
		}
	}
	more := slices.DeleteFunc(slices.Clone(key), func(name string) bool { return !unlisted(name) || !slices.Contains(names, name) })
	if len(more) == 0 {
		return c, nil
	}
	sorted := c.apart("job")
	sorted.sorts.Sortable = slices.Concat(c.sorts.Sortable, more)
	return sorted, nil
}

// beginJob divides the rows, and fixes which of them the job has.
func (c *Collection[T]) beginJob(ctx context.Context, db DB, base query.Base, j Job, n int) (ranges []job.Range, err error) {
	err = c.withBase(ctx, db, base, j.Sort, func(src fetch.Reader) (err error) {
		var (
			snapshot []byte
			ceiling  *job.Ceiling
		)
		if ranges, err = job.Split(ctx, src, n); err != nil {
			return err
		}
		if c.config.Snapshots != nil {
			snapshot, err = c.config.Snapshots.store.Create(ctx, src.DB, src.Base)
		} else if j.Bounded {
			ceiling, err = job.FindCeiling(ctx, src)
		}
		for i := range ranges {
			ranges[i].Snapshot, ranges[i].Ceiling = snapshot, ceiling
		}
		return err
	})
	return ranges, err
}
