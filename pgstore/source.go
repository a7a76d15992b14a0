package pgstore

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

// shapeLifetime is how long what the catalog said is believed. A change that
// affects a page's own columns is noticed at once.
const shapeLifetime = 5 * time.Minute

// source is a base query on a database, in one order.
type source[T any] struct {
	*Collection[T]
	db    DB
	base  query.Base
	sql   string
	args  []any
	sort  string
	shape *shape

	frozen bool   // db reads a snapshot
	stored *int64 // the number of rows, if the snapshot knows it

	// spare is a page's items that nobody needs any more, for the next to overwrite.
	spare []T
}

type shapeKey struct{ sql, sort string }

// generations numbers the schema changes that any collection has seen, since
// collections share connections and can send the same statements.
var generations atomic.Int64

// errStaleShape means that a result does not have the columns that were expected.
var errStaleShape = errors.New("the base query's columns have changed")

// withSource calls fn with base's shape. If that turns out to be out of date,
// it calls fn once more with a new one.
func (c *Collection[T]) withSource(ctx context.Context, db DB, base query.Base, sort string, fn func(source[T]) error) error {
	if db == nil {
		return errors.New("the DB is nil")
	}
	src, err := source[T]{Collection: c, db: db, sort: sort}.over(base)
	if err != nil {
		return err
	}
	key := shapeKey{src.sql, sort}
	attempt := func() (cached bool, err error) {
		if cached, err = src.loadShape(ctx, c.sorts); err == nil {
			err = fn(src)
		}
		return cached, err
	}

	cached, err := attempt()
	if err == nil {
		return nil
	}
	doubtful := errors.Is(err, ErrPositionLost) || session.ServerError(err, session.UndefinedColumn, session.AmbiguousColumn, session.UndefinedFunction, session.DatatypeMismatch) != nil
	if !doubtful && !isStale(err) {
		return err
	}
	c.shapes.Remove(key)
	if doubtful && !cached {
		return err
	}
	if !errors.Is(err, ErrPositionLost) {
		c.generation.Store(generations.Add(1))
	}
	_, again := attempt()
	if again != nil {
		c.shapes.Remove(key)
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
	return errors.Is(err, errStaleShape) ||
		pgErr != nil && (pgErr.Routine == "RevalidateCachedQuery" || pgErr.Routine == "PortalSetResultFormat")
}

// over returns s reading another base, whose shape is yet to be loaded.
func (s source[T]) over(base query.Base) (source[T], error) {
	var err error
	s.base, s.shape = query.Normalize(base), nil
	s.sql, s.args, err = s.base.ToSql()
	return s, err
}

func (s *source[T]) loadShape(ctx context.Context, sorts query.Sorts) (cached bool, err error) {
	key := shapeKey{s.sql, s.sort}
	if known, ok := s.shapes.Get(key); ok && time.Since(known.made) < shapeLifetime {
		s.shape = known
		return true, nil
	}
	err = session.Try(ctx, s.db, func(db session.DB) (err error) {
		guarded := *s
		guarded.db = db
		s.shape, err = guarded.describe(ctx, sorts)
		return err
	})
	if err != nil {
		return false, err
	}
	s.shapes.Put(shapeKey{s.sql, strings.Clone(s.sort)}, s.shape)
	return false, nil
}

// fresh marks sql as belonging to the current generation of the schema.
func (s source[T]) fresh(sql string) string {
	if n := s.generation.Load(); n > 0 {
		return sql + " /* schema " + strconv.FormatInt(n, 10) + " */"
	}
	return sql
}
