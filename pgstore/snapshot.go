package pgstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pgseek/pgseek/query"
)

// SnapshotLimits bounds what snapshots can cost. The zero value is useful.
type SnapshotLimits struct {
	// Lifetime is how long a snapshot lasts from when it is made: 5 minutes if
	// zero. A walk must finish within it.
	Lifetime time.Duration

	// Max is the number of snapshots that can be open at once. If zero it is 16
	// for held snapshots, counted in one process, and 100 for copied ones,
	// counted in one database.
	Max int

	// MaxRows is the most rows that a copied snapshot can have: 1,000,000 if
	// zero. Held snapshots have no such limit.
	MaxRows int64
}

func (l SnapshotLimits) withDefaults(defaultMax int) (SnapshotLimits, error) {
	if l.Lifetime < 0 || l.Max < 0 || l.MaxRows < 0 {
		return l, fmt.Errorf("pgseek: snapshot limits must not be negative: %+v", l)
	}
	return SnapshotLimits{
		Lifetime: cmp.Or(l.Lifetime, 5*time.Minute),
		Max:      cmp.Or(l.Max, defaultMax),
		MaxRows:  cmp.Or(l.MaxRows, 1_000_000),
	}, nil
}

// Snapshots keeps the snapshots of any number of collections. Make it with
// [HeldSnapshots] or [CopiedSnapshots], and set it as [Config.Snapshots]. It is
// safe for concurrent use.
type Snapshots struct {
	store snapshotStore
}

// snapshotStore is one kind of snapshot. A name is what a token carries, and
// begins with a byte that tells the kinds apart.
type snapshotStore interface {
	create(ctx context.Context, live subject) (name []byte, err error)
	open(ctx context.Context, live subject, name []byte, read func(view) error) error
	release(ctx context.Context, db DB, name []byte)
	close()
}

// subject is what a snapshot is taken of.
type subject struct {
	db    DB
	sql   string
	args  []any
	shape *shape
}

// view is how to read a snapshot.
type view struct {
	db   DB
	base query.Base // nil to read the caller's
	rows *int64     // nil if not known
}

var errSnapshotsClosed = errors.New("the Snapshots are closed")

// Close releases the connections and goroutines in use, and waits for that.
// Held snapshots end with it. Copied ones stay for other instances to read and
// remove.
func (s *Snapshots) Close() {
	if s != nil && s.store != nil {
		s.store.close()
	}
}

// release ends a snapshot early. If that fails, its lifetime will.
func (s *Snapshots) release(ctx context.Context, db DB, name []byte) {
	ctx, cancel := cleanupContext(ctx)
	defer cancel()
	s.store.release(ctx, db, name)
}

// visit reads a page from the snapshot that w names, from a new one, or from
// live data, as the collection's setting has it.
func (s source[T]) visit(ctx context.Context, w *route, r Request) (got reading[T], err error) {
	snapshots := s.config.Snapshots
	live := subject{db: s.db, sql: s.sql, args: s.args, shape: s.shape}
	created := false
	if w.snapshot == nil {
		// One statement is its own snapshot, so a lone page needs no other.
		got, err = s.read(ctx, w, r)
		if err != nil || snapshots == nil || !got.more && (!got.behind || len(r.At) == 0) {
			return got, err
		}
		if w.snapshot, err = snapshots.store.create(ctx, live); err != nil {
			return got, err
		}
		w.created, created = true, true
	}

	err = ErrSnapshotGone
	if snapshots != nil {
		err = snapshots.store.open(ctx, live, w.snapshot, func(v view) error {
			frozen, err := s.through(ctx, v)
			if err == nil {
				got, err = frozen.read(ctx, w, r)
			}
			return err
		})
	}
	if err != nil && created {
		snapshots.release(ctx, s.db, w.snapshot)
		w.snapshot, w.created = nil, false
	} else if errors.Is(err, ErrSnapshotGone) || errors.Is(err, errOtherArguments) {
		err = &RequestError{Field: cmp.Or(w.fromField, w.endField, "Start"), Err: err}
	}
	return got, err
}

// through returns s reading a snapshot.
func (s source[T]) through(ctx context.Context, v view) (source[T], error) {
	s.db, s.frozen, s.stored = v.db, true, v.rows
	if v.base == nil {
		return s, nil
	}
	sorts := s.sorts
	sorts.Key = s.shape.keyNames
	s, err := s.over(v.base)
	if err == nil {
		_, err = s.loadShape(ctx, sorts)
	}
	return s, err
}
