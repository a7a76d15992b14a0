package lists

import (
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/pgtest"
	"github.com/pgseek/pgseek/internal/rewrite"
	"github.com/pgseek/pgseek/query"
)

// This file is all that the property test knows of package rewrite.

// formSteps are those that a whole run must have read.
var formSteps = strings.Fields("wrap flattened locking appended keys steps bounded nearest values list parents arms branches")

// forcedForm is a base that query.Request.Build reads in one form.
type forcedForm struct {
	name string // its steps, joined by +
	base query.Base
}

// forms returns those that pgstore may try for the base, shuffled, and the name of
// the one that package query chooses by itself. If that is the plain one, it is left
// out of the list.
func (w *walker) forms() (forms []forcedForm, unaided string) {
	sql, args, terms := w.normalized()
	all := rewrite.Forms(sql, terms)
	unaided = formName(rewrite.Unaided(sql, args, rewrite.Page{Order: terms}))
	for _, i := range w.Perm(len(all)) {
		form := all[i].ToDepth(int64(5 + w.IntN(200)))
		if again := i == len(all)-1 && formName(form) == unaided; !again && !w.anyVolatile(form.Functions) && w.holds(form.ListCheck(), args) {
			forms = append(forms, forcedForm{formName(form), rewrite.Chosen{SQL: sql, Args: args, Form: form}})
		}
	}
	return forms, unaided
}

func (w *walker) normalized() (sql string, args []any, terms []rewrite.Term) {
	sql, args, err := query.Normalize(w.base()).ToSql()
	require.NoError(w.t, err)
	for _, term := range w.order {
		terms = append(terms, rewrite.Term{SQL: term.SQL(), Desc: term.Desc, NullsLast: !term.Desc, NotNull: term.NotNull})
	}
	return sql, args, terms
}

func (w *walker) anyVolatile(functions []string) bool {
	const sql = "SELECT EXISTS (SELECT FROM pg_proc WHERE proname = ANY ($1::name[]) AND provolatile = 'v')"
	return len(functions) > 0 && pgtest.Value[bool](w.t, w.pool, sql, functions)
}

// holds runs a check that pgstore makes before it uses a form, if there is one.
func (w *walker) holds(check string, args []any) bool {
	ok := true
	if check == "" {
		return ok
	}
	err := w.pool.QueryRow(ctx, check, args...).Scan(&ok)
	if isRefusal(err) {
		return false
	}
	require.NoError(w.t, err, check)
	return ok
}

func formName(form rewrite.Form) string {
	if form.Wraps() {
		return "wrap"
	}
	return form.Name
}
