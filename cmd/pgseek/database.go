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

// connect returns a pool that has reached the server, after adjust has had its
// say over the settings in dsn.
func connect(ctx context.Context, dsn string, adjust ...func(*pgxpool.Config)) (*pgxpool.Pool, error) {
	config, err := pgxpool.ParseConfig(dsn)
	if err != nil {
		return nil, usageErrorf("--dsn: %w", err)
	}
	conn := config.ConnConfig
	conn.ConnectTimeout = cmp.Or(conn.ConnectTimeout, 10*time.Second)
	conn.RuntimeParams["application_name"] = cmp.Or(conn.RuntimeParams["application_name"], "pgseek")
	// The flags, requests and JSON are UTF-8, whatever the database holds.
	conn.RuntimeParams["client_encoding"] = "UTF8"
	for _, f := range adjust {
		f(config)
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
	pool, err := connect(ctx, dsn, readOnlySessions)
	if err == nil {
		return &readOnly{pool: pool, bySession: true}, nil
	}
	// A pooler either refuses the setting or ignores it.
	pgErr, answered := errors.AsType[*pgconn.PgError](err)
	if refused := answered && strings.Contains(pgErr.Message, readOnlySetting); !refused && !errors.Is(err, errPooled) {
		return nil, err
	}
	if pool, err = connect(ctx, dsn, unnamedStatements); err != nil {
		return nil, err
	}
	return &readOnly{pool: pool}, nil
}

const readOnlySetting = "default_transaction_read_only"

var errPooled = errors.New("the session is not the command's own, or can write")

// readOnlySessions asks for sessions that cannot write, and drops any in which a
// function of the user's has turned that off.
func readOnlySessions(config *pgxpool.Config) {
	config.ConnConfig.RuntimeParams[readOnlySetting] = "on"
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		// A pooler's sessions can be read-only by their role's own setting. It
		// gives itself away by the process id that it makes up for each client.
		var pid int64
		if err := conn.QueryRow(ctx, "SELECT pg_catalog.pg_backend_pid()", pgx.QueryExecModeExec).Scan(&pid); err != nil {
			return err
		}
		if !isReadOnly(conn) || pid != int64(conn.PgConn().PID()) {
			return errPooled
		}
		return nil
	}
	config.PrepareConn = func(_ context.Context, conn *pgx.Conn) (bool, error) { return isReadOnly(conn), nil }
}

// isReadOnly goes by what the server reports unasked, from PostgreSQL 14 on.
func isReadOnly(conn *pgx.Conn) bool { return conn.PgConn().ParameterStatus(readOnlySetting) == "on" }

// unnamedStatements replaces the one query mode that a pooler may not follow.
func unnamedStatements(config *pgxpool.Config) {
	if mode := &config.ConnConfig.DefaultQueryExecMode; *mode == pgx.QueryExecModeCacheStatement {
		*mode = pgx.QueryExecModeCacheDescribe
	}
}

func (db *readOnly) Begin(ctx context.Context) (pgx.Tx, error) {
	if db.copies {
		return db.pool.BeginTx(ctx, pgx.TxOptions{AccessMode: pgx.ReadWrite})
	}
	return db.pool.BeginTx(ctx, pgx.TxOptions{AccessMode: pgx.ReadOnly})
}

func (db *readOnly) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	args, err := inUTF8(ctx, db, args)
	if err != nil {
		return nil, err
	}
	if db.bySession {
		return db.pool.Query(ctx, sql, args...)
	}
	tx, err := db.pool.BeginTx(ctx, pgx.TxOptions{AccessMode: pgx.ReadOnly})
	if err != nil {
		return nil, err
	}
	end := func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		_ = tx.Rollback(ctx) // pgx closes a connection that cannot roll back
	}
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
