package plan

import (
	"context"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/query"
)

// Later returns the statement for a usual page after a position, in the form that pages
// have. from has SQL for each of the position's values.
func (p *Planner) Later(ctx context.Context, db session.DB, base catalog.Base, from []string, backward bool) (query.Statement, error) {
	as := p.asWritten(base)
	base, t := as.base, as.text
	c, err := t.best(ctx, db, base)
	if err != nil {
		return query.Statement{}, err
	}
	r := query.Request{Order: base.Order, Limit: usualLimit, Backward: backward, Access: c.access(ctx, db, base, t).Access}
	r.Access.Filtered = base.Filtered
	for range from {
		r.From = append(r.From, []byte{})
	}
	chosen := base.In(c.Form)
	chosen.Values = &rewrite.Values{From: from}
	return r.Build(chosen)
}
