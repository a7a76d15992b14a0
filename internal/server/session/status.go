package session

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// InTransaction reports whether db's statements run inside a transaction that
// outlasts them. It sends nothing to a pool, a connection or a transaction of
// pgx, and one or two small statements to a wrapper.
func InTransaction(ctx context.Context, db DB) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	if IsPool(db) {
		return false, nil
	}
	switch db.(type) {
	case pgx.Tx, wrappedTransaction:
		return true, nil
	}
	if conn := connOf(db); conn != nil {
		return conn.PgConn().TxStatus() != idle, nil
	}
	// A wrapper may give each statement a transaction of its own, to set a role
	// or a tenant in. Only the caller's is the same one twice.
	first, err := transactionOf(ctx, db)
	if first == "" || err != nil {
		return false, err
	}
	second, err := transactionOf(ctx, db)
	return first == second, err
}

// IsPool reports whether db is known to be a pool, which holds no connection
// between statements.
func IsPool(db DB) bool {
	switch db := db.(type) {
	case *pgxpool.Pool:
		return true
	case interface{ IsPool() bool }: // package sqldb's
		return db.IsPool()
	}
	return false
}

// idle is the status of a connection outside a transaction.
const idle = 'I'

// transactionOf names the transaction that a statement runs in. It returns "" if
// the connection shows that there is none.
func transactionOf(ctx context.Context, db DB) (name string, err error) {
	rows, err := Query(ctx, db, "SELECT pg_catalog.pg_backend_pid() || ' ' || extract(epoch FROM pg_catalog.now())")
	if err != nil {
		return "", err
	}
	return pgx.CollectOneRow(rows, func(row pgx.CollectableRow) (string, error) {
		// Asked while the rows are open, since a pool then takes the connection back.
		if conn := rows.Conn(); conn != nil && conn.PgConn().TxStatus() == idle {
			return "", nil
		}
		return pgx.RowTo[string](row)
	})
}

// connOf returns the connection that db is, or nil.
func connOf(db DB) *pgx.Conn {
	switch db := db.(type) {
	case *pgx.Conn:
		return db
	case *pgxpool.Conn:
		return db.Conn()
	}
	return nil
}

// wrappedTransaction is a wrapper that has been found to be inside a transaction.
type wrappedTransaction struct{ DB }

func withinTransaction(db DB) DB {
	if _, known := db.(wrappedTransaction); known {
		return db
	}
	return wrappedTransaction{db}
}
