package plan

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/basequery"
	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/rewrite"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

// deepOffset is where skipping index entries starts to repay a join.
const deepOffset = 1000

// Planner chooses statements for one base query in one order, and remembers what
// the server's planner said of it. Its zero value is ready, and it is safe for
// concurrent use.
type Planner struct {
	// One base is read through a few texts: its own, that with a list of one
	// value, and those that find a row.
	texts [8]atomic.Pointer[text]
}

// text is what is known of one SQL text.
type text struct {
	sql   string
	forms []rewrite.Form // best first

	verdict atomic.Pointer[verdict]
	flights session.Flights[struct{}]
	recent  [3]atomic.Pointer[built] // first, backward and forward pages
}

// Statement is the statement for a page.
type Statement struct {
	query.Statement

	// Form names the form that it has: "wrap", or one of package rewrite's.
	Form string
}

func (p *Planner) textOf(base catalog.Base) *text {
	slot := &p.texts[len(p.texts)-1]
	for i := range p.texts {
		t := p.texts[i].Load()
		if t == nil {
			slot = &p.texts[i]
			break
		} else if t.sql == base.SQL {
			return t
		}
	}
	terms := make([]rewrite.Term, len(base.Order))
	for i, t := range base.Order {
		terms[i].SQL = t.SQL()
	}
	t := &text{sql: base.SQL, forms: rewrite.Forms(base.SQL, terms)}
	if old := slot.Load(); old != nil && slot != &p.texts[len(p.texts)-1] || !slot.CompareAndSwap(old, t) {
		return p.textOf(base) // another request took the slot
	}
	return t
}

// Statement chooses the form of r's statement. It asks the server only if the
// answer could change the form, and no recent answer is known.
func (p *Planner) Statement(ctx context.Context, db session.DB, base catalog.Base, r query.Request) (Statement, error) {
	base = narrowed(base)
	t := p.textOf(base)
	deep := len(r.From) == 0 && base.KeyIndexed && r.Offset >= max(deepOffset, 10*int64(r.Limit))
	if len(r.From) > 0 {
		r.Access.Filtered = base.Filtered
	}
	v := t.verdict.Load()
	if v == nil || time.Since(v.made) > v.lifetime {
		if t.forms[0].Wraps() && !deep {
			stmt, err := t.build(base, nil, r)
			if err != nil || len(r.From) == 0 || stmt.Ranges == 1 && (base.KeyProven || len(r.Order) == 1) {
				return stmt, err
			}
		}
		// Without an answer the wrap's ranges are used: they are right, and at worst
		// a few times slower. If the database is at fault, the page will say so.
		v = t.renew(ctx, db, base, v)
	}
	r.JoinBack = deep && v.access.Unindexed == 0 && !v.access.Remote && !v.spread
	if len(r.From) > 0 {
		r.Access = v.access
	}
	stmt, err := t.build(base, v, r)
	if err != nil || v.form.Wraps() || v.accepts(ctx, db, base, r, stmt) {
		return stmt, err
	}
	r.JoinBack = false
	return t.build(base, nil, r)
}

// accepts reports whether the server takes stmt. A server may refuse a form for
// some pages only, so the first statement of each kind is put to it by EXPLAIN,
// in a way that cannot abort the caller's transaction.
func (v *verdict) accepts(ctx context.Context, db session.DB, base catalog.Base, r query.Request, stmt Statement) bool {
	kind := 0
	for i, is := range [...]bool{len(r.From) > 0, r.Total, r.JoinBack} {
		if is {
			kind |= 1 << i
		}
	}
	if answer := v.answers[kind].Load(); answer != unasked {
		return answer == accepted
	}
	_, err := tryExplain(ctx, db, base, stmt.Statement)
	if err == nil {
		v.answers[kind].Store(accepted)
	} else if refusal(err) {
		v.answers[kind].Store(refused)
	}
	return err == nil
}

// What the server has said of a kind of statement.
const (
	unasked = iota
	accepted
	refused
)

// refusal reports whether err is the server's objection to a statement's text,
// and not to its arguments or the moment.
func refusal(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && len(pgErr.Code) == 5 && slices.Contains([]string{"0A", "42", "54", "XX"}, pgErr.Code[:2])
}

// builtKey is all that the text of a statement without an offset or an upper
// bound depends on, for one base text.
type builtKey struct {
	verdict                    *verdict
	list                       string
	limit                      int
	values                     uint32 // a bit for each value of From that is not NULL
	notNull                    uint32 // and for each term that cannot be
	lengths                    rewrite.Lengths
	seeks, inclusive, backward bool
	access                     query.Access
	total                      bool
	totalCap                   int64
}

// built is a statement whose Args are only those that follow From's.
type built struct {
	key  builtKey
	stmt Statement
}

// build is r.Build in the verdict's form, or without one in the wrap. It is from
// memory if the last page in that direction was alike, as the pages of a walk are.
func (t *text) build(base catalog.Base, v *verdict, r query.Request) (Statement, error) {
	if r.Offset > 0 || len(r.Until) > 0 || len(r.Order) > 32 {
		return build(base, v, r)
	}
	key := builtKey{verdict: v, list: r.Select, limit: r.Limit, seeks: len(r.From) > 0, inclusive: r.Inclusive,
		backward: r.Backward, access: r.Access, total: r.Total, totalCap: r.TotalCap}
	if v != nil && !v.form.Wraps() {
		key.lengths = rewrite.LengthsOf(base.Args)
	}
	for i := range r.Order {
		if r.Order[i].NotNull {
			key.notNull |= 1 << i
		}
	}
	args := slices.Grow(slices.Clip(base.Args), len(r.From)+2)
	for i, value := range r.From {
		if value != nil {
			key.values |= 1 << i
			args = append(args, string(value))
		}
	}
	slot := &t.recent[0]
	if r.Backward {
		slot = &t.recent[1]
	} else if key.seeks {
		slot = &t.recent[2]
	}
	if last := slot.Load(); last != nil && last.key == key {
		stmt := last.stmt
		stmt.Args = append(args, stmt.Args...)
		return stmt, nil
	}
	stmt, err := build(base, v, r)
	if err == nil {
		kept := query.Statement{SQL: stmt.SQL, Args: slices.Clone(stmt.Args[len(args):]), Ranges: stmt.Ranges}
		slot.Store(&built{key, Statement{kept, stmt.Form}})
	}
	return stmt, err
}

func build(base catalog.Base, v *verdict, r query.Request) (stmt Statement, err error) {
	var form rewrite.Form
	if v != nil {
		form = v.form
	}
	if stmt.Form = form.Name; form.Wraps() {
		stmt.Form = "wrap"
		stmt.Statement, err = buildWrap(r, inForm(base, form))
		return stmt, err
	}
	if stmt.Statement, err = r.Build(inForm(base, form)); len(stmt.SQL) > rewrite.MaxLength && !form.Locks() {
		r.Access.Unindexed = len(r.Order) // the access is that of the form's parts
		return build(base, nil, r)
	}
	return stmt, err
}

func inForm(base catalog.Base, form rewrite.Form) query.Base {
	return rewrite.Chosen{SQL: base.SQL, Args: base.Args, Form: form, Fences: base.Fences}
}

// narrowed returns base with each IN list of one value as it was written. An index
// gives those rows in order without any form.
func narrowed(base catalog.Base) catalog.Base {
	if q, ok := base.Query.(basequery.Query); ok {
		base.SQL, base.Args, _ = q.Narrowed().ToSql() // it has been rendered once
	}
	return base
}
