package session

import (
	"errors"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"
)

// The SQLSTATE codes that get special treatment.
const (
	ProtocolViolation     = "08P01"
	FeatureNotSupported   = "0A000"
	NumberOutOfRange      = "22003"
	InvalidDatetime       = "22007"
	DatetimeOutOfRange    = "22008"
	InvalidParameterValue = "22023"
	InvalidText           = "22P02"
	FailedTransaction     = "25P02"
	InsufficientPrivilege = "42501"
	AmbiguousColumn       = "42702"
	UndefinedColumn       = "42703"
	GroupingError         = "42803"
	UndefinedObject       = "42704"
	DatatypeMismatch      = "42804"
	CannotCoerce          = "42846"
	UndefinedFunction     = "42883"
	UndefinedTable        = "42P01"
	InvalidDefinition     = "42P17"
	ProgramLimitExceeded  = "54000"
	WrongState            = "55000"
	LockNotAvailable      = "55P03"
	QueryCanceled         = "57014"
)

// ServerError returns the PostgreSQL error in err if it has one of the codes.
func ServerError(err error, codes ...string) *pgconn.PgError {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && slices.Contains(codes, pgErr.Code) {
		return pgErr
	}
	return nil
}
