package pgstore

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// DB is where pages are read: a *pgxpool.Pool, a *pgx.Conn or a pgx.Tx.
// You may implement it, to wrap one; it will not gain methods.
type DB interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	Begin(ctx context.Context) (pgx.Tx, error)
}

// cleanupTimeout bounds work that must be done even if the caller has given up.
const cleanupTimeout = 5 * time.Second

func cleanupContext(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), cleanupTimeout)
}

// withSettings calls fn in a transaction, or a savepoint, that begins with the
// SET statements in settings. It is rolled back, so that they leave no trace.
func withSettings(ctx context.Context, db DB, settings string, fn func(pgx.Tx) error) error {
	tx, err := db.Begin(ctx)
	if err != nil {
		return fmt.Errorf("begin: %w", err)
	}
	defer func() {
		ctx, cancel := cleanupContext(ctx)
		defer cancel()
		_ = tx.Rollback(ctx) // pgx closes a connection that cannot roll back
	}()
	if _, err := tx.Exec(ctx, settings); err != nil {
		return &settingsError{err}
	}
	return fn(tx)
}

// settingsError is the failure of withSettings' own statements.
type settingsError struct{ error }

func (e *settingsError) Unwrap() error { return e.error }

// collect runs a query and reads its rows into structs, by position.
func collect[R any](ctx context.Context, db DB, sql string, args ...any) ([]R, error) {
	rows, err := db.Query(ctx, sql, args...)
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, pgx.RowToStructByPos[R])
}

// scanOne runs a query and scans its first row. It returns pgx.ErrNoRows if
// there is none.
func scanOne(ctx context.Context, db DB, dest []any, sql string, args ...any) error {
	rows, err := db.Query(ctx, sql, args...)
	if err != nil {
		return err
	}
	_, err = pgx.CollectOneRow(rows, func(row pgx.CollectableRow) (struct{}, error) {
		return struct{}{}, row.Scan(dest...)
	})
	return err
}

// The SQLSTATE codes that get special treatment.
const (
	protocolViolation     = "08P01"
	featureNotSupported   = "0A000"
	numberOutOfRange      = "22003"
	invalidDatetime       = "22007"
	datetimeOutOfRange    = "22008"
	invalidParameterValue = "22023"
	invalidText           = "22P02"
	failedTransaction     = "25P02"
	ambiguousColumn       = "42702"
	undefinedColumn       = "42703"
	undefinedObject       = "42704"
	datatypeMismatch      = "42804"
	undefinedFunction     = "42883"
	undefinedTable        = "42P01"
	invalidDefinition     = "42P17"
	programLimitExceeded  = "54000"
	lockNotAvailable      = "55P03"
	wrongState            = "55000"
)

// serverError returns the PostgreSQL error in err if it has one of the codes.
func serverError(err error, codes ...string) *pgconn.PgError {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		for _, code := range codes {
			if pgErr.Code == code {
				return pgErr
			}
		}
	}
	return nil
}
