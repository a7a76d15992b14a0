package main

import (
	"context"
	_ "embed"
	"os"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/dev/postgres"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// This file stands in for your own database and your migration tool.

//go:embed schema.sql
var schema string

// sample returns the statements that add some orders.
func sample(orders string) string {
	return `INSERT INTO customers SELECT n, 'Customer ' || n FROM generate_series(1, 1000) n;
		INSERT INTO orders SELECT n, 1 + n * 7 % 1000, CASE n % 10 WHEN 0 THEN 'open' WHEN 1 THEN 'returned' ELSE 'shipped' END,
			500 + n * 37 % 40 * 250, timestamptz '2026-01-01Z' + n / 3 * interval '10 min' FROM generate_series(1, ` + orders + `) n;
		ANALYZE customers, orders`
}

func throwaway(ctx context.Context) (pool *pgxpool.Pool, stop func(), err error) {
	server, err := postgres.Start(ctx, os.Stderr)
	if err != nil {
		return nil, nil, err
	}
	if pool, err = pgxpool.New(ctx, server.URL); err == nil {
		err = apply(ctx, pool, schema+sample("100000"))
	}
	if err != nil {
		server.Stop()
		return nil, nil, err
	}
	return pool, func() { pool.Close(); server.Stop() }, nil
}

// apply runs a script one statement at a time, as psql would.
func apply(ctx context.Context, pool *pgxpool.Pool, script string) error {
	for _, sql := range sqltext.Statements(script) {
		if _, err := pool.Exec(ctx, sql); err != nil {
			return err
		}
	}
	return nil
}
