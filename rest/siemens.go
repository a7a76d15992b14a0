package rest

import (
	"cmp"
	"math"
	"net/http"
	"strconv"
)

// SiemensCursor is the cursor strategy of Siemens's API guidelines: cursor and
// limit.
type SiemensCursor struct {
	// Brackets names the parameters page[cursor] and page[limit].
	Brackets bool
}

// Parse implements [Style].
func (s SiemensCursor) Parse(p *Params) error {
	return cmp.Or(p.Start(siemensName("cursor", s.Brackets)), p.Limit(siemensName("limit", s.Brackets)))
}

// Body implements [Style].
func (s SiemensCursor) Body(r *Response) any {
	cursor, limit := siemensName("cursor", s.Brackets), siemensName("limit", s.Brackets)
	links := r.TokenLinks(func(token string) string { return r.URL(cursor, token, limit, r.limitIfSent(limit)) })
	return siemensBody(r, links, siemensTotals(r).With("nextCursor", r.Next))
}

// ErrorBody implements [Style].
func (SiemensCursor) ErrorBody(e *Error, _ http.Header) any { return jsonAPIErrors(e, Object{}) }

// SiemensOffset is the offset strategy of Siemens's API guidelines: offset and
// limit. Every page has a total.
type SiemensOffset struct {
	// Brackets names the parameters page[offset] and page[limit].
	Brackets bool
}

// Parse implements [Style].
func (s SiemensOffset) Parse(p *Params) error {
	p.NeedTotal()
	return cmp.Or(p.Offset(siemensName("offset", s.Brackets)), p.Limit(siemensName("limit", s.Brackets)))
}

// Body implements [Style].
func (s SiemensOffset) Body(r *Response) any {
	offset, limit := siemensName("offset", s.Brackets), siemensName("limit", s.Brackets)
	links := r.OffsetLinks(func(n int64) string { return r.URL(limit, r.limitIfSent(limit), offset, unlessZero(n)) })
	return siemensBody(r, links, siemensTotals(r).With("offset", offsetAsSent(r, offset)).With("elements", r.Len))
}

// ErrorBody implements [Style].
func (SiemensOffset) ErrorBody(e *Error, _ http.Header) any { return jsonAPIErrors(e, Object{}) }

// SiemensIndex is the index strategy of Siemens's API guidelines: number, from
// 1, and size. Every page has a total.
type SiemensIndex struct {
	// Brackets names the parameters page[number] and page[size].
	Brackets bool
}

// Parse implements [Style].
func (s SiemensIndex) Parse(p *Params) error {
	p.NeedTotal()
	name := siemensName("number", s.Brackets)
	number, _, err := p.Int(name, 1)
	p.notes.describe(name, kindPosition, "The page's number, from 1.")
	if err := cmp.Or(err, p.Limit(siemensName("size", s.Brackets))); err != nil {
		return err
	}
	size := int64(p.AppliedLimit())
	p.Paging.Offset = min(max(number-1, 0), (math.MaxInt64-1)/size) * size
	return nil
}

// Body implements [Style].
func (s SiemensIndex) Body(r *Response) any {
	number, size, perPage := siemensName("number", s.Brackets), siemensName("size", s.Brackets), int64(r.Limit)
	links := r.OffsetLinks(func(offset int64) string {
		if offset == 0 {
			return r.URL(size, r.limitIfSent(size))
		}
		return r.URL(size, r.limitIfSent(size), number, strconv.FormatInt(offset/perPage+1, 10))
	})
	return siemensBody(r, links, Object{}.With("totalPages", (r.Total.Rows+perPage-1)/perPage).With("number", r.Offset/perPage+1).
		With("size", r.Limit).With("elements", r.Len).Merge(siemensTotals(r)))
}

// ErrorBody implements [Style].
func (SiemensIndex) ErrorBody(e *Error, _ http.Header) any { return jsonAPIErrors(e, Object{}) }

func siemensName(name string, brackets bool) string {
	if brackets {
		return "page[" + name + "]"
	}
	return name
}

func siemensTotals(r *Response) Object {
	return r.Totals("totalElements", "totalElementsEstimate", "totalElementsAtLeast")
}

func siemensBody(r *Response, links Links, page Object) Object {
	return Object{}.With("links", links).With("meta", Object{}.With("page", page)).With("data", r.Items)
}
