// Package column finds a result's columns by name, and explains a name that is
// missing or ambiguous.
package column

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// Error reports a column that cannot be used. Package pgstore turns it into its
// ColumnError.
type Error struct {
	Column    string
	Ambiguous bool
	Err       error
}

func (e *Error) Error() string { return fmt.Sprintf("column %q: %v", e.Column, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// ErrMissing matches the error of a column that the base does not select.
var ErrMissing = errors.New("the column is missing")

// Missing makes err match [ErrMissing].
func Missing(err error) error { return missing{err} }

type missing struct{ error }

func (m missing) Unwrap() []error { return []error{m.error, ErrMissing} }

// QuoteAll lists names for a message.
func QuoteAll(names []string) string {
	return strings.Trim(fmt.Sprintf("%q", names), "[]")
}

// Names returns the names of fields.
func Names(fields []pgconn.FieldDescription) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return names
}

// Find returns the index of the one field with the given name.
func Find(fields []pgconn.FieldDescription, name string) (int, error) {
	named := func(f pgconn.FieldDescription) bool { return f.Name == name }
	i := slices.IndexFunc(fields, named)
	if i < 0 {
		return 0, &Error{Column: name, Err: Missing(missingColumn(Names(fields), name))}
	}
	if slices.ContainsFunc(fields[i+1:], named) {
		return 0, ambiguous(name)
	}
	return i, nil
}

// Distinct returns an error for the first name that is repeated.
func Distinct(names []string) error {
	for i, name := range names {
		if slices.Contains(names[i+1:], name) {
			return ambiguous(name)
		}
	}
	return nil
}

func ambiguous(name string) error {
	return &Error{Column: name, Ambiguous: true, Err: errors.New("it is ambiguous, as the base query selects it twice; give one an alias")}
}

// missingColumn says what was probably meant by a name that is not selected.
func missingColumn(selected []string, name string) error {
	if i := slices.IndexFunc(selected, func(s string) bool { return strings.EqualFold(s, name) }); i >= 0 {
		return fmt.Errorf("write it as %q: a column's name is in its exact case", selected[i])
	}
	if strings.ContainsAny(name, "(") {
		return errors.New("it looks like an expression: give it a name, and describe that in Columns with Expr")
	}
	selected = slices.DeleteFunc(selected, func(s string) bool { return strings.HasPrefix(s, "pgseek_") })
	return fmt.Errorf("the base query does not select it; it selects %s", QuoteAll(selected))
}
