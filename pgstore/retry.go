package pgstore

import (
	"context"
	"errors"
	"regexp"
	"slices"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

// doubt is what a failure says about the description of the base.
type doubt uint8

const (
	noDoubt        doubt = iota
	doubtOrder           // the catalog may give the sort another key or other operators
	doubtShape           // the description may be out of date
	doubtStatement       // and so may the statements that connections have prepared
)

func doubtOf(err error, src fetch.Reader) doubt {
	switch {
	case isStale(err):
		return doubtStatement
	case errors.Is(err, fetch.ErrOtherSchema):
		return doubtShape
	case !src.Cached:
	case noLongerParses(err):
		return doubtStatement
	case errors.Is(err, ErrPositionLost):
		return doubtShape
	case errors.Is(err, cursor.ErrOtherQuery), errors.Is(err, query.ErrKeyNotUnique):
		if src.MayHaveOtherOrder() {
			return doubtOrder
		}
	}
	return noDoubt
}

// noLongerParses reports whether the server refused a name or a type in a
// statement's text. A value that names nothing, such as a client's bad regconfig,
// gets the same codes.
func noLongerParses(err error) bool {
	pgErr := session.ServerError(err, session.UndefinedColumn, session.AmbiguousColumn, session.UndefinedFunction, session.UndefinedObject,
		session.DatatypeMismatch, session.CannotCoerce)
	if pgErr == nil {
		return false
	}
	// The parser's errors have a position. But so have those of a value that the
	// driver wrote into the text, and lib/pq's come with neither position nor file.
	return (pgErr.Position > 0 || pgErr.File == "") && !readsName.MatchString(pgErr.Routine)
}

// readsName matches the server's routines that look up a name held in a value.
var readsName = regexp.MustCompile(`^(reg[a-z]+in|get_(ts_[a-z]+|role|collation)_oid|parseTypeString|find_option|GetConfigOptionByName)$`)

// isStale reports whether err comes from a statement that was prepared or
// described before a change of schema.
func isStale(err error) bool {
	pgErr := session.ServerError(err, session.FeatureNotSupported, session.ProtocolViolation)
	return errors.Is(err, fetch.ErrStale) ||
		pgErr != nil && (pgErr.Routine == "RevalidateCachedQuery" || pgErr.Routine == "PortalSetResultFormat")
}

// retry deals with the error that fn returned for src.
func (c *Collection[T]) retry(ctx context.Context, src fetch.Reader, sort string, fn func(fetch.Reader) error, err error) error {
	d := doubtOf(err, src)
	if d == noDoubt {
		return err
	}
	src.Base = src.Base.Shaped(nil)
	key := cacheKey(src.Base, sort)
	if d == doubtStatement {
		c.bases.SchemaChanged()
		src.Base.Generation = c.bases.Generation()
	}
	// Described on the caller's own session, since another's tables may differ.
	now, again := c.describe(ctx, src.DB, src.Base, c.sorts, sort, nil)
	switch {
	case again != nil:
		c.bases.Forget(key)
	case d == doubtOrder && now.Shape.OrderID == src.Shape.OrderID:
		src.ConfirmOrder()
		return err
	default:
		// Tenants with keys of their own are taking turns, or the key has just changed.
		now.Shape.KeysMayDiffer = now.Shape.KeysMayDiffer || src.Shape.KeysMayDiffer || !slices.Equal(now.Shape.KeyNames, src.Shape.KeyNames)
		c.bases.Put(ctx, key, now, now.Shape)
		src.Cached = false
		if src, again = src.Described(ctx, now); again == nil {
			again = fn(src)
		}
	}

	lostToken := errors.Is(again, cursor.ErrOtherQuery) && !errors.Is(err, cursor.ErrOtherQuery)
	if lostToken || isStale(again) || errors.Is(again, fetch.ErrOtherSchema) || session.ServerError(again, session.FailedTransaction) != nil && !errors.Is(err, ErrPositionLost) {
		return schemaChanged(err)
	} else if session.ServerError(again, session.FailedTransaction) != nil {
		return err
	}
	return exported(again)
}
