package rest

import "net/http"

// Error is a refusal. Every field but Err is shown to the client.
type Error struct {
	// Status is the HTTP status, from 400 to 599: 400 if zero.
	Status int

	// Code names the kind of error in snake case. If empty it is made from the
	// status, such as "forbidden".
	Code string

	// Message says what is wrong, to a person.
	Message string

	// Parameter is the query parameter at fault, if any.
	Parameter string

	// Trace finds the request in logs. If empty it is the request's
	// X-Request-Id, or else made up.
	Trace string

	// Err is the cause, for the service alone.
	Err error

	maxSize int // the largest page size, if that is what was exceeded
}

func (e *Error) Error() string {
	if e.Err != nil {
		return e.Message + ": " + e.Err.Error()
	}
	return e.Message
}

func (e *Error) Unwrap() error { return e.Err }

const (
	codeInvalidParameter = "invalid_parameter"
	codeInvalidSort      = "invalid_sort"
	codeInvalidBody      = "invalid_body"
)

func badParameter(name, fault string) *Error {
	return &Error{Code: codeInvalidParameter, Parameter: name, Message: name + " " + fault}
}

// Problem is a Style's ErrorBody for RFC 9457 problem details.
func Problem(e *Error, header http.Header) any {
	header.Set("Content-Type", "application/problem+json")
	return Object{}.With("type", "about:blank").With("title", http.StatusText(e.Status)).With("status", e.Status).
		With("detail", e.Message).With("code", e.Code).With("parameter", e.Parameter).With("trace", e.Trace)
}
