package rest

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/web/ordered"
	"github.com/pgseek/pgseek/pgstore"
)

// ParseURL is [Parse] for a framework that keeps the *http.Request to itself.
// Tokens are bound to u's filters and, unless [Route] is given, to its whole path.
// Links begin with [BaseURL], or else with u's scheme and host; if it has none,
// they are relative.
//
// There are no headers, so Prefer and [TrustForwarded] do nothing, and the
// function of [Scope] gets a request with only a URL. So prefer Parse wherever
// there is a request.
func ParseURL[T any](style Style, c *pgstore.Collection[T], u *url.URL, options ...Option) (*Request, error) {
	if u == nil {
		return newRequest(Link{}, &http.Request{URL: &url.URL{}}, options), errors.New("pgseek: ParseURL needs a URL")
	}
	req := newRequest(style, &http.Request{Method: http.MethodGet, URL: u, Host: u.Host, Header: http.Header{}}, options)
	if pattern := req.config.route; pattern != "" && !matchRoute(req.params.request, pattern) {
		req.style = cmp.Or[Style](style, Link{})
		return req, fmt.Errorf("pgseek: the path %q does not fit the route %q", u.Path, pattern)
	}
	return req, parseFor(req, c)
}

// matchRoute gives r the pattern and path values that http.ServeMux would.
func matchRoute(r *http.Request, pattern string) bool {
	r.Pattern = pattern
	_, path, _ := strings.Cut(strings.TrimSuffix(pattern, "{$}"), "/") // after any method and host
	want, have := strings.Split(path, "/"), strings.Split(strings.TrimPrefix(r.URL.EscapedPath(), "/"), "/")
	if n := len(want); strings.HasSuffix(path, "...}") && len(have) > n {
		have = append(have[:n-1], strings.Join(have[n-1:], "/"))
	}
	return slices.EqualFunc(want, have, func(segment, escaped string) bool {
		value, _ := url.PathUnescape(escaped) // EscapedPath is always sound
		names := wildcards(segment)
		if len(names) == 1 {
			r.SetPathValue(names[0], value)
		}
		return len(names) == 1 || segment == value
	})
}

// Reply is an answer as a value, for a framework that writes the response. Fill a
// struct of your own from its fields, or encode it as JSON for the style's body.
type Reply[T any] struct {
	pgstore.Page[T]

	// Links are the URLs around the page, in the style's parameters. A style of
	// your own has them if it calls [Response.TokenLinks] or [Response.OffsetLinks].
	Links Links

	// Header has what the style sends, such as Content-Type and Link.
	Header http.Header

	req *Request
}

// NewReply returns the answer that [Write] would send. Use it where there is no
// http.ResponseWriter, as in a framework whose handlers return a value, and for a page
// in each item of a list, whose headers are not the response's.
func NewReply[T any](req *Request, page pgstore.Page[T]) Reply[T] {
	if page.Items == nil {
		page.Items = []T{}
	}
	r := newResponse(http.Header{"Content-Type": {jsonType}}, req, page)
	req.style.Body(r)
	return Reply[T]{Page: page, Links: r.links, Header: r.Header, req: req}
}

// MarshalJSON returns the style's body.
func (r Reply[T]) MarshalJSON() ([]byte, error) {
	if r.req == nil {
		return nil, errors.New("pgseek: a Reply must come from NewReply")
	}
	return ordered.Marshal(body(http.Header{}, r.req, r.Page))
}
