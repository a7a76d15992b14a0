package rest

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// A scope is the text that a request's tokens are bound to: its filters, and then
// its route. Tokens that are in clients' hands depend on that text, so its form
// must not change.

// cacheBuster is the parameter that jQuery adds, with the time, to get past caches.
const cacheBuster = "_"

// inScope reports whether ScopeParams lets a parameter or wildcard count.
func (req *Request) inScope(name string) bool {
	return req.config.scopeParams == nil || slices.Contains(req.config.scopeParams, name)
}

func (req *Request) isFilter(param parameter) bool {
	return req.params.roles[param.name] == filter && req.inScope(param.name)
}

// binds reports whether tokens are bound to a parameter. They are not to what
// browsers, forms and mail programs add by themselves, unless ScopeParams names it.
func (req *Request) binds(param parameter) bool {
	noise := req.config.scopeParams == nil && (param.name == cacheBuster || strings.HasPrefix(param.name, "utm_"))
	return req.isFilter(param) && param.value != "" && !noise && !req.isPrivate(param.name)
}

// sorted returns the parameters that pass a test, as text.
func (q queryString) sorted(test func(parameter) bool) []string {
	var pairs []string
	for _, param := range q {
		if test(param) {
			pairs = append(pairs, param.String())
		}
	}
	slices.Sort(pairs)
	return pairs
}

// bind sets the scope of the request's tokens. Those that are bound to every
// filter as it was sent, or that ignore an adopted sort, open too: clients may hold
// such tokens from release 599ca8a.
func (req *Request) bind() {
	p, route := &req.params, req.route()
	scope := strings.Join(slices.Compact(p.query.sorted(req.binds)), "&") + route
	p.Paging.Scope = scope
	if p.Paging.Start+p.Paging.After+p.Paging.Before == "" {
		return
	}
	verbatim, adopted := strings.Join(p.query.sorted(req.isFilter), "&")+route, p.adopted.sort
	if verbatim == scope && adopted == "" {
		return
	}
	p.Paging.Formerly = func(finalSort, finalScope string) (sorts, scopes []string) {
		// A handler may have added to the scope at either end, or set its own sort.
		if after, ok := strings.CutPrefix(finalScope, scope); ok {
			scopes = append(scopes, verbatim+after)
		}
		if before, ok := strings.CutSuffix(finalScope, scope); ok {
			scopes = append(scopes, before+verbatim)
		}
		if adopted != "" && finalSort == adopted {
			sorts = []string{""}
		}
		return sorts, scopes
	}
}

// route returns the part of the scope that is not in the query string.
func (req *Request) route() string {
	r, route := req.params.request, ""
	if !req.overHTTP && r.Pattern == "" {
		route = "@" + req.address.local // nothing tells its wildcards
	}
	// Wildcards count by position and value, so that a parent resource and the
	// collection that it embeds can name them differently.
	for _, name := range wildcards(r.Pattern) {
		if req.inScope(name) {
			route += "/" + url.QueryEscape(r.PathValue(name))
		}
	}
	if req.config.scope != nil {
		route += "#" + req.config.scope(r)
	}
	return route
}

// filtersHint helps a client to find what differs from its token's request, of
// which the token has only a digest.
func (req *Request) filtersHint() string {
	var names []string
	for _, param := range req.params.query {
		if len(names) < 100 && req.binds(param) && !slices.Contains(names, param.name) {
			names = append(names, param.name)
		}
	}
	filters, sort := "no filters", "no sort"
	if names != nil {
		filters = fmt.Sprintf("the filters %.200s", strings.Join(names, ", "))
	}
	if req.Paging.Sort != "" {
		sort = fmt.Sprintf("the sort %.100s", req.Paging.Sort)
	}
	return " (this request has " + filters + ", and " + sort + ")"
}

// wildcards returns the names in a pattern such as "GET /orgs/{org}/{rest...}".
func wildcards(pattern string) []string {
	var names []string
	for _, after := range strings.Split(pattern, "{")[1:] {
		if end := strings.IndexAny(after, "}.:"); end > 0 && after[0] != '$' {
			names = append(names, after[:end])
		}
	}
	return names
}
