// Package txn runs the transactions in which pgseek writes.
package txn

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// LockClass is the first key of pgseek's advisory locks: "pgsk". The second is 0
// for a migration, or else a snapshot's slot.
const LockClass = 0x7067736b

// DB is a pool, a connection or a transaction.
type DB interface {
	Begin(ctx context.Context) (pgx.Tx, error)
}

// Write calls fn in a transaction, and commits if it returns nil. Instances
// coordinate through locks, and must see what the last holder committed, so the
// transaction is READ COMMITTED whatever the database's default. Inside a
// caller's transaction it is a savepoint, at the caller's level.
func Write(ctx context.Context, db DB, fn func(pgx.Tx) error) error {
	return pgx.BeginFunc(ctx, db, func(tx pgx.Tx) error {
		if _, nested := db.(pgx.Tx); !nested {
			if _, err := tx.Exec(ctx, "SET TRANSACTION ISOLATION LEVEL READ COMMITTED"); err != nil {
				return err
			}
		}
		return fn(tx)
	})
}
