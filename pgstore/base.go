package pgstore

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/query"
)

// withBase calls fn with a reader of base. If that fails in a way that a change
// of schema could explain, it describes the base anew and calls fn once more.
func (c *Collection[T]) withBase(ctx context.Context, db DB, base query.Base, sort string, fn func(fetch.Reader) error) error {
	if db == nil {
		return errors.New("the DB is nil")
	}
	src, err := c.reader(ctx, db, session.Normalize(ctx, db, base), c.sorts, sort)
	if err != nil {
		return inWords(exported(err), src.Base)
	}
	if err = exported(fn(src)); err == nil {
		return nil
	}
	return inWords(c.retry(ctx, src, sort, fn, err), src.Base)
}

// reader returns a reader of base, and describes the base unless that is cached.
func (c *Collection[T]) reader(ctx context.Context, db session.DB, base query.Base, sorts query.Sorts, sort string) (src fetch.Reader, err error) {
	src.DB = db
	if src.Base, err = (catalog.Base{Tenant: catalog.TenantOf(ctx), Generation: c.bases.Generation()}).With(base); err != nil {
		return src, err
	}
	src.Prepared, src.Cached, err = c.bases.Get(ctx, db, cacheKey(src.Base, sort), func(answers *catalog.Answers) (*fetch.Prepared, *catalog.Shape, error) {
		prepared, err := c.describe(ctx, db, src.Base, sorts, sort, answers)
		if err != nil {
			return nil, nil, err
		}
		return prepared, prepared.Shape, nil
	})
	if err != nil {
		return src, err
	}
	if src.ListsAsWritten {
		return c.reader(ctx, db, basequery.Of(src.Base.Query).WithoutArrays(), sorts, sort)
	}
	return src.Described(ctx, src.Prepared)
}

func cacheKey(base catalog.Base, sort string) catalog.Key {
	return catalog.Key{SQL: base.SQL, Sort: sort, Tenant: base.Tenant, OwnOrder: basequery.Of(base.Query).OrderID}
}

// describe asks the server about base, and refuses what the collection's
// settings rule out.
func (c *Collection[T]) describe(ctx context.Context, db session.DB, base catalog.Base, sorts query.Sorts, sort string, answers *catalog.Answers) (*fetch.Prepared, error) {
	shape, err := catalog.Describe(ctx, db, base, sorts.For(base.Query), sort, answers)
	if bad, ok := errors.AsType[*column.Error](err); ok && errors.Is(err, column.ErrMissing) && slices.Contains(c.config.Optional, bad.Column) {
		allowed := slices.DeleteFunc(c.Sortable(), func(name string) bool { return name == bad.Column })
		return nil, &query.SortError{Name: bad.Column, Reason: "it is not available for this request", Allowed: allowed}
	} else if err != nil {
		return nil, err
	}
	if c.rows.JSON() {
		// A JSON object with a name twice loses one of the values when it is read.
		if err := column.Distinct(shape.Columns); err != nil {
			return nil, err
		}
	}
	if err := c.refuseMutable(shape.Order, shape.KeyNames, basequery.Of(base.Query)); err != nil {
		return nil, err
	}
	shape.Unread, _ = c.rows.Unread(shape.Columns) // Check and Peek need no fields
	prepared := fetch.Prepare(shape, c.rows.JSON())
	prepared.Planner.Allowed = c.config.Forms
	prepared.ListsAsWritten = basequery.Of(base.Query).HasArrays() && base.MisreadsArrays(ctx, db)
	return prepared, ctx.Err()
}

func schemaChanged(cause error) error {
	return fmt.Errorf("%w: %w (if each tenant has tables of its own, name the tenant with pgstore.WithTenant)", ErrSchemaChanged, cause)
}
