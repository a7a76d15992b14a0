package plan

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

// deepOffset is where skipping index entries starts to repay a join.
const deepOffset = 1000

// Planner chooses statements for one base query in one order, and remembers what
// the server's planner said of it. Its zero value is ready, and it is safe for
// concurrent use.
type Planner struct {
	verdict atomic.Pointer[verdict]
	flights session.Flights[struct{}]
	recent  [3]atomic.Pointer[builtStatement] // first, backward and forward pages
}

// Statement is the statement for a page.
type Statement struct {
	query.Statement
	JoinsBack bool // it loses rows whose key holds a NULL
}

// Statement chooses the form of r's statement. It asks the server only if the
// answer could change the form, and no recent answer is known.
func (p *Planner) Statement(ctx context.Context, db session.DB, base catalog.Base, r query.Request) (Statement, error) {
	deep := len(r.From) == 0 && base.KeyIndexed && r.Offset >= max(deepOffset, 10*int64(r.Limit))
	if len(r.From) > 0 || deep {
		r.Access.Filtered = base.Filtered
		v := p.verdict.Load()
		if v == nil || time.Since(v.made) > v.lifetime {
			stmt, err := p.build(base, r)
			if err != nil || !deep && stmt.Ranges == 1 && (base.KeyProven || len(r.Order) == 1) {
				return Statement{Statement: stmt}, err
			}
			// Without an answer the ranges are used: they are right, and at worst a
			// few times slower. If the database is at fault, the page will say so.
			stale, done := v, p.flights.Join(ctx, db, struct{}{})
			if v = p.verdict.Load(); v == stale {
				v, _, _ = p.judge(ctx, db, base)
			}
			done()
		}
		if deep {
			r.JoinBack = v.access.Unindexed == 0 && !v.access.Remote
		} else {
			r.Access = v.access
		}
	}
	stmt, err := p.build(base, r)
	return Statement{stmt, r.JoinBack}, err
}

// form is all that the text of a statement without an offset or an upper bound
// depends on, for one shape.
type form struct {
	limit                      int
	list                       string // which also tells whether the order has the catalog's NotNull
	values                     uint32 // a bit for each value of From that is not NULL
	seeks, inclusive, backward bool
	access                     query.Access
	total                      bool
	totalCap                   int64
}

// builtStatement is a statement whose Args are only those that follow From's.
type builtStatement struct {
	form form
	base string
	stmt query.Statement
}

// build is r.Build, from memory if the last page in that direction had the same
// form, as the pages of a walk do.
func (p *Planner) build(base catalog.Base, r query.Request) (query.Statement, error) {
	if r.Offset > 0 || len(r.Until) > 0 {
		return r.Build(base.Query)
	}
	f := form{limit: r.Limit, list: r.Select, seeks: len(r.From) > 0, inclusive: r.Inclusive, backward: r.Backward, access: r.Access, total: r.Total, totalCap: r.TotalCap}
	args := slices.Grow(base.Args, len(r.From)+2)
	for i, value := range r.From {
		if value != nil {
			f.values |= 1 << i
			args = append(args, string(value))
		}
	}
	slot := &p.recent[0]
	if r.Backward {
		slot = &p.recent[1]
	} else if f.seeks {
		slot = &p.recent[2]
	}
	if last := slot.Load(); last != nil && last.form == f && last.base == base.SQL {
		stmt := last.stmt
		stmt.Args = append(args, stmt.Args...)
		return stmt, nil
	}
	stmt, err := r.Build(base.Query)
	if err == nil {
		slot.Store(&builtStatement{f, base.SQL, query.Statement{SQL: stmt.SQL, Args: slices.Clone(stmt.Args[len(args):]), Ranges: stmt.Ranges}})
	}
	return stmt, err
}
