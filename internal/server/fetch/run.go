package fetch

import (
	"context"
	"errors"
	"time"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

// errNotPortable means that a sort value was printed in a session's own style.
var errNotPortable = errors.New("the session's settings do not print sort values exactly")

// request returns the request for up to limit rows of span.
func (r Reader) request(span Span, limit int) query.Request {
	return query.Request{
		Limit:     limit,
		From:      value.ToText(span.From.Position),
		Until:     value.ToText(span.Until.Position),
		Inclusive: span.Inclusive,
		Backward:  span.Backward,
		Offset:    span.Offset,
	}
}

// peek reads positions in span, and no items.
func (r Reader) peek(ctx context.Context, span Span, limit int) (Batch, error) {
	return r.fetch(ctx, r.request(span, limit), nil)
}

// fetch reads req's rows. That is one statement, unless it shows that something
// which it relied on does not hold.
func (r Reader) fetch(ctx context.Context, req query.Request, sink Sink) (Batch, error) {
	return r.fetchAs(ctx, r.choose(&req), req, sink)
}

func (r Reader) fetchAs(ctx context.Context, v variant, req query.Request, sink Sink) (Batch, error) {
	b, err := r.send(ctx, r.layout(v), req, sink)
	if missing, ok := errors.AsType[needs](err); ok {
		r.needed.Or(uint32(missing))
		return r.fetch(ctx, req, sink)
	}
	if err != nil || len(req.From) == 0 {
		return b, err
	}
	if r.atEnd.Load() == b.More {
		r.atEnd.Store(!b.More)
	}
	if !b.guarded && v&guardNotNull != 0 {
		return r.fetchAs(ctx, v&^(guardNotNull|backward), req, sink)
	}
	if !b.guarded {
		err = r.confirmTypes(ctx)
	}
	return b, err
}

// errOtherForm means that a form's guard was false, or the gate of a settled base.
var errOtherForm = errors.New("the types or the arguments do not suit the form")

// send runs req in the form that suits the base's indexes, and in the next if that one
// turns out not to give the page.
func (r Reader) send(ctx context.Context, l *layout, req query.Request, sink Sink) (b Batch, err error) {
	req.Order, req.Select = l.order, l.list
	stmt, err := r.Planner.Statement(ctx, r.DB, r.Base, req)
	for err == nil {
		start := time.Now()
		if b, err = r.run(ctx, l, &stmt, &req, sink); err == nil {
			r.Shape.RoundTrip.Took(time.Since(start))
		}
		if err == nil && b.Rows() == 0 {
			err = r.prove(ctx, &stmt)
		}
		stmt.Done(err)
		b.Form = stmt.Form
		refused := errors.Is(err, errOtherForm) || stmt.RefusedBy(err) && session.IsPool(r.DB)
		if !refused && (err != nil || !stmt.GivesUp || b.Rows() > 0) {
			break
		}
		stmt, err = stmt.Next(ctx, r.DB, r.Base, req, refused)
	}
	return b, err
}

// prove returns an error unless a statement without rows was right to have none.
func (r Reader) prove(ctx context.Context, stmt *plan.Statement) error {
	holds, err := stmt.Holds(ctx, r.DB)
	if !holds && (err == nil || plan.Refusal(err)) {
		return errOtherForm
	}
	return err
}

func (r Reader) run(ctx context.Context, l *layout, stmt *plan.Statement, req *query.Request, sink Sink) (b Batch, err error) {
	read := func(db session.DB) error {
		rows, err := session.Query(ctx, db, r.Base.Mark(stmt.SQL), stmt.Args...)
		if err != nil {
			return err
		}
		defer rows.Close() // the user's Scan may panic
		b, err = l.read(rows, req, stmt.Guarded, r.edgesOnly, sink)
		// A failure of the statement explains any other, and can follow good rows.
		if rows.Close(); rows.Err() != nil && !errors.Is(err, rows.Err()) {
			return rows.Err()
		}
		return err
	}
	if err = read(r.DB); errors.Is(err, errNotPortable) {
		err = session.With(ctx, r.DB, portableSettings, read)
	}
	return b, err
}
