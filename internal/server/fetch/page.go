package fetch

import (
	"cmp"
	"context"
	"math"

	"github.com/pgseek/pgseek/internal/position/value"
)

// Bound is a position that a page starts after or stops before.
type Bound struct {
	Position value.Position // empty for the end of the rows
	Field    string         // the request's field that it came from, if any
}

// Span is where in the order a page lies. The zero value is the first page.
type Span struct {
	From, Until         Bound
	Inclusive, Backward bool
	Offset              int64
	Empty               bool // the bounds leave room for no row
}

// Request asks for a page.
type Request struct {
	Span
	Limit int
	Count Count

	// EdgesOnly says that the only positions wanted are those of the first row, the last
	// and the look-ahead row.
	EdgesOnly bool

	// At and Ordinal place the page in other ways than Span.
	At      []any
	Around  bool
	Ordinal *Ordinal
}

// Result is a page before its tokens are made.
type Result struct {
	Batch
	Span  Span // where the page turned out to be
	Total Total

	// Whether rows lie beyond the page, as it was read, and behind it.
	Ahead, Behind bool

	PreviousOffset int64
	Ordinals       Ordinals
}

// Edges returns which rows of the batch are the page's first and last.
func (got *Result) Edges() (first, last int) {
	if got.Span.Backward {
		return got.Len() - 1, 0
	}
	return 0, got.Len() - 1
}

// Page reads the page that req describes into sink.
func (r Reader) Page(ctx context.Context, req Request, sink Sink) (got Result, err error) {
	if r.Stored != nil { // a copy keeps the base's values, but not those of an Expr
		if err := r.RefuseDrift(ctx, &req); err != nil {
			return got, err
		}
	}
	if req.From.Position, err = r.restore(ctx, req.From); err != nil {
		return got, err
	}
	if req.Until.Position, err = r.restore(ctx, req.Until); err != nil {
		return got, err
	}
	switch {
	case len(req.At) > 0:
		return r.pageAt(ctx, req, sink)
	case req.Ordinal != nil:
		return r.pageByOrdinal(ctx, req, sink)
	case req.Empty:
		got, err = r.span(ctx, Request{Limit: 1, Count: req.Count}, nil)
		return Result{Span: req.Span, Total: got.Total, Behind: got.Len() > 0 && req.From.Field != "" && req.Until.Field == ""}, err
	}
	return r.span(ctx, req, sink)
}

// span reads the rows of req.Span, with their total.
func (r Reader) span(ctx context.Context, req Request, sink Sink) (got Result, err error) {
	r.edgesOnly = req.EdgesOnly
	stmt := r.request(req.Span, req.Limit)
	r.askTotal(&stmt, req.Count)
	if got.Batch, err = r.fetch(ctx, stmt, sink); err != nil {
		return got, r.blameToken(err, cmp.Or(req.From.Field, req.Until.Field))
	}
	if got.Total, err = r.total(ctx, &stmt, &got.Batch, req.Count.Kind); err != nil {
		return got, err
	}
	got.Span = req.Span
	got.Ahead = got.More || len(stmt.Until) > 0
	got.Behind = len(stmt.From) > 0 || req.Offset > 0
	got.PreviousOffset = max(0, req.Offset-int64(req.Limit))
	if got.Len() == 0 && req.Offset > 0 && len(stmt.From) == 0 {
		err = r.findWayBack(ctx, &got, int64(req.Limit))
	}
	return got, err
}

// findWayBack makes the previous page of an offset past the end one that has
// rows: the last if the total is known, else the first. It counts nothing.
func (r Reader) findWayBack(ctx context.Context, got *Result, limit int64) error {
	if rows := got.Total.Rows; got.Total.Kind == Exact {
		if got.Behind = rows > 0; got.PreviousOffset >= rows {
			got.PreviousOffset = max(0, rows-1) / limit * limit
		}
		return nil
	}
	// The first page is the cheap one to look at, and may settle the matter.
	first, err := r.peek(ctx, Span{}, 1)
	if got.Behind = first.Len() > 0; err != nil || !got.Behind || got.PreviousOffset == 0 {
		return err
	}
	var previous Batch
	if got.PreviousOffset < math.MaxInt64/2 {
		previous, err = r.peek(ctx, Span{Offset: got.PreviousOffset}, 1)
	}
	if previous.Len() == 0 {
		got.PreviousOffset = 0
	}
	return err
}
