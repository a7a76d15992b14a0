// Package snapshot makes, opens and removes held and copied snapshots.
package snapshot

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

// Limits is pgstore.SnapshotLimits, with the defaults filled in.
type Limits struct {
	Lifetime time.Duration
	Max      int
	MaxRows  int64
}

// Store keeps snapshots of one kind. A name is what a token carries, and begins
// with a byte that tells the kinds apart.
type Store interface {
	// Accept returns an error if a snapshot could not give back these columns.
	Accept(fields []pgconn.FieldDescription) error

	// Create makes a snapshot of live's rows.
	Create(ctx context.Context, db session.DB, live catalog.Base) (name []byte, err error)

	// Open calls read with the way to read a snapshot that was made of live.
	Open(ctx context.Context, db session.DB, live catalog.Base, name []byte, read func(View) error) error

	// Release ends a snapshot early. If that fails, its lifetime will.
	Release(ctx context.Context, db session.DB, name []byte)

	// Close releases the store's connections and goroutines.
	Close()
}

// View is how to read a snapshot.
type View struct {
	DB   session.DB
	Base query.Base // nil to read the live one
	Rows *int64     // nil if not known
}

// The errors that package pgstore exports.
var (
	ErrGone     = errors.New("the snapshot has expired or was lost")
	ErrTooLarge = errors.New("the result has too many rows for a snapshot")
)

var errClosed = errors.New("the Snapshots are closed")

// FullError means that Limits.Max snapshots are open.
type FullError struct{ RetryAfter time.Duration }

func (e *FullError) Error() string {
	return fmt.Sprintf("too many snapshots are open; try again in %s", e.RetryAfter)
}

func full(wait time.Duration) error {
	return &FullError{RetryAfter: max(wait, 0).Truncate(time.Second) + time.Second}
}

// The SQLSTATE codes that only snapshots meet.
const (
	activeTransaction = "25001"
	snapshotTooOld    = "72000"
	uniqueViolation   = "23505"
	undefinedSchema   = "3F000"
)
