package lists

import (
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/query"
)

// This file is all that the property test knows of package rewrite.

// formSteps are those that a whole run must have read.
var formSteps = strings.Fields("wrap flattened locking appended keys steps bounded nearest values list joined arms branches settled counted filled")

// forcedForm is a base that query.Request.Build reads in one form.
type forcedForm struct {
	name string // its steps, joined by +
	base query.Base

	shallow bool // it gives no rows after the last but one position, or deep down
}

// forms returns those that pgstore may try for the base, shuffled, and the name of
// the one that package query chooses by itself. If that is the plain one, it is left
// out of the list. So is a form whose guard is false.
func (w *walker) forms() (forms []forcedForm, unaided string) {
	base := w.described()
	of := base.Rewritable()
	for i, term := range w.order { // the pages are read without the catalog's NOT NULL
		of.Order[i].SQL, of.Order[i].Type, of.Order[i].NotNull = term.SQL(), term.Type, term.NotNull
	}
	all := rewrite.Forms(of)
	plain, _ := rewrite.Unaided(base.SQL, of.Order, false)
	if of.SQL, of.Settled = w.settled(base, of), true; of.SQL != "" {
		for _, form := range rewrite.Forms(of) {
			if !form.Wraps() {
				all = slices.Insert(all, 0, form)
			}
		}
	}
	for _, i := range w.Perm(len(all)) {
		if form := all[i]; (i < len(all)-1 || form.Name() != plain.Name()) && w.holds(form.Guard, base) {
			forms = append(forms, forcedForm{form.Name(), base.In(form), slices.Contains(form.Steps, "nearest")})
		}
	}
	return forms, plain.Name()
}

// settled returns the base as its arguments leave it, if that has the whole order. It checks
// that another outcome gives no row.
func (w *walker) settled(base catalog.Base, of rewrite.Base) string {
	switched := rewrite.SwitchesOf(of)
	if switched == nil {
		return ""
	}
	var on rewrite.Outcome
	for i, s := range switched.Switches {
		if w.holds("("+s.SQL+") IS TRUE", base) {
			on |= 1 << i
		}
	}
	right, i := switched.Settle(on), w.IntN(len(switched.Switches))
	if wrong := switched.Settle(on ^ 1<<i); wrong.SQL != right.SQL && !switched.Switches[i].Subtle {
		require.Zero(w.t, pgtest.Value[int64](w.t, w.pool, "SELECT count(*) FROM ("+wrong.SQL+") p", base.Args...), wrong.SQL)
	}
	if right.Idle != 0 {
		return ""
	}
	return right.SQL
}

func (w *walker) described() catalog.Base {
	base, err := catalog.Base{}.With(w.base())
	require.NoError(w.t, err)
	base.Shape, err = catalog.Describe(ctx, w.pool, base, query.Sorts{Key: w.key, DefaultSort: w.sort, Columns: w.columns}, "", nil)
	require.NoError(w.t, err)
	if basequery.Of(base.Query).HasArrays() && base.MisreadsArrays(ctx, w.pool) {
		base, _ = base.With(basequery.Of(base.Query).WithoutArrays())
	}
	return base
}

func (w *walker) holds(guard string, base catalog.Base) (ok bool) {
	if guard == "" {
		return true
	}
	err := w.pool.QueryRow(ctx, "WITH pgseek_base AS ("+base.SQL+") SELECT "+guard, base.Args...).Scan(&ok)
	if !isRefusal(err) {
		require.NoError(w.t, err, guard)
	}
	return ok
}
