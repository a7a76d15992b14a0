package plan

import (
	"context"
	"slices"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/query"
)

// Objection says why a form is not used.
type Objection struct{ Form, Reason string }

// Explain is [Planner.Statement] for a statement that will not be sent. It leaves
// nothing unasked, and says why each better form was passed over.
func (p *Planner) Explain(ctx context.Context, db session.DB, base catalog.Base, r query.Request) (stmt Statement, passed []Objection, err error) {
	as := p.reading(ctx, db, base, always)
	if _, err := as.text.best(ctx, db, as.base); err != nil {
		return stmt, nil, err
	}
	if stmt, err = p.attempt(ctx, db, base, as, r, attempt{unsent: true}); err != nil {
		return stmt, nil, err
	}
	t := stmt.text
	if _, err := tryExplain(ctx, db, base, stmt.Statement); err != nil {
		return stmt, nil, err
	}
	stmt.Done(nil)
	for _, c := range t.forms[:slices.Index(t.forms, stmt.form)] {
		o := Objection{c.Name(), "the server refuses it for this page, or its statement would be too long"}
		if known := c.objection.Load(); known != nil && *known != "" {
			o.Reason = *known
		}
		if o.Form != stmt.Form && !slices.ContainsFunc(passed, func(other Objection) bool { return other.Form == o.Form }) {
			passed = append(passed, o)
		}
	}
	if t.switches != nil {
		o := Objection{"settled", "the server does not take it, the base has no place for it, or the base has had too many outcomes"}
		if !p.allows(o.Form) {
			o.Reason = notAllowed
		}
		passed = append([]Objection{o}, passed...)
	}
	if only := t.forms[t.plain].Only; only != "" {
		passed = append(passed, Objection{"any other", only})
	}
	return stmt, passed, ctx.Err()
}

// best returns the first form that nothing speaks against, and asks whatever it takes.
func (t *text) best(ctx context.Context, db session.DB, base catalog.Base) (c *candidate, err error) {
	for _, c = range t.forms {
		if c.objection.Load() == nil {
			err = c.judge(ctx, db, base, t)
		}
		if err != nil || *c.objection.Load() == "" {
			break
		}
	}
	return c, err
}

// Lack returns what keeps base's pages from seeking, as far as the catalog shows. It
// does no I/O.
func (p *Planner) Lack(base catalog.Base) access.Lack {
	t := p.reading(context.Background(), nil, base, never).text
	var better access.Lack // the index for a form that would do better
	for _, c := range t.forms {
		known := c.objection.Load()
		if known != nil && *known != "" {
			if own := c.Lack(); better.Create == "" && own.Index && c.Lacks != "" && *known != notAllowed {
				better = own
			}
		} else if own := c.Lack(); own.Reason == "" || better.Create == "" {
			return own
		} else {
			break
		}
	}
	return better
}
