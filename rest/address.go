package rest

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// address is where links lead, as the client sees it.
type address struct {
	origin string // scheme and host
	path   string // escaped
	local  string // the path without a proxy's prefix
}

// link returns the URL for a path and query, which is relative if there is no origin.
func (a address) link(target string) string {
	if a.origin == "" && strings.HasPrefix(target, "//") {
		return "/." + target // or its first segment would be read as a host
	}
	return a.origin + target
}

func addressOf(r *http.Request, c config, overHTTP bool) (address, error) {
	scheme, host, prefix := "http", r.Host, ""
	if r.TLS != nil || !overHTTP && r.URL.Scheme == "https" {
		scheme = "https"
	}
	switch {
	case c.baseURL != "":
		u, err := url.Parse(c.baseURL)
		if err != nil || !isWebScheme(u.Scheme) || !isHost(u.Host) || u.User != nil || u.RawQuery != "" || u.Fragment != "" {
			return address{}, fmt.Errorf("pgseek: the base URL is %q, and must be http:// or https://, a host, and at most a path", c.baseURL)
		}
		scheme, host, prefix = u.Scheme, u.Host, u.EscapedPath()
	case c.trustForwarded:
		if proto := strings.ToLower(forwarded(r.Header, "proto", "X-Forwarded-Proto")); isWebScheme(proto) {
			scheme = proto
		}
		if name := forwarded(r.Header, "host", "X-Forwarded-Host"); isHost(name) {
			host = name
		}
		if path := first(r.Header.Get("X-Forwarded-Prefix")); strings.HasPrefix(path, "/") {
			unescaped, err := url.PathUnescape(path)
			if err != nil {
				unescaped = path
			}
			prefix = (&url.URL{Path: unescaped, RawPath: path}).EscapedPath()
		}
	}
	if !isHost(host) && (overHTTP || host != "") {
		local, ok := r.Context().Value(http.LocalAddrContextKey).(net.Addr)
		if host != "" || !ok {
			return address{}, &Error{Code: "invalid_host", Message: "the Host header is not a host name"}
		}
		host = local.String() // HTTP/1.0 needs no Host
	}

	// RequestURI is what was sent; http.StripPrefix and routers rewrite URL.
	sent, err := url.ParseRequestURI(r.RequestURI)
	if err != nil {
		sent = r.URL
	}
	path := sent.EscapedPath()
	if c.linkPath != "" {
		path = c.linkPath
		if stripped, ok := strings.CutSuffix(sent.Path, r.URL.Path); ok {
			path = joinPath(stripped, path)
		}
		path = escapePath(path)
	}
	a := address{path: pathEscaper.Replace(joinPath(prefix, path)), local: pathEscaper.Replace(path)}
	if host != "" {
		a.origin = scheme + "://" + host
	}
	return a, nil
}

func joinPath(prefix, path string) string {
	return strings.TrimRight(prefix, "/") + "/" + strings.TrimPrefix(path, "/")
}

func escapePath(path string) string { return (&url.URL{Path: path}).EscapedPath() }

// pathEscaper escapes what is legal in a path but splits a Link header.
var pathEscaper = strings.NewReplacer(",", "%2C", ";", "%3B")

// forwarded returns what the proxy nearest the client reported, in RFC 7239's
// header or else the older one.
func forwarded(header http.Header, key, older string) string {
	var value string
	for pair := range strings.SplitSeq(first(header.Get("Forwarded")), ";") {
		if name, text, _ := strings.Cut(strings.TrimSpace(pair), "="); strings.EqualFold(name, key) {
			value = strings.Trim(text, `"`)
		}
	}
	return cmp.Or(value, first(header.Get(older)))
}

func first(list string) string {
	item, _, _ := strings.Cut(list, ",")
	return strings.TrimSpace(item)
}

func isWebScheme(s string) bool { return s == "http" || s == "https" }

func isHost(s string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_:[]"
	if s == "" || len(s) > 261 || strings.Trim(s, allowed) != "" {
		return false
	}
	u, err := url.Parse("http://" + s)
	return err == nil && u.Hostname() != ""
}
