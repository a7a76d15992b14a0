package rewrite

import (
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Filtered returns the rows of a base that pass a condition on p, as a base. Where it
// can, it writes the condition into the base, which then has the same forms as before
// and locks no other rows. With plain it does so only for a base that locks.
func Filtered(sql, condition string, plain bool) string {
	b, ok := parse(Base{SQL: sql})
	if !ok || plain && len(b.Locks) == 0 {
		return "SELECT * FROM (" + sql + ") p WHERE " + condition
	}
	if len(b.Locks) == 0 {
		b = b.unwrapped()
	}
	rows := b
	if unlocked, ok := b.withoutLocks(); ok {
		rows = unlocked
	}
	e := b.Over(condition)
	inner, ok := e.Written(func(c *bind.Column) string {
		if c.From == nil || c.From.Expr.Column == nil {
			return ""
		}
		return c.From.Expr.Column.SQL()
	})
	switch ok = ok && b.Kind == sqltext.PlainSelect && rows.Simple() && len(e.Subqueries) == 0; {
	case ok && rows.Filters():
		return b.Splice(andWhere(b.Query, inner))
	case len(b.Locks) > 0:
		return "SELECT * FROM (" + sql + ") p WHERE " + condition
	case ok && len(b.DistinctOn) == 0 && len(e.Functions()) == 0: // a comparison of grouped columns keeps a group whole
		return b.Splice(andWhere(b.Query, inner))
	}
	if len(e.Subqueries) > 0 {
		return "SELECT * FROM (" + sql + ") p WHERE " + condition
	}
	s := b.wrapped()
	return s.with + "SELECT *" + s.from() + " WHERE " + condition
}
