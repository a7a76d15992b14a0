package rest

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
)

// Link answers with a bare array, and puts the links in an RFC 8288 Link header
// and the total in X-Total-Count. Its parameters are cursor and limit.
type Link struct{}

// maxLinkLen leaves room for other headers in the 4 KB that nginx allows them
// all by default.
const maxLinkLen = 3584

// Parse implements [Style].
func (Link) Parse(p *Params) error { return cmp.Or(p.Start("cursor"), p.Limit("limit")) }

// Body implements [Style].
func (Link) Body(r *Response) any {
	links := r.TokenLinks(func(token string) string { return r.URL("cursor", token, "limit", r.limitIfSent("limit")) })
	var values []string
	for _, link := range []struct {
		rel, url string
		needed   bool // to walk, however long it is
	}{{"next", links.Next, true}, {"prev", links.Previous, true}, {"first", links.First, false}, {"last", links.Last, false}} {
		value := "<" + link.url + `>; rel="` + link.rel + `"`
		if link.url != "" && (link.needed || len(strings.Join(values, ", ")+", "+value) <= maxLinkLen) {
			values = append(values, value)
		}
	}
	if len(values) > 0 {
		r.Header.Add("Link", strings.Join(values, ", "))
	}
	for _, total := range r.Totals("X-Total-Count", "X-Total-Count-Estimate", "X-Total-Count-At-Least").members {
		r.Header.Set(total.Name, fmt.Sprint(total.Value))
	}
	return r.Items
}

// ErrorBody implements [Style].
func (Link) ErrorBody(e *Error, header http.Header) any { return Problem(e, header) }
