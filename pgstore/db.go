package pgstore

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// DB is where pages are read: a *pgxpool.Pool, a *pgx.Conn or a pgx.Tx.
//
// You may implement it, to wrap one; it will not gain methods. Query must pass
// its arguments on as they are, since the first can be a pgx.QueryExecMode.
// Query decides which rows there are. Begin is called only when Query is not
// inside a transaction, for plans and snapshots, and its transaction is given
// Query's role and settings. See docs/reference/sessions.md.
type DB interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	Begin(ctx context.Context) (pgx.Tx, error)
}
