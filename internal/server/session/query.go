package session

import (
	"context"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Query is db.Query, counted for [Counting], and guarded against an argument that
// panics. With an error, the rows may be nil.
func Query(ctx context.Context, db DB, sql string, args ...any) (pgx.Rows, error) {
	count(ctx, 1)
	switch db := db.(type) {
	case *pgxpool.Pool:
		return queryPool(ctx, db, sql, args)
	case *pgx.Conn, *pgxpool.Conn:
	default:
		for _, arg := range args {
			rehearse(arg)
		}
	}
	return db.Query(ctx, sql, args...)
}

// Collect runs a query and reads its rows into structs, by position.
func Collect[R any](ctx context.Context, db DB, sql string, args ...any) ([]R, error) {
	rows, err := Query(ctx, db, sql, args...)
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, pgx.RowToStructByPos[R])
}

// ScanOne runs a query and scans its first row. It returns pgx.ErrNoRows if
// there is none.
func ScanOne(ctx context.Context, db DB, dest []any, sql string, args ...any) error {
	rows, err := Query(ctx, db, sql, args...)
	if err != nil {
		return err
	}
	_, err = pgx.CollectOneRow(rows, func(row pgx.CollectableRow) (struct{}, error) {
		return struct{}{}, row.Scan(dest...)
	})
	return err
}

// Exec runs one statement whose rows, if any, are not wanted. Without arguments
// it is not prepared. On a wrapper it goes through Query.
func Exec(ctx context.Context, db DB, sql string, args ...any) (pgconn.CommandTag, error) {
	if own, ok := execerOf(db); ok && !IsWrapper(db) {
		count(ctx, 1)
		return own.Exec(ctx, sql, args...)
	}
	if len(args) == 0 {
		args = []any{pgx.QueryExecModeExec}
	}
	return drain(Query(ctx, db, sql, args...))
}

// Script runs a text of several statements, such as a migration.
func Script(ctx context.Context, db DB, sql string) (err error) {
	if own, ok := execerOf(db); ok {
		count(ctx, 1)
		_, err = own.Exec(ctx, sql)
	} else {
		_, err = drain(Query(ctx, db, sql, pgx.QueryExecModeSimpleProtocol))
	}
	return err
}

// execAll runs statements that read no table, in one round trip if db allows.
func execAll(ctx context.Context, db DB, statements ...string) error {
	if own, ok := execerOf(db); ok && len(statements) > 0 {
		count(ctx, len(statements))
		_, err := own.Exec(ctx, strings.Join(statements, "; "))
		return err
	}
	for _, sql := range statements {
		if _, err := Exec(ctx, db, sql); err != nil {
			return err
		}
	}
	return nil
}

func drain(rows pgx.Rows, err error) (pgconn.CommandTag, error) {
	if err != nil {
		return pgconn.CommandTag{}, err
	}
	rows.Close()
	return rows.CommandTag(), rows.Err()
}

type execer interface {
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
}

// execerOf returns db's Exec if that is sure to reach the session that its Query
// does. A wrapper can inherit a pool's Exec and send Query to a transaction.
func execerOf(db DB) (execer, bool) {
	if tx, ok := db.(pgx.Tx); ok {
		return tx, true
	}
	conn := connOf(db)
	return conn, conn != nil
}

// ScanOnce is [ScanOne] for a statement that will not be sent again. It takes one round
// trip and is not kept prepared, if pgx can encode the arguments without their types.
func ScanOnce(ctx context.Context, db DB, dest []any, sql string, args ...any) error {
	if IsWrapper(db) || slices.ContainsFunc(args, needsType) {
		return ScanOne(ctx, db, dest, sql, args...)
	}
	return ScanOne(ctx, db, dest, sql, append([]any{pgx.QueryExecModeExec}, args...)...)
}

// needsType reports whether pgx may encode an argument otherwise once it knows the
// type of its placeholder.
func needsType(arg any) bool {
	switch arg.(type) {
	case nil, string, bool, int, int16, int32, int64, []string, []int, []int16, []int32, []int64:
		return false
	}
	return true
}
