package pgstore

import (
	"errors"
	"fmt"
	"time"
)

var (
	// ErrNoKey means that the collection declares no key, and none can be found.
	ErrNoKey = errors.New("no key")

	// ErrRowNotFound means that no row has the key in [Request.At].
	ErrRowNotFound = errors.New("no row has that key")

	// ErrPositionLost means that a sound token no longer stands for a place in
	// the order, and the walk must start again. Either a sort column changed
	// type, or the token names a row whose sort values were too long to carry
	// and that row has since changed or gone. Its message is safe for clients.
	ErrPositionLost = errors.New("the token's position is lost")

	// ErrSchemaChanged means that a table changed under a statement. Pages
	// retry by themselves, so it is seen mainly in a transaction, which the
	// failure has aborted. The same request will work in a new one.
	ErrSchemaChanged = errors.New("the schema changed while the page was read")

	// ErrSnapshotGone means that a token's snapshot has expired or was lost. The
	// walk must start again.
	ErrSnapshotGone = errors.New("the snapshot has expired or was lost")

	// ErrSnapshotTooLarge means that a result has more rows than
	// [SnapshotLimits.MaxRows].
	ErrSnapshotTooLarge = errors.New("the result has too many rows for a snapshot")
)

// RequestError reports a field of a [Request] that cannot be used. It is the
// client's mistake, and its message is safe to show. For a token, Err matches
// one of package cursor's errors, [ErrPositionLost] or [ErrSnapshotGone]; for
// Sort it is a *query.SortError; for At it may be [ErrRowNotFound].
type RequestError struct {
	Field string // such as "Start"
	Err   error
}

func (e *RequestError) Error() string { return e.Field + ": " + e.Err.Error() }
func (e *RequestError) Unwrap() error { return e.Err }

// ColumnError reports a sort or key column that the base query lacks, has twice
// or cannot order by. It is the service's mistake.
type ColumnError struct {
	Column    string
	Ambiguous bool // the base selects it more than once
	Err       error
}

func (e *ColumnError) Error() string { return fmt.Sprintf("column %q: %v", e.Column, e.Err) }
func (e *ColumnError) Unwrap() error { return e.Err }

// SnapshotsFullError means that [SnapshotLimits.Max] snapshots are open.
type SnapshotsFullError struct {
	RetryAfter time.Duration // until the oldest one ends
}

func (e *SnapshotsFullError) Error() string {
	return fmt.Sprintf("too many snapshots are open; try again in %s", e.RetryAfter)
}

func snapshotsFull(wait time.Duration) error {
	return &SnapshotsFullError{RetryAfter: max(wait, 0).Truncate(time.Second) + time.Second}
}
