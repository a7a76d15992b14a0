package rest

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
)

// Response is what a [Style] builds a body from.
type Response struct {
	pgstore.Info

	// Name is the collection's.
	Name string

	// Items is the page's slice of items, never nil, and Len its length.
	Items any
	Len   int

	// Header is that of the HTTP response.
	Header http.Header

	req   *Request
	links Links // the style's, for a Reply
}

// Sent returns the value that the client gave a parameter, or "".
func (r *Response) Sent(name string) string {
	for _, value := range r.req.params.values(name) {
		if value != "" {
			return value
		}
	}
	return ""
}

// URL returns an absolute link to the endpoint. It has the request's filters
// and sort, and then the given names and values. Empty values are left out.
func (r *Response) URL(pairs ...string) string {
	return r.req.address.link(r.target(pairs))
}

// Path is [Response.URL] without the scheme and host.
func (r *Response) Path(pairs ...string) string {
	return address{}.link(r.target(pairs))
}

func (r *Response) target(pairs []string) string {
	query := r.req.linkQuery
	for ; len(pairs) >= 2; pairs = pairs[2:] {
		if pairs[1] != "" {
			query += "&" + parameter{pairs[0], pairs[1]}.String()
		}
	}
	return withQuery(r.req.address.path, strings.TrimPrefix(query, "&"))
}

func withQuery(path, query string) string {
	if query == "" {
		return path
	}
	return path + "?" + query
}

// Links are the URLs around a page. Those that lead nowhere are empty.
type Links struct {
	Self     string `json:"self,omitempty"`
	First    string `json:"first,omitempty"`
	Previous string `json:"prev,omitempty"`
	Next     string `json:"next,omitempty"`
	Last     string `json:"last,omitempty"`
}

func (r *Response) self() string {
	query := r.req.params.query
	for _, name := range r.req.config.private {
		query = query.without(name)
	}
	return r.req.address.link(withQuery(r.req.address.path, query.String()))
}

// TokenLinks returns the links of a style with tokens. link makes the URL for a
// token, which is empty for the first page.
func (r *Response) TokenLinks(link func(token string) string) Links {
	links := Links{Self: r.self(), First: link(r.First), Last: link(r.Last)}
	if r.Previous != "" {
		links.Previous = link(r.Previous)
	}
	if r.Next != "" {
		links.Next = link(r.Next)
	}
	r.links = links
	return links
}

// OffsetLinks returns the links of a style with offsets. There is a Last if the
// total is known.
func (r *Response) OffsetLinks(link func(offset int64) string) Links {
	links := Links{Self: r.self(), First: link(0)}
	if r.Previous != "" {
		links.Previous = link(r.PreviousOffset)
	}
	limit := int64(r.Limit)
	if r.Next != "" {
		links.Next = link(r.Offset + limit)
	}
	if r.hasTotal() {
		links.Last = link(max(r.Total.Rows-1, 0) / limit * limit)
	}
	r.links = links
	return links
}

// hasTotal reports whether the total may stand where an exact one is expected.
func (r *Response) hasTotal() bool {
	return r.Total.Kind == pgstore.TotalExact || r.Total.Kind != pgstore.TotalNone && r.req.config.inexactTotals
}

// Totals returns the page's total as a member with the name given for its kind,
// or an empty Object. With [InexactTotals], an inexact one stands under the exact
// name as well.
func (r *Response) Totals(exact, estimate, atLeast string) Object {
	var o Object
	if r.hasTotal() {
		o = o.With(exact, r.Total.Rows)
	}
	switch r.Total.Kind {
	case pgstore.TotalEstimate:
		return o.With(estimate, r.Total.Rows)
	case pgstore.TotalCapped:
		return o.With(atLeast, r.Total.Rows)
	default:
		return o
	}
}

// snakeTotals is Totals for a field named in snake case.
func (r *Response) snakeTotals(name string) Object {
	return r.Totals(name, name+"_estimate", name+"_at_least")
}

// limitIfSent returns the applied limit for links that have one only on request.
func (r *Response) limitIfSent(name string) string {
	if r.Sent(name) == "" {
		return ""
	}
	return strconv.Itoa(r.Limit)
}

// unlessZero formats n for a parameter whose default is 0.
func unlessZero(n int64) string {
	if n == 0 {
		return ""
	}
	return strconv.FormatInt(n, 10)
}
