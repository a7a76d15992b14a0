package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// database holds an events table.
type database struct {
	rows int

	conn   *pgx.Conn     // where everything is timed
	traced *pgxpool.Pool // where statements are captured and explained
	trace  pgtest.Trace
}

// withDatabase calls fn with the database at dsn, or if that is empty, with a new
// one that setup fills and that is dropped afterwards.
func withDatabase(ctx context.Context, dsn string, setup []string, fn func(*database) error) error {
	if dsn != "" {
		return withConnections(ctx, dsn, fn)
	}
	err := errors.New("the table could not be loaded")
	pgtest.With(func(dsn string) int {
		err = withConnections(ctx, dsn, fn)
		return 0
	}, setup...)
	return err
}

// connected calls fn with a connection and a traced pool, and then closes them.
func connected(ctx context.Context, dsn string, fn func(*database) error) error {
	config, err := pgxpool.ParseConfig(dsn)
	if err != nil {
		return err
	}
	db := new(database)
	if db.conn, err = pgx.ConnectConfig(ctx, config.ConnConfig.Copy()); err != nil {
		return err
	}
	defer db.conn.Close(context.WithoutCancel(ctx))
	if err := nameServer(ctx, db.conn); err != nil {
		return err
	}
	db.trace.Attach(config)
	if db.traced, err = pgxpool.NewWithConfig(ctx, config); err != nil {
		return err
	}
	defer db.traced.Close()
	return fn(db)
}

func withConnections(ctx context.Context, dsn string, fn func(*database) error) error {
	return connected(ctx, dsn, func(db *database) error { return withEvents(ctx, db, fn) })
}

// withEvents calls fn once it has looked at db's events table.
func withEvents(ctx context.Context, db *database, fn func(*database) error) error {
	if err := db.conn.QueryRow(ctx, "SELECT count(*) FROM events").Scan(&db.rows); err != nil {
		return err
	}
	if db.rows < minRows {
		return fmt.Errorf("the events table has %d rows and needs at least %d", db.rows, minRows)
	}
	return fn(db)
}

// depth returns the number of the row that lies percent of the way through.
func (db *database) depth(percent int) int { return db.rows * percent / 100 }
