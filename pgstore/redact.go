package pgstore

import (
	"context"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/query"
)

// redacted is an error whose message quotes no value.
type redacted struct {
	message string
	cause   error
}

func (e redacted) Error() string { return e.message }
func (e redacted) Unwrap() error { return e.cause }

// redact describes err in fixed words and names. PostgreSQL's messages, and those
// of scanners, can quote an argument or a row.
func redact(err error) error {
	for _, known := range []error{ErrSchemaChanged, ErrPositionLost, ErrRowNotFound, ErrSnapshotGone, ErrSnapshotTooLarge, ErrNoKey,
		query.ErrKeyNotUnique, context.Canceled, context.DeadlineExceeded} {
		if errors.Is(err, known) {
			return redacted{known.Error(), err}
		}
	}
	if bad, ok := errors.AsType[*RequestError](err); ok {
		return redacted{"the request's " + bad.Field + " was refused", err}
	} else if bad, ok := errors.AsType[*ColumnError](err); ok && strings.ContainsAny(bad.Column, "'( ") {
		return redacted{"an expression of the sort cannot be used", err} // which may have a literal
	} else if ok {
		return redacted{"the column " + bad.Column + " cannot be used", err}
	} else if full, ok := errors.AsType[*SnapshotsFullError](err); ok {
		return redacted{full.Error(), err}
	} else if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		return redacted{"PostgreSQL answered with SQLSTATE " + pgErr.Code, err}
	}
	return redacted{"the page could not be read", err}
}
