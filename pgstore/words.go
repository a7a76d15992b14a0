package pgstore

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/sql/basequery"
)

// An expression in an adopted ORDER BY gets a name that the user has never seen. What is
// said to the user has the expression instead.

// sortInWords is [sortOf] for a person.
func sortInWords(base catalog.Base) string {
	order := slices.Clone(base.Order)
	for i, t := range order {
		order[i].Name = basequery.Of(base.Query).Words(t.Name)
	}
	return sortOf(order)
}

// inWords returns err, which may be nil, with the user's words for a column that it names.
func inWords(err error, base catalog.Base) error {
	bad, ok := errors.AsType[*ColumnError](err)
	if !ok || !strings.HasPrefix(bad.Column, basequery.HiddenPrefix) {
		return err
	}
	named := &ColumnError{Column: basequery.Of(base.Query).Words(bad.Column), Ambiguous: bad.Ambiguous, Err: bad.Err}
	return retyped{errors.New(strings.ReplaceAll(err.Error(), strconv.Quote(bad.Column), strconv.Quote(named.Column))), errors.Join(named, err)}
}
