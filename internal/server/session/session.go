// Package session runs pgseek's own statements on the caller's pool, connection,
// transaction or wrapper, and leaves that as it was found.
//
// Outside a transaction they get one of their own. Inside the caller's they get
// a savepoint, which is always released. Which of the two applies is asked of
// the connection, since a Go type does not say: a *pgx.Conn may have begun a
// transaction, and a wrapper may hide one.
//
// A wrapper's Query decides which rows there are, and its Begin may know nothing
// of that. So rows are read through Query, or in a transaction that has assumed
// Query's [Identity].
package session

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
)

// DB is a pool, a connection, a transaction, or a wrapper of one.
type DB interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	Begin(ctx context.Context) (pgx.Tx, error)
}

// LockClass is the first key of pgseek's advisory locks: "pgsk". The second is 0
// for a migration, or else a snapshot's slot.
const LockClass = 0x7067736b

// ErrInTransaction is the refusal of [Isolated].
var ErrInTransaction = errors.New("the DB is inside a transaction")

// SettingsError is the failure of the statements that a block begins with.
type SettingsError struct{ error }

func (e *SettingsError) Unwrap() error { return e.error }

// Try calls fn so that a statement that fails does not abort the caller's
// transaction. Outside a transaction it only calls fn.
func Try(ctx context.Context, db DB, fn func(DB) error) error {
	return block{keep: true}.run(ctx, db, fn, func() error { return fn(db) })
}

// Scratch runs the settings, such as SET LOCAL statements, then calls fn, and
// then undoes all that they did. It is for plans: rows are read [With] settings.
func Scratch(ctx context.Context, db DB, settings []string, fn func(DB) error) error {
	b := block{settings: settings}
	return b.run(ctx, db, fn, func() error {
		if !IsWrapper(db) {
			return b.transaction(ctx, db, fn)
		}
		id, err := identify(ctx, db, "", nil)
		if err != nil {
			return err
		}
		return b.transaction(ctx, db, func(tx DB) error {
			// Where Query's role is out of reach, a plan is still of use.
			if err := Try(ctx, tx, func(tx DB) error { return id.assume(ctx, tx) }); err != nil && ServerError(err, InsufficientPrivilege, InvalidParameterValue) == nil {
				return err
			}
			return fn(tx)
		})
	})
}

// Isolated is [Scratch] for settings that only a new transaction can take. The
// transaction assumes id, unless that is nil.
func Isolated(ctx context.Context, db DB, id *Identity, settings []string, fn func(DB) error) error {
	if inside, err := InTransaction(ctx, db); err != nil {
		return err
	} else if inside {
		return ErrInTransaction
	}
	return block{settings: settings}.transaction(ctx, db, id.enter(ctx, fn))
}

// Write calls fn, and keeps what it did if it returns nil.
//
// Instances coordinate through locks, and must see what the last holder
// committed. So a transaction of its own is READ COMMITTED whatever the
// database's default, and then takes the settings. Inside the caller's it takes
// neither, since a SET LOCAL outlasts a savepoint.
func Write(ctx context.Context, db DB, fn func(DB) error, settings ...string) error {
	return block{keep: true}.run(ctx, db, fn, func() error {
		settings := append([]string{"SET TRANSACTION ISOLATION LEVEL READ COMMITTED"}, settings...)
		return block{settings: settings, keep: true}.transaction(ctx, db, fn)
	})
}

// WriteAs is [Write] in a transaction that assumes id, unless that is nil.
func WriteAs(ctx context.Context, db DB, id *Identity, fn func(DB) error) error {
	return Write(ctx, db, id.enter(ctx, fn))
}

// block is a transaction or a savepoint.
type block struct {
	settings []string
	keep     bool // its work stays if it succeeds
}

// run calls fn in a savepoint if db is inside a transaction, and else outside.
func (b block) run(ctx context.Context, db DB, fn func(DB) error, outside func() error) error {
	inside, err := InTransaction(ctx, db)
	switch {
	case err != nil:
		return err
	case inside:
		return b.savepoint(ctx, db, fn)
	}
	return outside()
}

func (b block) savepoint(ctx context.Context, db DB, fn func(DB) error) (err error) {
	steady, cancel := Grace(ctx)
	defer cancel()
	if err := execAll(steady, db, "SAVEPOINT pgseek"); err != nil {
		return fmt.Errorf("begin: %w", err)
	}
	const undo, release = "ROLLBACK TO SAVEPOINT pgseek", "RELEASE SAVEPOINT pgseek"
	succeeded := false
	defer func() {
		if succeeded && b.keep {
			if err = execAll(steady, db, release); err == nil {
				return
			}
		}
		if failure := execAll(steady, db, undo, release); err == nil {
			err = failure
		}
	}()
	if _, known := execerOf(db); !known {
		db = withinTransaction(db)
	}
	err = b.call(ctx, db, fn)
	succeeded = err == nil
	return err
}

func (b block) transaction(ctx context.Context, db DB, fn func(DB) error) error {
	steady, cancel := Grace(ctx)
	defer cancel()
	// pgx closes a connection whose BEGIN is cancelled. But a pool must heed the
	// cancellation, since it may be waiting for a connection.
	begin := ctx
	if !IsPool(db) {
		var cancel context.CancelFunc
		begin, cancel = outlive(ctx, time.Second)
		defer cancel()
	}
	tx, err := db.Begin(begin)
	if err != nil {
		return fmt.Errorf("begin: %w", err)
	}
	count(ctx, 2)                              // with its end
	defer func() { _ = tx.Rollback(steady) }() // pgx closes a connection that cannot roll back
	if err := b.call(ctx, tx, fn); err != nil || !b.keep {
		return err
	}
	return tx.Commit(steady)
}

func (b block) call(ctx context.Context, db DB, fn func(DB) error) error {
	if err := execAll(ctx, db, b.settings...); err != nil {
		return &SettingsError{err}
	}
	return fn(db)
}

// gracePeriod bounds work that must be done even if the caller has given up.
const gracePeriod = 5 * time.Second

// Grace returns a context for cleaning up. It ends a few seconds after ctx does.
func Grace(ctx context.Context) (context.Context, context.CancelFunc) {
	return outlive(ctx, gracePeriod)
}

func outlive(ctx context.Context, by time.Duration) (context.Context, context.CancelFunc) {
	steady, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		select {
		case <-time.After(by):
			cancel()
		case <-steady.Done():
		}
	})
	return steady, func() { stop(); cancel() }
}
