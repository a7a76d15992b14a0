package plan

import (
	"context"
	"errors"
	"slices"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/query"
)

// deepOffset is where skipping index entries starts to repay a join.
const deepOffset = 1000

// Statement is the statement for a page.
type Statement struct {
	query.Statement

	// Form names the form that it has.
	Form string

	// Guarded says that it selects its form's guard after the request's own columns.
	Guarded bool

	// If it has no rows, that is the page only if [Statement.Holds]. And if it GivesUp, the
	// page must be read again by [Statement.Next].
	GivesUp bool

	reading
	planner  *Planner
	unproved []string // the conditions that an empty page does not show
	form     *candidate
	kind     kind
	at       attempt
}

// Statement returns r's statement in the best form that is known to be safe. It asks
// the server only what could change that, and only once.
func (p *Planner) Statement(ctx context.Context, db session.DB, base catalog.Base, r query.Request) (Statement, error) {
	return p.attempt(ctx, db, base, p.reading(ctx, db, base, ifUnknown), r, attempt{})
}

// Section is [Planner.Statement] for a page that shares a statement with others, whose
// values are SQL. It leaves its form's guard to the caller, and then to [Statement.Holds].
func (p *Planner) Section(ctx context.Context, db session.DB, base catalog.Base, r query.Request, values rewrite.Values) (_ Statement, guard string, err error) {
	stmt, err := p.attempt(ctx, db, base, p.reading(ctx, db, base, ifUnknown), r, attempt{unsent: true, shared: true})
	if err != nil {
		return stmt, "", err
	}
	chosen := stmt.base.In(stmt.form.Form)
	values.From, values.Until = catalog.Without(values.From, stmt.idle), catalog.Without(values.Until, stmt.idle)
	chosen.Values = &values
	stmt.Statement, err = stmt.at.request.Build(chosen)
	return stmt, stmt.form.Guard, err
}

// attempt is how far the search for a page's form has come.
type attempt struct {
	from    int          // the forms before this one are passed over
	refused []*candidate // those that the server has just refused the page in
	unsent  bool         // the page will not show whether it takes another
	again   bool         // a guess at the switches has been wrong

	shared  bool           // the page is a section, and cannot be read again in another
	request *query.Request // that of a section, as it is built
}

// attempt returns r's statement for a reading of base. If no form of a settled one
// serves, it goes back to the base as written.
func (p *Planner) attempt(ctx context.Context, db session.DB, base catalog.Base, as reading, r query.Request, at attempt) (stmt Statement, err error) {
	own, fits := r, true
	if as.idle != 0 {
		own.Order, own.From, own.Until = catalog.Without(r.Order, as.idle), catalog.Without(r.From, as.idle), catalog.Without(r.Until, as.idle)
		fits = value.NullIn(r.From, as.idle) && value.NullIn(r.Until, as.idle)
	}
	if fits {
		stmt, err = as.text.statement(ctx, db, as.base, own, at)
	}
	if !fits || err == nil && as.base.Gate != "" && stmt.Wraps() {
		at.from, at.refused = 0, stmt.at.refused
		return p.attempt(ctx, db, base, p.asWritten(base), r, at)
	}
	if stmt.planner, stmt.reading = p, as; as.guessed {
		stmt.unproved = append(stmt.unproved, as.base.Gate)
	}
	return stmt, err
}

func (t *text) statement(ctx context.Context, db session.DB, base catalog.Base, r query.Request, at attempt) (Statement, error) {
	for _, c := range t.forms[at.from:] {
		if at.shared && (c.GivesUp() || base.Server.Citus && !c.Locks() && !c.Wraps()) || !c.chosen(ctx, db, base, t) {
			continue
		}
		var a reach
		deep := len(r.From) == 0 && t.joinsBack && base.KeyIndexed && (r.Offset >= max(deepOffset, 10*int64(r.Limit)) || r.Offset > int64(r.Limit) && c.Fills())
		if len(r.From) > 0 || deep {
			a = c.access(ctx, db, base, t)
		}
		own := r
		if own.JoinBack = deep && a.Unindexed == 0 && !a.Remote && !a.spread; len(r.From) > 0 {
			own.Access, own.Access.Filtered = a.Access, base.Filtered || at.shared
		}
		stmt, err := c.build(base, own)
		if stmt.form, stmt.kind, stmt.at = c, kindOf(own), at; at.shared {
			stmt.at.request = new(own)
		}
		if c.Hides(len(r.From) > 0 || at.shared) {
			stmt.unproved = []string{c.Guard}
		}
		switch known := c.answers[stmt.kind].Load(); {
		case err != nil || c.Wraps():
			return stmt, err
		case known == wasRefused || len(stmt.SQL) > rewrite.MaxLength && !c.Locks():
		case known == wasAccepted || session.IsPool(db) && !at.unsent:
			return stmt, nil
		default:
			// A refusal of the page itself would abort the caller's transaction.
			if _, err := tryExplain(ctx, db, base, stmt.Statement); err == nil {
				return stmt, nil
			} else if stmt.RefusedBy(err) {
				at.refused = append(at.refused, c)
			}
		}
	}
	panic("the last form is the wrap")
}

// Wraps reports whether s is in the wrap, which no other form comes after.
func (s Statement) Wraps() bool { return s.form.Wraps() }

// RefusedBy reports whether err may be the fault of s's form, so that the next is worth a try.
// A guard answers only once the server has read the arguments, and under types that the guard
// would have refused, it may be unable to read a position.
func (s Statement) RefusedBy(err error) bool {
	return !s.Wraps() && (Refusal(err) || s.form.Guard != "" && isDataError(err))
}

// Holds reports whether what s relies on is true. It is for a page without rows, which
// could not show that, and asks the server only if it must.
func (s Statement) Holds(ctx context.Context, db session.DB) (bool, error) {
	if len(s.unproved) == 0 {
		return true, nil
	}
	answers, err := Ask(ctx, db, s.base, s.unproved)
	return err == nil && !slices.Contains(answers, false), err
}

// Next returns the same page in the next form. refused says that s failed for its
// form: the server would not take it, or what it relies on is not true.
func (s Statement) Next(ctx context.Context, db session.DB, base catalog.Base, r query.Request, refused bool) (Statement, error) {
	at, as := s.at, s.reading
	if at.from = max(slices.Index(s.text.forms, s.form)+1, s.text.plain); refused {
		at.from, at.refused = slices.Index(s.text.forms, s.form)+1, append(at.refused, s.form)
	}
	if refused && as.guessed { // the guess may have been at fault, and not the form
		if now := s.planner.reading(ctx, db, base, always); now.text.sql != as.text.sql {
			if at, as = (attempt{again: true}), now; s.at.again {
				as = s.planner.asWritten(base)
			}
		}
	}
	return s.planner.attempt(ctx, db, base, as, r, at)
}

// Done tells the planner how s went. A form is held to be at fault only once another
// has succeeded in its place, since a failure may be the caller's own.
func (s Statement) Done(err error) {
	if errors.Is(err, context.DeadlineExceeded) {
		s.text.late.Store(true)
	}
	if err != nil {
		return
	}
	if s.form.answers[s.kind].Load() == unasked {
		s.form.answers[s.kind].Store(wasAccepted)
	}
	for _, c := range s.at.refused {
		c.answers[s.kind].Store(wasRefused)
	}
}

// kind tells apart the statements of a form that a server may take or refuse.
type kind uint8

func kindOf(r query.Request) (k kind) {
	for i, is := range [...]bool{len(r.From) > 0, r.Total, r.Offset > 0} {
		if is {
			k |= 1 << i
		}
	}
	return k
}

// What the server has said of a kind of statement.
const (
	unasked = iota
	wasAccepted
	wasRefused
)

// narrowed returns base with each IN list of one value as it was written. An index
// gives those rows in order without any form.
func narrowed(base catalog.Base) catalog.Base {
	if q, ok := base.Query.(basequery.Query); ok {
		base.SQL, base.Args, _ = q.Narrowed().ToSql() // it has been rendered once
	}
	return base
}
