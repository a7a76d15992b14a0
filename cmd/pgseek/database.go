package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/pgxpool"
)

const dsnUsage = "the database's `URL` (default $DATABASE_URL)"

func dsnOrEnvironment(dsn string) (string, error) {
	if dsn = cmp.Or(dsn, os.Getenv("DATABASE_URL")); dsn == "" {
		return "", usageErrorf("give --dsn, or set DATABASE_URL")
	}
	return dsn, nil
}

// connect returns a pool that has reached the server, with the given session
// settings on top of those in dsn.
func connect(ctx context.Context, dsn string, settings map[string]string) (*pgxpool.Pool, error) {
	config, err := pgxpool.ParseConfig(dsn)
	if err != nil {
		return nil, usageErrorf("--dsn: %w", err)
	}
	conn := config.ConnConfig
	conn.ConnectTimeout = cmp.Or(conn.ConnectTimeout, 10*time.Second)
	conn.RuntimeParams["application_name"] = cmp.Or(conn.RuntimeParams["application_name"], "pgseek")
	for name, value := range settings {
		conn.RuntimeParams[name] = value
	}
	// When a client hangs up, cancel its query and keep the connection.
	conn.BuildContextWatcherHandler = func(c *pgconn.PgConn) ctxwatch.Handler {
		return &pgconn.CancelRequestContextWatcherHandler{Conn: c, DeadlineDelay: 2 * time.Second}
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	if err := pool.Ping(ctx); err != nil {
		pool.Close()
		return nil, fmt.Errorf("connect to the database: %w", err)
	}
	return pool, nil
}

// readOnly is a pool on which the user's SQL cannot write.
type readOnly struct {
	pool *pgxpool.Pool

	// bySession says that the sessions themselves are read-only. A pooler shares
	// sessions, so there each query gets a read-only transaction.
	bySession bool

	// copies lets transactions write, as copied snapshots must. They run the
	// user's SQL only after it has run read-only.
	copies bool
}

func connectReadOnly(ctx context.Context, dsn string) (*readOnly, error) {
	pool, err := connect(ctx, dsn, map[string]string{"default_transaction_read_only": "on"})
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && strings.Contains(pgErr.Message, "default_transaction_read_only") {
		pool, err = connect(ctx, dsn, nil)
	}
	if err != nil {
		return nil, err
	}
	db := &readOnly{pool: pool}
	if err := pool.QueryRow(ctx, "SELECT current_setting('default_transaction_read_only') = 'on'").Scan(&db.bySession); err != nil {
		pool.Close()
		return nil, err
	}
	return db, nil
}

func (db *readOnly) Begin(ctx context.Context) (pgx.Tx, error) {
	if db.copies {
		return db.pool.BeginTx(ctx, pgx.TxOptions{AccessMode: pgx.ReadWrite})
	}
	return db.pool.BeginTx(ctx, pgx.TxOptions{AccessMode: pgx.ReadOnly})
}

func (db *readOnly) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	if db.bySession {
		return db.pool.Query(ctx, sql, args...)
	}
	tx, err := db.pool.BeginTx(ctx, pgx.TxOptions{AccessMode: pgx.ReadOnly})
	if err != nil {
		return nil, err
	}
	end := func() { _ = tx.Rollback(ctx) } // pgx closes a connection that cannot roll back
	rows, err := tx.Query(ctx, sql, args...)
	if err != nil {
		end()
		return nil, err
	}
	return transactionRows{rows, end}, nil
}

// transactionRows ends its transaction when it is closed.
type transactionRows struct {
	pgx.Rows
	end func()
}

func (r transactionRows) Close() {
	r.Rows.Close()
	r.end()
}
