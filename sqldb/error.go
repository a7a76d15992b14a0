package sqldb

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/jackc/pgx/v5/pgconn"
)

// translated is a driver's error from the server, with the same as pgx gives it.
type translated struct {
	error
	pgErr *pgconn.PgError
}

func (t translated) Unwrap() []error { return []error{t.error, t.pgErr} }

// stateError is the server's error in lib/pq and in pgx.
type stateError interface {
	error
	SQLState() string
}

// serverError lets err be read as a *pgconn.PgError, if it came from the server.
func serverError(err error) error {
	cause, ok := errors.AsType[stateError](err)
	if _, isPgx := cause.(*pgconn.PgError); !ok || isPgx {
		return err
	}
	field := func(name string) string {
		if v := reflect.Indirect(reflect.ValueOf(cause)); v.Kind() == reflect.Struct && v.FieldByName(name).Kind() == reflect.String {
			return v.FieldByName(name).String()
		}
		return ""
	}
	return translated{err, &pgconn.PgError{
		Code: cause.SQLState(), Severity: field("Severity"), Message: field("Message"), Detail: field("Detail"), Hint: field("Hint"),
		Where: field("Where"), Routine: field("Routine"), SchemaName: field("Schema"), TableName: field("Table"),
		ColumnName: field("Column"), DataTypeName: field("DataTypeName"), ConstraintName: field("Constraint"),
	}}
}

// failure is [serverError] with the error of ctx, if that has ended: lib/pq reports
// a cancellation as the server's error alone.
func failure(ctx context.Context, err error) error {
	if err == nil || ctx.Err() == nil || errors.Is(err, ctx.Err()) {
		return serverError(err)
	}
	return fmt.Errorf("%w: %w", ctx.Err(), serverError(err))
}
