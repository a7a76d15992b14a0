package pgstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/session"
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
	order query.Order

	// fields returns the base's columns as they are now.
	fields func(context.Context, DB) ([]pgconn.FieldDescription, error)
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
	ctx, cancel := session.Grace(ctx)
	defer cancel()
	s.store.release(ctx, db, name)
}

// visit reads a page from live data, from the snapshot that w names, or from a
// new one, as the collection's setting has it.
func (s source[T]) visit(ctx context.Context, w *route, r Request) (reading[T], error) {
	switch {
	case w.snapshot != nil:
		got, err := s.readSnapshot(ctx, w, r)
		if errors.Is(err, ErrSnapshotGone) || errors.Is(err, errOtherBase) {
			err = &RequestError{Field: cmp.Or(w.fromField, w.untilField, "Start"), Err: err}
		}
		return got, err
	case s.config.Snapshots == nil:
		return s.read(ctx, w, r)
	}
	return s.readFirst(ctx, w, r)
}

// readFirst makes a snapshot, unless there is only one page: one statement is
// its own snapshot.
func (s source[T]) readFirst(ctx context.Context, w *route, r Request) (reading[T], error) {
	trial := r
	whole := len(w.from)+len(w.until)+len(r.At) == 0 && w.offset == 0 && !w.void
	if whole {
		trial.Total = TotalNone // the page will show it, or the snapshot will
	}
	got, err := s.read(ctx, w, trial)
	if err != nil || !got.more && (!got.behind || len(r.At) == 0) {
		if whole && r.Total != TotalNone {
			got.total = Total{int64(len(got.items)), TotalExact}
		}
		return got, err
	}

	snapshots := s.config.Snapshots
	if w.snapshot, err = snapshots.store.create(ctx, s.subject()); err != nil {
		return got, err
	}
	got, err = s.readSnapshot(ctx, w, r)
	if w.created = err == nil; !w.created {
		snapshots.release(ctx, s.db, w.snapshot)
		w.snapshot = nil
	}
	return got, err
}

func (s source[T]) readSnapshot(ctx context.Context, w *route, r Request) (got reading[T], err error) {
	if s.config.Snapshots == nil {
		return got, ErrSnapshotGone
	}
	err = s.config.Snapshots.store.open(ctx, s.subject(), w.snapshot, func(v view) error {
		frozen, err := s.through(ctx, v)
		if err == nil {
			got, err = frozen.read(ctx, w, r)
		}
		return err
	})
	return got, err
}

func (s source[T]) subject() subject {
	return subject{db: s.db, sql: s.sql, args: s.args, order: s.shape.order, fields: s.fields}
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
