package lists

import (
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/query"
)

// plainResult is what the base gives with ORDER BY.
type plainResult struct {
	heading   []string // each column's name and type
	rows      []string
	positions []query.Position
	ranks     []int64   // equal for rows that only the key tells apart
	parents   []*string // each row's, as text
}

// plain runs the base, with a condition on p if there is one.
func (w *walker) plain(where string, args ...any) plainResult {
	sort := w.order[:strings.Count(w.sort, ",")+1]
	list := "p.*, dense_rank() OVER (ORDER BY " + sort.SQL() + "), " + w.parent.SQL() + "::text"
	for _, term := range w.order {
		list += ", " + term.SQL() + "::text"
	}
	sql := "SELECT " + list + " FROM (" + w.sql + ") p" + where + " ORDER BY " + w.order.SQL()
	rows, err := w.pool.Query(ctx, sql, append(w.args[:len(w.args):len(w.args)], args...)...)
	require.NoError(w.t, err, "the plain query")
	defer rows.Close()

	var result plainResult
	width := len(rows.FieldDescriptions()) - 2 - len(w.order)
	if width > 0 { // or else rows.Err says why not
		result.heading = heading(rows.FieldDescriptions()[:width])
	}
	for rows.Next() {
		var (
			rank   int64
			parent *string
		)
		position := make(query.Position, len(w.order))
		dest := append(make([]any, width), &rank, &parent)
		for i := range position {
			dest = append(dest, &position[i])
		}
		require.NoError(w.t, rows.Scan(dest...))
		row, err := printed(rows, width)
		require.NoError(w.t, err)
		result.rows, result.positions = append(result.rows, row), append(result.positions, position)
		result.ranks, result.parents = append(result.ranks, rank), append(result.parents, parent)
	}
	require.NoError(w.t, rows.Err(), "the plain query")
	return result
}

func heading(fields []pgconn.FieldDescription) []string {
	columns := make([]string, len(fields))
	for i, f := range fields {
		columns[i] = fmt.Sprintf("%s: type %d (%d)", f.Name, f.DataTypeOID, f.TypeModifier)
	}
	return columns
}

// printed returns a row's first values as text, in which NaN equals itself.
func printed(row pgx.CollectableRow, width int) (string, error) {
	all, err := row.Values()
	var text strings.Builder
	for _, value := range all[:min(width, len(all))] {
		fmt.Fprintf(&text, "%v|", value)
	}
	return text.String(), err
}

// requireRows fails at the first row that differs.
func (w *walker) requireRows(want, got []string, what string) {
	w.t.Helper()
	at := func(rows []string, i int) string {
		if i < len(rows) {
			return rows[i]
		}
		return "none"
	}
	for i := range max(len(want), len(got)) {
		if at(want, i) != at(got, i) {
			w.t.Fatalf("%s: %d rows, and the plain query has %d. Row %d is\n%s, and should be\n%s", what, len(got), len(want), i+1, at(got, i), at(want, i))
		}
	}
}
