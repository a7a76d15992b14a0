package lists

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/query"
)

// checkForm reads all of the base in a form, and if thorough some pages too. It
// reports whether the server takes the form. That may refuse it for its names or its
// types, since pgstore then goes on to the next, but never for its syntax.
func (w *walker) checkForm(form forcedForm, thorough bool) bool {
	whole := query.Request{Order: w.order, Limit: len(w.rows) + 1, Backward: w.chance(2)}
	page, stmt, err := w.fetch(form.base, whole)
	if err != nil && form.name != "wrap" {
		if _, err := w.pool.Exec(ctx, "EXPLAIN "+stmt.SQL, stmt.Args...); isRefusal(err) {
			w.t.Log("refused:", err)
			return false
		}
	}
	require.NoError(w.t, err)
	require.True(w.t, form.name == "wrap" || !w.mustWrap, "a near miss has a form")
	w.requireRows(w.rows, page.Items, "one page of all")
	if thorough && !form.shallow { // pgstore reads those pages again
		w.checkOptions(form.base)
	}
	return true
}

func isRefusal(err error) bool {
	const syntaxError = "42601"
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code != syntaxError
}

// checkUnaided walks and counts the base with package query alone, none of whose
// statements the server may refuse.
func (w *walker) checkUnaided(form string) {
	require.True(w.t, form == "wrap" || !w.mustWrap, "a near miss has the form %s", form)
	base := w.described().Query // which leaves a list of names as it is written, as a user has to
	r := query.Request{Limit: len(w.rows)/2 + 1, Backward: w.chance(2)}
	for at := -1; at == -1 || r.From != nil; at += r.Limit {
		page := w.page(base, r, at, -1)
		if r.From = page.Next; r.Backward {
			r.From = page.Previous
		}
	}
	w.checkOptions(base)

	stmt, err := query.Count(base)
	require.NoError(w.t, err)
	require.Equal(w.t, int64(len(w.rows)), pgtest.Value[int64](w.t, w.pool, stmt.SQL, stmt.Args...), "the count")
}

// checkOptions reads a page from a position and one at an offset, with any options.
func (w *walker) checkOptions(base query.Base) {
	n := len(w.rows)
	for _, skips := range []bool{false, true} {
		r := query.Request{
			Limit: 1 + w.IntN(13), Backward: w.chance(2), Inclusive: w.chance(3), Total: w.chance(3), JoinBack: !w.chance(3),
			Access: query.Access{Filtered: w.chance(2), Lists: w.IntN(3), Partitioned: w.chance(4), Split: w.chance(2)},
		}
		// Split promises an index in order, which a circle cannot have.
		r.Access.Split = r.Access.Split && !strings.Contains(w.sql, "_circle")
		at, until := -1, -1
		if w.chance(5) {
			r.Access.Unindexed = w.IntN(len(w.order) + 1)
		}
		if skips {
			r.Offset = int64(w.IntN(n + 2))
		}
		if n > 0 && (!skips || w.chance(4)) {
			at = w.IntN(n)
			r.From = inDirection(w.positions, r.Backward)[at]
		}
		if n > 0 && w.chance(4) {
			until = w.IntN(n)
			r.Until = inDirection(w.positions, r.Backward)[until]
		}
		w.page(base, r, at, until)
	}
}

// page checks a request whose From and Until are at the rows with these numbers,
// counting the way that it reads. Either may be -1.
func (w *walker) page(base query.Base, r query.Request, at, until int) query.Page[string] {
	what := fmt.Sprintf("limit %d, offset %d, from row %d until row %d, backward %t, join back %t", r.Limit, r.Offset, at, until, r.Backward, r.JoinBack)
	start, end := int(r.Offset)+at+1, len(w.rows)
	if at >= 0 && r.Inclusive {
		start--
	}
	if until >= 0 {
		end = until
	}
	more := end > start+r.Limit
	end = min(end, start+r.Limit)
	want := inDirection(inDirection(w.rows, r.Backward)[min(start, end):end], r.Backward)

	r.Order = w.order
	page, _, err := w.fetch(base, r)
	require.NoError(w.t, err, what)
	w.requireRows(want, page.Items, what)
	onward := page.Next
	if r.Backward {
		onward = page.Previous
	}
	if until < 0 {
		require.Equal(w.t, more, onward != nil, "whether rows follow; "+what)
	}
	if r.Total {
		require.Equal(w.t, int64(len(w.rows)), page.Total, "the total; "+what)
	}
	return page
}

// fetch runs a request, and checks the columns that come.
func (w *walker) fetch(base query.Base, r query.Request) (query.Page[string], query.Statement, error) {
	stmt, err := r.Build(base)
	require.NoError(w.t, err)
	rows, _ := w.pool.Query(ctx, stmt.SQL, stmt.Args...) // Collect reports an error
	defer rows.Close()
	if fields := slices.Clone(rows.FieldDescriptions()); len(fields) > 0 {
		own := slices.DeleteFunc(fields, func(f pgconn.FieldDescription) bool { return strings.HasPrefix(f.Name, "pgseek_") })
		require.Equal(w.t, w.heading, heading(own), "the columns")
	}
	page, err := query.Collect(stmt, rows, func(row *string) []any {
		var err error
		*row, err = printed(rows, len(w.heading))
		require.NoError(w.t, err)
		return make([]any, len(w.heading))
	})
	return page, stmt, err
}

func inDirection[T any](list []T, backward bool) []T {
	if list = slices.Clone(list); backward {
		slices.Reverse(list)
	}
	return list
}
