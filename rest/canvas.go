package rest

import (
	"cmp"
	"math"
	"net/http"
	"strconv"

	"github.com/pgseek/pgseek/pgstore"
)

// Canvas is the style of Canvas's pagination API: offset, which is top or an
// integer, and direction. They come in the query string or a POST's body. See
// [pgstore.Ordinal] for what the integer means, and [LinkPath] to set the url.
//
// This is not Canvas LMS, whose clients follow a Link header: [Link] suits them.
type Canvas struct{}

// Parse implements [Style].
func (Canvas) Parse(p *Params) error {
	if err := p.ReadBody(); err != nil {
		return err
	}
	offset, offsetErr := p.Get("offset")
	direction, directionErr := p.Get("direction")
	p.notes.describe("offset", kindPosition, "top, or the integer that another page gave as next or previous.")
	p.notes.edit("direction", func(n *note) {
		n.kind, n.oneOf, n.about = kindPosition, []string{"next", "previous"}, "Which way the page lies from offset. It is required with one."
	})
	top := offset == "" || offset == "top"
	switch err := cmp.Or(offsetErr, directionErr); {
	case err != nil:
		return err
	case direction == "" && offset != "":
		return badParameter("direction", "is required with an offset: next or previous")
	case direction != "" && direction != "next" && direction != "previous":
		return badParameter("direction", "must be next or previous")
	case top && direction == "previous":
		return badParameter("direction", "must be next unless offset is an integer")
	}
	p.blame("Ordinal", "offset")
	p.Paging.Ordinal = &pgstore.Ordinal{Top: top, Backward: direction == "previous"}
	if !top {
		var err error
		if p.Paging.Ordinal.Value, _, err = p.Int("offset", math.MinInt64); err != nil {
			return badParameter("offset", "must be top or an integer")
		}
	}
	return nil
}

// Body implements [Style].
func (Canvas) Body(r *Response) any {
	pagination := Object{}.With("url", r.URL()).With("offset", r.Ordinals.First)
	link := func(offset int64, direction string) string {
		return r.URL("offset", strconv.FormatInt(offset, 10), "direction", direction)
	}
	r.links = Links{Self: r.self(), First: r.URL()}
	if r.Next != "" {
		r.links.Next = link(r.Ordinals.Next, "next")
		pagination = pagination.With("next", r.Ordinals.Next)
	}
	if r.Previous != "" {
		r.links.Previous = link(r.Ordinals.Previous, "previous")
		pagination = pagination.With("previous", r.Ordinals.Previous)
	}
	return Object{}.With(r.Name, r.Items).With("pagination", pagination.Merge(r.snakeTotals("total_count")))
}

// ErrorBody implements [Style].
func (Canvas) ErrorBody(e *Error, header http.Header) any { return Problem(e, header) }
