package pgstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// Explanation is the statement that a request would send. Print it to read it.
type Explanation struct {
	// Form names the way in which it is written, as [Config.Forms] does. Forms that
	// combine are joined by +.
	Form string

	// SQL and Args are exactly what is sent. The rows have the base's columns first,
	// and one row more than the page if another follows. A backward page's come last
	// first.
	SQL  string
	Args []any

	// PassedOver has the better forms that the base could take, best first.
	PassedOver []PassedOver

	unmarked string
}

// PassedOver is a form that is not used, and a sentence that says why.
type PassedOver struct {
	Form, Reason string
}

// String returns the form, those passed over and the arguments as comments, and then
// the SQL laid out for reading. It leaves out the comment that ends [Explanation.SQL],
// which differs between databases, and so suits a golden file.
func (e Explanation) String() string {
	var s strings.Builder
	comment := func(format string, args ...any) {
		s.WriteString("-- " + strings.NewReplacer("\n", `\n`, "\r", `\r`).Replace(fmt.Sprintf(format, args...)) + "\n")
	}
	comment("form: %s", e.Form)
	for _, p := range e.PassedOver {
		comment("not %s: %s", p.Form, p.Reason)
	}
	for i, arg := range e.Args {
		comment("$%d = %s", i+1, fetch.Show(arg))
	}
	return s.String() + sqltext.Layout(cmp.Or(e.unmarked, e.SQL)) + ";\n"
}

// Explain returns the statement that [Collection.Page] would send for r, and reads no
// rows. It refuses a request that must read some to find its place: one with At, an
// Ordinal or a token that names a long value, and any of a collection with snapshots.
func (c *Collection[T]) Explain(ctx context.Context, db DB, base query.Base, r Request) (e Explanation, err error) {
	if r, err = c.checked(r); err != nil {
		return e, c.wrap(err)
	}
	err = withBinding(&r, func(bound binding) error {
		return c.withBase(catalog.Urgently(ctx), db, base, bound.Sort, func(src fetch.Reader) error {
			at, err := c.locate(c.sealer(src.Order, bound.Scope), r, byRequest)
			if err != nil {
				return err
			} else if at.snapshot != nil || c.config.Snapshots != nil || !at.Plain() {
				return errors.New("the request must read rows to find its place, and so cannot be explained")
			}
			stmt, passed, err := src.Explain(ctx, at.Request)
			e = Explanation{Form: stmt.Form, SQL: src.Base.Mark(stmt.SQL), Args: stmt.Args, unmarked: src.Base.Comment + stmt.SQL}
			for _, p := range passed {
				e.PassedOver = append(e.PassedOver, PassedOver(p))
			}
			return err
		})
	})
	if err != nil {
		return Explanation{}, c.wrap(err)
	}
	return e, nil
}

// Warm learns what the pages of base need, so that no request has to. Call it at
// start-up, with arguments like a request's. It covers the sorts that
// [Collection.Check] does, and reads no rows.
//
// Its error is the one that a request would get for a key that cannot be proved, a
// sort's column that is missing or cannot be sorted by, or a field of T that has no column.
func (c *Collection[T]) Warm(ctx context.Context, db DB, base query.Base, sorts ...string) error {
	return c.eachSort(catalog.Urgently(ctx), db, base, sorts, func(src fetch.Reader) error {
		if _, err := c.rows.Unread(src.Shape.Columns); err != nil {
			return err
		}
		return src.Warm(ctx)
	})
}
