package rest

import (
	"net/url"
	"slices"
	"strings"
)

// scope returns what the request's tokens are bound to. Tokens that are in
// clients' hands depend on this text, so its form must not change.
func (req *Request) scope() string {
	p, only := &req.params, req.config.scopeParams
	counts := func(name string) bool { return only == nil || slices.Contains(only, name) }

	var filters []string
	for _, param := range p.query {
		if p.roles[param.name] == filter && counts(param.name) {
			filters = append(filters, param.String())
		}
	}
	slices.Sort(filters)
	scope := strings.Join(filters, "&")

	// Wildcards count by position and value, so that a parent resource and the
	// collection that it embeds can name them differently.
	for _, name := range wildcards(p.request.Pattern) {
		if counts(name) {
			scope += "/" + url.QueryEscape(p.request.PathValue(name))
		}
	}
	if req.config.scope != nil {
		scope += "#" + req.config.scope(p.request)
	}
	return scope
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
