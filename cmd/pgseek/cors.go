package main

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// origins is a flag that lists the sites whose scripts may read the answers.
type origins []string

func (o *origins) String() string { return strings.Join(*o, ",") }

// Set keeps each origin as a browser writes it in the Origin header.
func (o *origins) Set(list string) error {
	for origin := range strings.SplitSeq(strings.ToLower(list), ",") {
		if origin = strings.TrimSuffix(strings.TrimSpace(origin), "/"); origin == "" {
			continue
		}
		if origin != "*" {
			u, err := url.Parse(origin)
			if err != nil || u.Hostname() == "" || origin != u.Scheme+"://"+u.Host || strings.Contains(u.Host, "*") {
				return usageErrorf("an origin is a scheme and a host, such as https://app.example.com, or * for any")
			}
			if u.Scheme == "http" && u.Port() == "80" || u.Scheme == "https" && u.Port() == "443" {
				origin = strings.TrimSuffix(origin, ":"+u.Port())
			}
		}
		*o = append(*o, origin)
	}
	return nil
}

// exposedHeaders are those of a page or an error that a browser would hide.
const exposedHeaders = "Link, Preference-Applied, Retry-After, X-Total-Count, X-Total-Count-At-Least, X-Total-Count-Estimate"

// allow lets scripts from o call next with the given methods.
func (o origins) allow(methods []string, next http.Handler) http.Handler {
	if len(o) == 0 {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header, origin := w.Header(), r.Header.Get("Origin")
		header.Add("Vary", "Origin")
		if slices.Contains(o, "*") {
			origin = "*"
		}
		allowed := slices.Contains(o, origin)
		if allowed {
			header.Set("Access-Control-Allow-Origin", origin)
			header.Set("Access-Control-Expose-Headers", exposedHeaders)
		}
		if r.Method != http.MethodOptions {
			next.ServeHTTP(w, r)
			return
		}
		header.Set("Allow", strings.Join(methods, ", ")+", OPTIONS")
		if allowed {
			header.Set("Access-Control-Allow-Methods", strings.Join(methods, ", "))
			header.Set("Access-Control-Max-Age", "600")
			if asked := r.Header.Get("Access-Control-Request-Headers"); asked != "" {
				header.Set("Access-Control-Allow-Headers", asked)
			}
		}
		w.WriteHeader(http.StatusNoContent)
	})
}
