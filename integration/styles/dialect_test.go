package styles_test

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
)

// dialect is what a client knows of a style from its guideline.
type dialect struct {
	styles.Named

	limit, token, offset, number string // parameters, where the style has them
	items, total                 string // paths in a page
	links                        string // the path of a link, with REL for its name
	alwaysCounts                 bool
	errors                       errorShape
}

// errorShape holds paths in an error's body.
type errorShape struct{ contentType, code, message, parameter, trace string }

var (
	ibmErrors     = errorShape{"application/json", "errors.0.code", "errors.0.message", "errors.0.target.name", "trace"}
	listErrors    = errorShape{"application/json", "errors.0.code", "errors.0.detail", "errors.0.source.parameter", "errors.0.id"}
	jsonAPIErrors = errorShape{"application/vnd.api+json", "errors.0.code", "errors.0.detail", "errors.0.source.parameter", "errors.0.id"}
	problems      = errorShape{"application/problem+json", "code", "detail", "parameter", "trace"}
	rpcErrors     = errorShape{"application/json", "error.details.0.reason", "error.message", "error.details.2.fieldViolations.0.field", "error.details.1.requestId"}
)

var dialects = map[string]dialect{
	"ibm":            {limit: "limit", token: "start", items: "items", total: "total_count", links: "REL.href", errors: ibmErrors},
	"ibm-offset":     {limit: "limit", offset: "offset", items: "items", total: "total_count", links: "REL.href", errors: ibmErrors},
	"canvas":         {items: "items", total: "pagination.total_count", errors: problems},
	"siemens-cursor": {limit: "limit", token: "cursor", items: "data", total: "meta.page.totalElements", links: "links.REL", errors: listErrors},
	"siemens-offset": {limit: "limit", offset: "offset", items: "data", total: "meta.page.totalElements", links: "links.REL", alwaysCounts: true, errors: listErrors},
	"siemens-index":  {limit: "size", number: "number", items: "data", total: "meta.page.totalElements", links: "links.REL", alwaysCounts: true, errors: listErrors},
	"zalando":        {limit: "limit", token: "cursor", items: "items", total: "total_count", links: "REL", errors: problems},
	"zalando-offset": {limit: "limit", offset: "offset", items: "items", total: "total_count", links: "REL", errors: problems},
	"redhat":         {limit: "limit", offset: "offset", items: "data", total: "meta.count", links: "links.REL", alwaysCounts: true, errors: listErrors},
	"link":           {limit: "limit", token: "cursor", errors: problems},
	"jsonapi":        {limit: "page[size]", token: "page[after]", items: "data", total: "meta.page.total", links: "links.REL", errors: jsonAPIErrors},
	"aip":            {limit: "page_size", token: "page_token", offset: "skip", items: "items", total: "total_size", errors: rpcErrors},
}

// dialectOf returns the dialect of a style that the command offers.
func dialectOf(t *testing.T, name string) dialect {
	t.Helper()
	style, err := styles.Find(name)
	require.NoError(t, err)
	plain, brackets := strings.CutSuffix(strings.TrimSuffix(name, "-strict"), "-brackets")
	d, known := dialects[plain]
	require.True(t, known, "no dialect for %s", name)
	d.Named = style
	require.Equal(t, style.Tokens, hasTokens(d), name)
	for _, parameter := range []*string{&d.limit, &d.token, &d.offset, &d.number} {
		if brackets && *parameter != "" {
			*parameter = "page[" + *parameter + "]"
		}
	}
	return d
}

// everyStyle runs test in parallel for each style that the command offers, and
// that all the conditions hold for.
func everyStyle(t *testing.T, test func(*testing.T, dialect), conditions ...func(dialect) bool) {
	t.Parallel()
	for _, style := range styles.All {
		d := dialectOf(t, style.Name)
		if !slices.ContainsFunc(conditions, func(holds func(dialect) bool) bool { return !holds(d) }) {
			t.Run(style.Name, func(t *testing.T) {
				t.Parallel()
				test(t, d)
			})
		}
	}
}

func hasTokens(d dialect) bool { return d.token != "" }
func hasLimit(d dialect) bool  { return d.limit != "" }
func hasOffset(d dialect) bool { return d.offset != "" }
func hasURLs(d dialect) bool   { return d.Name != "aip" }
func goesBack(d dialect) bool  { return d.Name != "aip" }

// view is a page in the terms that all styles share.
type view struct {
	reply
	ids                     []int64
	first, prev, next, last string
	total                   string
}

var linkValue = regexp.MustCompile(`^ ?<([^<> ]+)>; rel="([a-z]+)"$`)

// open reads a page as the style's client would.
func (d dialect) open(t *testing.T, h http.Handler, target string, headers ...string) view {
	t.Helper()
	v := view{reply: page(t, h, target, headers...)}
	v.ids = v.reply.ids(d.items)
	links := map[string]*string{"first": &v.first, "prev": &v.prev, "next": &v.next, "last": &v.last}
	if d.total != "" {
		v.total = v.text(d.total)
	}
	switch d.Name {
	case "link":
		v.total = v.header.Get("X-Total-Count")
		// Many clients split the header at each comma, whatever is around it.
		for value := range strings.SplitSeq(v.header.Get("Link"), ",") {
			match := linkValue.FindStringSubmatch(value)
			require.NotNil(t, match, value)
			*links[match[2]] = match[1]
		}
	case "canvas":
		for direction, link := range map[string]*string{"next": &v.next, "previous": &v.prev} {
			if v.has("pagination." + direction) {
				*link = with(t, v.text("pagination.url"), "offset", v.text("pagination."+direction), "direction", direction)
			}
		}
	case "aip":
		if token := v.text("next_page_token"); token != "" {
			v.next = with(t, target, "page_token", token, "skip", "")
		}
	default:
		for rel, link := range links {
			if rel == "prev" && strings.HasPrefix(d.Name, "ibm") {
				rel = "previous"
			}
			path := strings.Replace(d.links, "REL", rel, 1)
			*link = v.text(path)
			member := strings.TrimSuffix(path, ".href")
			require.Equal(t, *link != "" || d.Name == "jsonapi", v.has(member), "%s in %s", member, v.raw)
		}
	}
	return v
}

// walk follows one link from each page until there is none.
func (d dialect) walk(t *testing.T, h http.Handler, target string, follow func(view) string) []view {
	t.Helper()
	var pages []view
	for ; target != ""; target = follow(pages[len(pages)-1]) {
		require.Less(t, len(pages), 100, "the walk does not end")
		pages = append(pages, d.open(t, h, target))
	}
	return pages
}

func forward(v view) string  { return v.next }
func backward(v view) string { return v.prev }

func idsOf(pages []view) []int64 {
	ids := []int64{}
	for _, p := range pages {
		ids = append(ids, p.ids...)
	}
	return ids
}

// refused checks that r is an error in the style's body, and returns its message.
func (d dialect) refused(r reply, status int, code, parameter string) string {
	t := r.t
	t.Helper()
	require.Equal(t, status, r.status, r.raw)
	contentType, _, _ := strings.Cut(r.header.Get("Content-Type"), ";")
	require.Equal(t, d.errors.contentType, contentType)
	if d.Name == "aip" {
		code = strings.ToUpper(code)
	}
	require.Equal(t, code, r.text(d.errors.code), r.raw)
	require.Equal(t, parameter, r.text(d.errors.parameter), r.raw)
	require.NotEmpty(t, r.text(d.errors.trace), r.raw)
	require.NotEmpty(t, r.text(d.errors.message), r.raw)
	return r.text(d.errors.message)
}

// with returns target with parameters set, or removed where the value is empty.
func with(t *testing.T, target string, pairs ...string) string {
	t.Helper()
	u, err := url.Parse(target)
	require.NoError(t, err)
	values := u.Query()
	for ; len(pairs) > 0; pairs = pairs[2:] {
		if values.Del(pairs[0]); pairs[1] != "" {
			values.Set(pairs[0], pairs[1])
		}
	}
	u.RawQuery = values.Encode()
	return u.String()
}

func parametersOf(t *testing.T, link string) url.Values {
	t.Helper()
	u, err := url.Parse(link)
	require.NoError(t, err)
	return u.Query()
}

// nextToken returns the token that leads on from target's page.
func (d dialect) nextToken(t *testing.T, h http.Handler, target string, headers ...string) string {
	t.Helper()
	token := parametersOf(t, d.open(t, h, target, headers...).next).Get(d.token)
	require.NotEmpty(t, token)
	return token
}
