package pgstore

import (
	"errors"
	"time"

	"github.com/pgseek/pgseek/internal/feature/snapshot"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/drift"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/query"
)

var (
	// ErrNoKey means that the collection declares no key, and none can be found.
	ErrNoKey = catalog.ErrNoKey

	// ErrRowNotFound means that no row has the key in [Request.At].
	ErrRowNotFound = fetch.ErrRowNotFound

	// ErrPositionLost means that a sound token no longer stands for a place in
	// the order, and the walk must start again. Either a sort column changed
	// type, or the token names a row whose sort values were too long to carry
	// and that row has since changed or gone. Its message is safe for clients.
	ErrPositionLost = fetch.ErrPositionLost

	// ErrSchemaChanged means that a table changed under a statement. Pages
	// retry by themselves, so it is seen mainly in a transaction, which the
	// failure has aborted. The same request will work in a new one. If it keeps
	// coming, and tenants have tables of their own, see [WithTenant].
	ErrSchemaChanged = errors.New("the schema changed while the page was read")

	// ErrSortChanges means that a sort value changes by itself, as random() and
	// a score computed from now() do, so that a walk would repeat and skip rows.
	// It comes in a [*ColumnError], and never for a first page.
	ErrSortChanges = drift.ErrChanges

	// ErrSnapshotGone means that a token's snapshot has expired or was lost. The
	// walk must start again.
	ErrSnapshotGone = snapshot.ErrGone

	// ErrSnapshotTooLarge means that a result has more rows than
	// [SnapshotLimits.MaxRows].
	ErrSnapshotTooLarge = snapshot.ErrTooLarge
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

func (e *ColumnError) Error() string { return (*column.Error)(e).Error() }
func (e *ColumnError) Unwrap() error { return e.Err }

// SnapshotsFullError means that [SnapshotLimits.Max] snapshots are open.
type SnapshotsFullError struct {
	RetryAfter time.Duration // until the oldest one ends
}

func (e *SnapshotsFullError) Error() string { return (*snapshot.FullError)(e).Error() }

// exported gives an internal package's error the type that callers look for.
func exported(err error) error {
	if bad, ok := errors.AsType[*fetch.InputError](err); ok {
		return (*RequestError)(bad)
	} else if bad, ok := errors.AsType[*query.SortError](err); ok {
		return &RequestError{Field: "Sort", Err: bad}
	} else if bad, ok := errors.AsType[*column.Error](err); ok {
		return retyped{err, (*ColumnError)(bad)}
	} else if full, ok := errors.AsType[*snapshot.FullError](err); ok {
		return retyped{err, (*SnapshotsFullError)(full)}
	}
	return err
}

// retyped has the message of one error, and matches another too.
type retyped struct {
	error
	public error
}

func (e retyped) Unwrap() []error { return []error{e.public, e.error} }
