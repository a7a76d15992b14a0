package pgstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/feature/snapshot"
	"github.com/pgseek/pgseek/internal/server/session"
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
	store snapshot.Store
}

// HeldSnapshots keeps each snapshot as an open transaction that has exported it.
// That is instant at any size, but holds a connection and holds back vacuum.
//
// The connections are made with pool's settings and are not taken from it. Any
// instance can read a snapshot while the process that made it lives, in the
// same database and through a pool or a connection, not a transaction. A base
// that reads a foreign table or a Citus table is refused.
//
// Prefer [CopiedSnapshots], unless the result is too large to copy or the
// service may not create tables.
func HeldSnapshots(pool *pgxpool.Pool, limits SnapshotLimits) (*Snapshots, error) {
	if pool == nil {
		return nil, errors.New("pgseek: HeldSnapshots needs a pool")
	}
	limits, err := limits.withDefaults(16)
	if err != nil {
		return nil, err
	}
	return &Snapshots{store: snapshot.Held(pool.Config(), snapshot.Limits(limits))}, nil
}

// CopiedSnapshots keeps each snapshot as a table in the schema pgseek, which
// [Migrate] creates. Making one costs a copy of the result. After that it holds
// no connection, and outlives the process.
//
// Copies are made and read on the DB that each call is given. pool, which must
// be safe for concurrent use, is where a goroutine removes the expired ones
// until Close. A copy that a publication would send to its subscribers is refused.
func CopiedSnapshots(pool DB, limits SnapshotLimits) (*Snapshots, error) {
	if pool == nil {
		return nil, errors.New("pgseek: CopiedSnapshots needs a pool")
	}
	limits, err := limits.withDefaults(100)
	if err != nil {
		return nil, err
	}
	return &Snapshots{store: snapshot.Copied(pool, snapshot.Limits(limits))}, nil
}

// Close releases the connections and goroutines in use, and waits for that.
// Held snapshots end with it. Copied ones stay for other instances to read and
// remove.
func (s *Snapshots) Close() {
	if s != nil && s.store != nil {
		s.store.Close()
	}
}

// release ends a snapshot early. If that fails, its lifetime will.
func (s *Snapshots) release(ctx context.Context, db DB, name []byte) {
	ctx, cancel := session.Grace(ctx)
	defer cancel()
	s.store.Release(ctx, db, name)
}
