package rest

import "net/http"

// Option adjusts an endpoint.
type Option func(*config)

type config struct {
	baseURL        string
	trustForwarded bool
	linkPath       string
	route          string

	scope       func(*http.Request) string
	scopeParams []string // nil for all
	private     []string

	noClientTotals bool
	inexactTotals  bool
	at, around     string
	onError        func(*http.Request, error)
}

// BaseURL sets what links begin with, such as "https://api.example.com". If it
// has a path, that goes before the request's. It wins over any header. Without
// it, links use the request's own scheme and Host.
func BaseURL(url string) Option {
	return func(c *config) { c.baseURL = url }
}

// TrustForwarded takes links' origin from the Forwarded header, or from
// X-Forwarded-Proto and -Host, and their path prefix from X-Forwarded-Prefix.
// Use it only behind a proxy that overwrites those headers.
func TrustForwarded() Option {
	return func(c *config) { c.trustForwarded = true }
}

// LinkPath makes links lead to another endpoint, such as the one that pages a
// collection which this endpoint only embeds. Give path as the handler would see
// it in r.URL.Path: not escaped, and without what http.StripPrefix has removed.
func LinkPath(path string) Option {
	return func(c *config) { c.linkPath = path }
}

// Route tells [ParseURL] the pattern that its URL fits, such as
// "/issues/{id}/comments". Its tokens are then those of a [Handler] on that
// pattern, and each opens the other's. Other functions ignore it.
func Route(pattern string) Option {
	return func(c *config) { c.route = pattern }
}

// Scope binds tokens also to what extra returns: whatever chooses the rows and
// is not in the query string, such as the signed-in tenant. The wildcards of
// http.ServeMux and chi are bound already; those of gin and echo are not.
// Prefer it to changing [Request.Paging]'s Scope, which only your own handler can.
func Scope(extra func(*http.Request) string) Option {
	return func(c *config) { c.scope = extra }
}

// ScopeParams binds tokens only to the named query parameters and wildcards of
// the route's pattern, so that others can change during a walk. By default they
// are bound to all but the paging ones, utm_* and _.
func ScopeParams(names ...string) Option {
	names = append([]string{}, names...)
	return func(c *config) { c.scopeParams = names }
}

// PrivateParams keeps the named query parameters, such as access_token, out of
// links, and does not bind tokens to them. A client must add them to each link.
func PrivateParams(names ...string) Option {
	names = append([]string{}, names...)
	return func(c *config) { c.private = append(c.private, names...) }
}

// NoClientTotals ignores total_count and Prefer in requests. The collection's
// AlwaysTotal, and a style whose body needs one, still get it.
func NoClientTotals() Option {
	return func(c *config) { c.noClientTotals = true }
}

// InexactTotals lets a capped or estimated total fill the field that a guideline
// defines as exact. Without it such a total has only a field of its own, and a
// style whose body needs a total counts exactly.
func InexactTotals() Option {
	return func(c *config) { c.inexactTotals = true }
}

// DeepLinks names two parameters that take a row's key, and open the page at that
// row or around it. For a composite key the parameter is repeated. Either name
// may be empty. It needs a style with tokens.
func DeepLinks(at, around string) Option {
	return func(c *config) { c.at, c.around = at, around }
}

// OnError sets who gets the cause of each 500, as an [*Error] that wraps it.
// By default it is logged with log/slog.
func OnError(report func(*http.Request, error)) Option {
	return func(c *config) { c.onError = report }
}
