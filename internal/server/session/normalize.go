package session

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/query"
)

// Normalize is [query.Normalize] with what is known of db.
func Normalize(ctx context.Context, db DB, base query.Base) query.Base {
	if q, ok := base.(basequery.Query); ok && q.Normal() {
		return base
	}
	q := basequery.Of(base).Rewritten(func(rewriter any, sql string, args []any) (string, []any, error) {
		return callRewriter(ctx, db, rewriter, sql, args)
	})
	driver, notPgx := db.(interface{ TakesSlices() bool })
	return q.WithArrays(!notPgx || driver.TakesSlices())
}

// callRewriter calls a pgx.QueryRewriter with a connection, if db has one to show.
func callRewriter(ctx context.Context, db DB, rewriter any, sql string, args []any) (newSQL string, newArgs []any, err error) {
	r, ok := rewriter.(pgx.QueryRewriter)
	if !ok {
		return "", nil, errors.New("it is not a pgx.QueryRewriter")
	}
	switch r.(type) {
	case pgx.NamedArgs, pgx.StrictNamedArgs: // which need none
		return r.RewriteQuery(ctx, nil, sql, args)
	}
	switch db := db.(type) {
	case *pgx.Conn:
		return r.RewriteQuery(ctx, db, sql, args)
	case *pgxpool.Pool:
		err = db.AcquireFunc(ctx, func(conn *pgxpool.Conn) (err error) {
			newSQL, newArgs, err = r.RewriteQuery(ctx, conn.Conn(), sql, args)
			return err
		})
		return newSQL, newArgs, err
	case interface{ Conn() *pgx.Conn }:
		if conn := db.Conn(); conn != nil {
			return r.RewriteQuery(ctx, conn, sql, args)
		}
	}
	return basequery.WithoutConnection(ctx)(r, sql, args)
}
