package pgstore

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/basequery"
	"github.com/pgseek/pgseek/query"
)

// Querier is the part of a [DB] that an interface such as sqlc's DBTX has.
type Querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
}

// Wrap returns q as a DB. It is for an interface such as sqlc's: a pool, a
// connection or a transaction of pgx is a DB already. For database/sql, use
// sqldb.Wrap.
//
// If q holds a pool, a connection or a transaction, that is the DB. If it holds
// something without a Begin method, pages work, but outside a transaction
// snapshots and [Collection.Check] return an error.
func Wrap(q Querier) DB {
	if db, ok := q.(DB); ok || q == nil {
		return db
	}
	return queryOnly{q}
}

type queryOnly struct{ Querier }

func (q queryOnly) Begin(context.Context) (pgx.Tx, error) {
	return nil, fmt.Errorf("%T has no Begin method: give it one, or wrap a transaction", q.Querier)
}

// normalize is [query.Normalize] with what is known of db.
func normalize(ctx context.Context, db DB, base query.Base) query.Base {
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
