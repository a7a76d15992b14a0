package pgstore

import (
	"context"
	"errors"
	"fmt"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/column"
	"github.com/pgseek/pgseek/internal/fetch"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

// withBase calls fn with a reader of base. If what was known of the base turns
// out to be out of date, it learns that anew and calls fn once more.
func (c *Collection[T]) withBase(ctx context.Context, db DB, base query.Base, sort string, fn func(fetch.Reader) error) error {
	if db == nil {
		return errors.New("the DB is nil")
	}
	base = query.Normalize(base)
	var key catalog.Key
	attempt := func() (cached bool, err error) {
		src, cached, err := c.reader(ctx, db, base, c.sorts, sort)
		if key = (catalog.Key{SQL: src.Base.SQL, Sort: sort}); err == nil {
			err = fn(src)
		}
		return cached, exported(err)
	}

	cached, err := attempt()
	if err == nil {
		return nil
	}
	doubtful := errors.Is(err, ErrPositionLost) ||
		session.ServerError(err, session.UndefinedColumn, session.AmbiguousColumn, session.UndefinedFunction, session.DatatypeMismatch) != nil
	if !doubtful && !isStale(err) {
		return err
	}
	c.bases.Forget(key)
	if doubtful && !cached {
		return err
	}
	if !errors.Is(err, ErrPositionLost) {
		c.bases.SchemaChanged()
	}
	_, again := attempt()
	if again != nil {
		c.bases.Forget(key)
	}
	if isStale(again) || session.ServerError(again, session.FailedTransaction) != nil {
		return fmt.Errorf("%w: %w", ErrSchemaChanged, err)
	}
	return again
}

// isStale reports whether err comes from a statement that was prepared or
// described before a change of schema.
func isStale(err error) bool {
	pgErr := session.ServerError(err, session.FeatureNotSupported, session.ProtocolViolation)
	return errors.Is(err, fetch.ErrStale) ||
		pgErr != nil && (pgErr.Routine == "RevalidateCachedQuery" || pgErr.Routine == "PortalSetResultFormat")
}

// reader returns a reader of base, and describes the base unless that is cached.
func (c *Collection[T]) reader(ctx context.Context, db session.DB, base query.Base, sorts query.Sorts, sort string) (src fetch.Reader, cached bool, err error) {
	src.DB = db
	if src.Base, err = (catalog.Base{Generation: c.bases.Generation()}).With(base); err != nil {
		return src, false, err
	}
	src.Prepared, cached, err = c.bases.Get(catalog.Key{SQL: src.Base.SQL, Sort: sort}, func() (*fetch.Prepared, error) {
		shape, err := catalog.Describe(ctx, db, src.Base, sorts, sort)
		if err == nil {
			err = c.accept(shape)
		}
		if err != nil {
			return nil, err
		}
		return fetch.Prepare(shape, c.rows.JSON()), nil
	})
	if err == nil {
		src.Base.Shape = src.Shape
	}
	return src, cached, err
}

// accept refuses a base, or a sort, that the collection's settings rule out.
func (c *Collection[T]) accept(shape *catalog.Shape) error {
	if c.rows.JSON() {
		// A JSON object with a name twice loses one of the values when it is read.
		if err := column.Distinct(shape.Columns); err != nil {
			return err
		}
	}
	return c.refuseMutable(shape.Order, shape.KeyNames)
}
