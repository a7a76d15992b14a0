package rest

import (
	"cmp"
	"net/http"
)

// Zalando is the cursor style of Zalando's RESTful API guidelines: cursor and
// limit. To embed a page in a parent resource, use [Body] and [LinkPath].
type Zalando struct{}

// Parse implements [Style].
func (Zalando) Parse(p *Params) error { return cmp.Or(p.Start("cursor"), p.Limit("limit")) }

// Body implements [Style].
func (Zalando) Body(r *Response) any {
	return zalandoBody(r, r.TokenLinks(func(token string) string { return r.URL("cursor", token, "limit", r.limitIfSent("limit")) }))
}

// ErrorBody implements [Style].
func (Zalando) ErrorBody(e *Error, header http.Header) any { return Problem(e, header) }

// ZalandoOffset is the offset style of Zalando's RESTful API guidelines: offset
// and limit.
type ZalandoOffset struct{}

// Parse implements [Style].
func (ZalandoOffset) Parse(p *Params) error { return cmp.Or(p.Offset("offset"), p.Limit("limit")) }

// Body implements [Style].
func (ZalandoOffset) Body(r *Response) any {
	links := r.OffsetLinks(func(n int64) string { return r.URL("offset", unlessZero(n), "limit", r.limitIfSent("limit")) })
	return Object{}.With("index", offsetAsSent(r, "offset")).With("page_size", r.Limit).Merge(zalandoBody(r, links))
}

// ErrorBody implements [Style].
func (ZalandoOffset) ErrorBody(e *Error, header http.Header) any { return Problem(e, header) }

func zalandoBody(r *Response, links Links) Object {
	return Object{}.With("self", links.Self).With("first", links.First).With("prev", links.Previous).
		With("next", links.Next).With("last", links.Last).Merge(r.snakeTotals("total_count")).With("items", r.Items)
}
