package pgstore

import (
	"context"

	"github.com/pgseek/pgseek/internal/fetch"
	"github.com/pgseek/pgseek/internal/oracle"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

// Package pgseektest reaches plainRows through this, so that it need not be
// exported.
func init() {
	type anyCollection interface {
		plainRows(ctx context.Context, db DB, base query.Base, sort string) (any, error)
	}
	oracle.Of = func(ctx context.Context, c any, db session.DB, base query.Base, sort string) (any, error) {
		return c.(anyCollection).plainRows(ctx, db, base, sort)
	}
}

// plainRows returns the oracle.Rows[T] of base.
func (c *Collection[T]) plainRows(ctx context.Context, db DB, base query.Base, sort string) (rows any, err error) {
	err = c.withBase(ctx, db, base, sort, func(src fetch.Reader) (err error) {
		rows, err = oracle.Read(ctx, db, src.Base, &c.rows)
		return err
	})
	return rows, err
}
