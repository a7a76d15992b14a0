// Package job divides a base's rows into ranges, and keeps a walk's place in one.
package job

import (
	"fmt"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/fetch"
)

// Field is the name under which a mistake in a checkpoint is reported.
const Field = "Checkpoint"

// Range is what remains of one worker's share of a job. Its JSON is the content
// of a checkpoint, and so a stored format: see docs/reference/formats.md.
type Range struct {
	Order string `json:"order"`

	// The rows left are those after From, or from it on if none has been read, and
	// before Until. Without a position, the range is open at that end.
	From  value.Position `json:"from,omitempty"`
	Until value.Position `json:"until,omitempty"`

	Ceiling  *Ceiling `json:"ceiling,omitempty"`
	Snapshot []byte   `json:"snapshot,omitempty"`
	Shared   bool     `json:"shared,omitempty"` // the job has other ranges

	Rows     int64 `json:"rows,omitempty"`  // read so far
	Total    int64 `json:"total,omitempty"` // expected in all
	Finished bool  `json:"finished,omitempty"`
}

// Next returns the reader and the request for the range's next batch.
func (r *Range) Next(src fetch.Reader, size int) (_ fetch.Reader, req fetch.Request, err error) {
	if !src.Order.Has(r.Order, r.From, r.Until) {
		return src, req, &fetch.InputError{Field: Field, Err: fmt.Errorf("%w (it has the order %q, not %q)", cursor.ErrOtherQuery, r.Order, src.Order)}
	}
	if r.Ceiling != nil {
		src, err = r.Ceiling.apply(src)
	}
	return src, fetch.Request{Limit: size, EdgesOnly: true, Span: fetch.Span{
		From:      fetch.Bound{Position: r.From, Field: Field},
		Until:     fetch.Bound{Position: r.Until, Field: Field},
		Inclusive: r.Rows == 0 && len(r.From) > 0,
	}}, err
}

// Advance moves past a batch.
func (r *Range) Advance(got *fetch.Batch) {
	r.Rows += int64(got.Len())
	if !got.More {
		r.From, r.Until, r.Ceiling, r.Total, r.Finished = nil, nil, nil, r.Rows, true
		return
	}
	r.From, r.Total = got.Position(got.Len()-1), max(r.Total, r.Rows+1)
}
