package rest

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// statusClientGone is nginx's status for a client that hung up. Nobody receives
// it, but logs do not count it as the service's failure.
const statusClientGone = 499

// Classify turns any error into what a client may be told: a status, a code and a
// message. A client's mistake in paging is a 4xx that says what is wrong. An
// [*Error] stays as it is. Anything else reveals no SQL and no data; its cause is
// in Err, for the service's log. Classify returns nil for nil.
//
// Send the Message, not the text of Error, which includes the cause.
//
// It is for transports such as gRPC and GraphQL. With a [Request], use
// [WriteError], or [Request.Classify] if there is no http.ResponseWriter.
func Classify(err error) *Error {
	return (&Request{params: Params{request: &http.Request{}}}).Classify(err)
}

// Classify is the function [Classify] for an error in answering req. It also names
// the parameter at fault.
func (req *Request) Classify(err error) *Error {
	if err == nil {
		return nil
	}
	r := req.params.request
	var e Error
	if own, ok := errors.AsType[*Error](err); ok && own != nil {
		e = *own
	} else if bad, ok := errors.AsType[*pgstore.RequestError](err); ok {
		e = req.mistake(bad)
		e.Err = err
	} else if full, ok := errors.AsType[*pgstore.SnapshotsFullError](err); ok {
		e = Error{Status: http.StatusServiceUnavailable, Code: "snapshots_full", Message: full.Error(), Err: err}
	} else if req.canceled(err) {
		e = Error{Status: statusClientGone, Code: "request_canceled", Message: "the request was canceled", Err: err}
	} else {
		e.Status, e.Code, e.Message = failure(err)
		e.Err = err
	}

	if e.Status == 0 {
		e.Status = http.StatusBadRequest
	} else if e.Status < 400 || e.Status > 599 {
		e.Status = http.StatusInternalServerError
	}
	text := cmp.Or(http.StatusText(e.Status), "Error")
	e.Message = cmp.Or(e.Message, text)
	e.Code = cmp.Or(e.Code, strings.ReplaceAll(strings.ToLower(text), " ", "_"))
	if id := r.Header.Get("X-Request-Id"); e.Trace == "" && len(id) <= 128 {
		e.Trace = id
	}
	e.Trace = cmp.Or(e.Trace, strings.ToLower(rand.Text()))
	return &e
}

// canceled reports whether the client hung up. Without its request's context, the
// error alone must tell.
func (req *Request) canceled(err error) bool {
	if req.overHTTP {
		err = req.params.request.Context().Err()
	}
	return errors.Is(err, context.Canceled)
}

// mistake words a client's mistake in terms of what it sent.
func (req *Request) mistake(bad *pgstore.RequestError) Error {
	e := Error{Parameter: req.params.fields[bad.Field], Message: bad.Err.Error()}
	e.Status, e.Code = refusal(bad.Err)
	if e.Parameter != "" && errors.Is(bad.Err, cursor.ErrOtherQuery) {
		e.Message += req.filtersHint()
	}
	switch {
	case e.Parameter != "":
		e.Message = e.Parameter + ": " + e.Message
	case e.Code == codeInvalidParameter:
		e.Message = strings.ToLower(bad.Field) + ": " + e.Message
	}
	return e
}

// refusal names a client's mistake.
func refusal(err error) (status int, code string) {
	_, badSort := errors.AsType[*query.SortError](err)
	switch {
	case badSort:
		return http.StatusBadRequest, codeInvalidSort
	case errors.Is(err, cursor.ErrInvalid):
		return http.StatusBadRequest, "invalid_token"
	case errors.Is(err, cursor.ErrExpired):
		return http.StatusBadRequest, "expired_token"
	case errors.Is(err, cursor.ErrOtherQuery):
		return http.StatusBadRequest, "token_for_other_query"
	case errors.Is(err, pgstore.ErrSnapshotGone):
		return http.StatusGone, "snapshot_gone"
	case errors.Is(err, pgstore.ErrPositionLost):
		return http.StatusGone, "position_lost"
	case errors.Is(err, pgstore.ErrRowNotFound):
		return http.StatusNotFound, "row_not_found"
	}
	return http.StatusBadRequest, codeInvalidParameter
}

// failure says what happened in fixed words, since an error's own can quote SQL
// or a row's values.
func failure(err error) (status int, code, message string) {
	const (
		internal = http.StatusInternalServerError
		retry    = "; the same request can be sent again"
	)
	var state string
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		state = pgErr.Code
	}
	column, badColumn := errors.AsType[*pgstore.ColumnError](err)
	_, noConnection := errors.AsType[*pgconn.ConnectError](err)
	_, network := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, pgstore.ErrSnapshotTooLarge):
		return http.StatusUnprocessableEntity, "snapshot_too_large", "the result has too many rows for a snapshot; narrow the filters"
	case errors.Is(err, pgstore.ErrSnapshotGone):
		return http.StatusGone, "snapshot_gone", pgstore.ErrSnapshotGone.Error()
	case errors.Is(err, query.ErrKeyNotUnique):
		return internal, "key_not_unique", "the collection's key is not unique, so paging would lose rows"
	case errors.Is(err, pgstore.ErrNoKey):
		return internal, "no_key", "the collection has no key to page by"
	case errors.Is(err, pgstore.ErrSortChanges):
		return internal, "sort_changes", "the sort's values change by themselves, so paging would repeat and lose rows"
	case badColumn && column.Ambiguous:
		return internal, "ambiguous_column", "a column that the collection needs is ambiguous"
	case badColumn:
		return internal, "unusable_column", "a column that the collection needs is missing or cannot be used"
	case errors.Is(err, pgstore.ErrSchemaChanged):
		return internal, "schema_changed", "the database's schema changed" + retry
	case state == "57014", state == "55P03", errors.Is(err, context.DeadlineExceeded):
		return internal, "database_timeout", "the database took too long" + retry
	case strings.HasPrefix(state, "08"), strings.HasPrefix(state, "57P"), state == "53300", noConnection, network,
		errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, pgconn.ErrConnClosed):
		return internal, "database_unavailable", "the connection to the database failed" + retry
	case state != "":
		return internal, "database_error", "the database could not produce the page"
	}
	return internal, "internal_error", "the page could not be produced"
}
