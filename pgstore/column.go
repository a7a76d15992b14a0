package pgstore

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

func namesOf(fields []pgconn.FieldDescription) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return names
}

// findColumn returns the index of the one field with the given name.
func findColumn(fields []pgconn.FieldDescription, name string) (int, error) {
	named := func(f pgconn.FieldDescription) bool { return f.Name == name }
	i := slices.IndexFunc(fields, named)
	if i < 0 {
		return 0, &ColumnError{Column: name, Err: missingColumn(namesOf(fields), name)}
	}
	if slices.ContainsFunc(fields[i+1:], named) {
		return 0, &ColumnError{Column: name, Ambiguous: true, Err: errors.New("it is ambiguous, as the base query selects it twice; give one an alias")}
	}
	return i, nil
}

// missingColumn says what was probably meant by a name that is not selected.
func missingColumn(selected []string, name string) error {
	bare := name[strings.LastIndex(name, ".")+1:]
	if i := slices.IndexFunc(selected, func(s string) bool { return strings.EqualFold(s, bare) }); i >= 0 {
		return fmt.Errorf("write it as %q: a name is that of the result's column, without its table and in its exact case", selected[i])
	}
	if strings.ContainsAny(name, "(") {
		return errors.New("it looks like an expression: give it a name, and describe that in Columns with Expr")
	}
	return fmt.Errorf("the base query does not select it; it selects %s", quoteAll(selected))
}
