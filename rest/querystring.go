package rest

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	// maxFiltersLen limits the parameters that links repeat. It leaves out the
	// paging ones, so that a walk that can start can also go on.
	maxFiltersLen = 8 << 10
	maxQueryLen   = 2 * maxFiltersLen
)

// queryString is a list of parameters in the order that the client sent them.
type queryString []parameter

type parameter struct{ name, value string }

func (p parameter) String() string { return escape(p.name) + "=" + escape(p.value) }

// escape writes a space as %20, which every client reads back as a space.
func escape(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }

// parseQuery refuses what url.URL.Query would drop without a word, since that
// could be a token or a filter. Where only a value is at fault it goes on, and
// leaves the value as it was sent.
func parseQuery(raw string) (query queryString, faults []*Error, err error) {
	for pair := range strings.SplitSeq(raw, "&") {
		if pair == "" {
			continue
		}
		rawName, rawValue, _ := strings.Cut(pair, "=")
		name, nameErr := url.QueryUnescape(rawName)
		value, valueErr := url.QueryUnescape(rawValue)
		switch {
		case nameErr != nil || !isText(name):
			return nil, nil, badParameter(fmt.Sprintf("%.64s", strings.ToValidUTF8(rawName, "?")), "has a name that is not percent-encoded UTF-8")
		case valueErr != nil || strings.Contains(pair, ";"):
			value, faults = rawValue, append(faults, badParameter(name, "is not percent-encoded: write % as %25 and ; as %3B"))
		case !isText(value):
			faults = append(faults, notText(name))
		}
		query = append(query, parameter{name, value})
	}
	return query, faults, nil
}

// isText reports whether PostgreSQL would take s as text.
func isText(s string) bool { return utf8.ValidString(s) && !strings.ContainsRune(s, 0) }

func checkText(name, value string) error {
	if !isText(value) {
		return notText(name)
	}
	return nil
}

func notText(name string) *Error { return badParameter(name, "must be UTF-8 text without NUL") }

func (q queryString) values(name string) []string {
	var values []string
	for _, p := range q {
		if p.name == name {
			values = append(values, p.value)
		}
	}
	return values
}

func (q queryString) byName() map[string][]string {
	values := map[string][]string{}
	for _, p := range q {
		values[p.name] = append(values[p.name], p.value)
	}
	return values
}

func (q queryString) without(name string) queryString {
	return slices.DeleteFunc(slices.Clone(q), func(p parameter) bool { return p.name == name })
}

func (q queryString) String() string {
	pairs := make([]string, len(q))
	for i, p := range q {
		pairs[i] = p.String()
	}
	return strings.Join(pairs, "&")
}

func queryTooLong() error {
	return &Error{Status: http.StatusRequestURITooLong, Code: "query_too_long",
		Message: fmt.Sprintf("the query string is too long: filters may take %d bytes, and the whole %d", maxFiltersLen, maxQueryLen)}
}
