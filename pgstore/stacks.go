package pgstore

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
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
