package pgstore

import (
	"context"
	"slices"
	"time"

	"github.com/pgseek/pgseek/query"
)

// deepOffset is where skipping index entries starts to repay a join.
const deepOffset = 1000

func (s source[T]) statementFor(w route, limit int) query.Request {
	return query.Request{
		Order:     s.shape.order,
		Limit:     limit,
		From:      textOf(w.from),
		Until:     textOf(w.until),
		Inclusive: w.inclusive,
		Backward:  w.backward,
		Offset:    w.offset,
		Select:    s.shape.selectList,
	}
}

// build chooses the form of p's statement. It asks the planner only if the
// answer could change the form, and no recent answer is known.
func (s source[T]) build(ctx context.Context, p *query.Request) (query.Statement, error) {
	deep := len(p.From) == 0 && s.shape.keyIndexed && p.Offset >= max(deepOffset, 10*int64(p.Limit))
	if len(p.From) == 0 && !deep {
		return s.write(*p)
	}
	p.Access.Filtered = s.shape.filtered
	v := s.shape.verdict.Load()
	if v == nil || time.Since(v.made) > v.lifetime {
		stmt, err := s.write(*p)
		if err != nil || !deep && stmt.Ranges == 1 && (s.shape.keyProven || len(p.Order) == 1) {
			return stmt, err
		}
		// Without an answer the ranges are used: they are right, and at worst a
		// few times slower. If the database is at fault, the page will say so.
		v, _, _ = s.judge(ctx)
	}
	if deep {
		p.JoinBack = v.access.Unindexed == 0 && !v.access.Remote
	} else {
		p.Access = v.access
	}
	return s.write(*p)
}

// form is all that the text of a statement without an offset or an upper bound
// depends on, for one shape.
type form struct {
	limit                      int
	values                     uint32 // a bit for each value of From that is not NULL
	seeks, inclusive, backward bool
	access                     query.Access
	total                      bool
	totalCap                   int64
}

// written is a statement whose Args are only those that follow From's.
type written struct {
	form form
	base string
	stmt query.Statement
}

// write is p.Build, from memory if the last page in that direction had the same
// form, as the pages of a walk do.
func (s source[T]) write(p query.Request) (query.Statement, error) {
	base, args, err := s.base.ToSql()
	if err != nil || p.Offset > 0 || len(p.Until) > 0 {
		return p.Build(s.base)
	}
	f := form{limit: p.Limit, seeks: len(p.From) > 0, inclusive: p.Inclusive, backward: p.Backward, access: p.Access, total: p.Total, totalCap: p.TotalCap}
	args = slices.Grow(args, len(p.From)+2)
	for i, value := range p.From {
		if value != nil {
			f.values |= 1 << i
			args = append(args, string(value))
		}
	}
	slot := &s.shape.written[0]
	if p.Backward {
		slot = &s.shape.written[1]
	} else if f.seeks {
		slot = &s.shape.written[2]
	}
	if last := slot.Load(); last != nil && last.form == f && last.base == base {
		stmt := last.stmt
		stmt.Args = append(args, stmt.Args...)
		return stmt, nil
	}
	stmt, err := p.Build(s.base)
	if err == nil {
		slot.Store(&written{f, base, query.Statement{SQL: stmt.SQL, Args: slices.Clone(stmt.Args[len(args):]), Ranges: stmt.Ranges}})
	}
	return stmt, err
}
