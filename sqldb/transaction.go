package sqldb

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// transaction is a pgx.Tx over a transaction of database/sql, or a savepoint in one.
type transaction struct {
	runner
	// end is nil for the caller's own transaction, which only the caller may end.
	end   func(ctx context.Context, commit bool) error
	ended bool
}

func (t *transaction) Begin(ctx context.Context) (pgx.Tx, error) {
	if _, err := t.Exec(ctx, "SAVEPOINT pgseek_sqldb"); err != nil {
		return nil, err
	}
	return &transaction{runner: t.runner, end: func(ctx context.Context, commit bool) error {
		statements := "RELEASE SAVEPOINT pgseek_sqldb"
		if !commit {
			statements = "ROLLBACK TO SAVEPOINT pgseek_sqldb; " + statements
		}
		_, err := t.Exec(ctx, statements)
		return err
	}}, nil
}

func (t *transaction) Commit(ctx context.Context) error   { return t.finish(ctx, true) }
func (t *transaction) Rollback(ctx context.Context) error { return t.finish(ctx, false) }

func (t *transaction) finish(ctx context.Context, commit bool) error {
	switch {
	case t.end == nil:
		return unsupported("ending the transaction that was wrapped")
	case t.ended:
		return pgx.ErrTxClosed
	}
	t.ended = true
	return t.end(ctx, commit)
}

func (t *transaction) Exec(ctx context.Context, text string, args ...any) (pgconn.CommandTag, error) {
	return t.exec(ctx, text, args)
}

func (t *transaction) QueryRow(ctx context.Context, text string, args ...any) pgx.Row {
	result, _ := t.Query(ctx, text, args...) // the rows hold the error too
	return firstRow{result}
}

type firstRow struct{ rows pgx.Rows }

func (r firstRow) Scan(dest ...any) error {
	_, err := pgx.CollectOneRow(r.rows, func(row pgx.CollectableRow) (struct{}, error) { return struct{}{}, row.Scan(dest...) })
	return err
}

// The rest of pgx.Tx has no counterpart in database/sql, and pgstore does not call it.

func unsupported(what string) error {
	return fmt.Errorf("sqldb: %s: %w", what, errors.ErrUnsupported)
}

func (*transaction) Conn() *pgx.Conn                { return nil }
func (*transaction) LargeObjects() pgx.LargeObjects { return pgx.LargeObjects{} }

func (*transaction) CopyFrom(context.Context, pgx.Identifier, []string, pgx.CopyFromSource) (int64, error) {
	return 0, unsupported("CopyFrom")
}

func (*transaction) Prepare(context.Context, string, string) (*pgconn.StatementDescription, error) {
	return nil, unsupported("Prepare")
}

func (*transaction) SendBatch(context.Context, *pgx.Batch) pgx.BatchResults { return noBatch{} }

type noBatch struct{}

func (noBatch) Close() error                       { return unsupported("SendBatch") }
func (b noBatch) Exec() (pgconn.CommandTag, error) { return pgconn.CommandTag{}, b.Close() }
func (b noBatch) Query() (pgx.Rows, error)         { return &rows{err: b.Close()}, b.Close() }
func (b noBatch) QueryRow() pgx.Row                { return firstRow{&rows{err: b.Close()}} }
func (noBatch) Tx() pgx.Tx                         { return nil }
