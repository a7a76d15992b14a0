package openapi_test

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/compat/api/internal/library"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

// checker holds what an endpoint really answers against its document.
type checker struct {
	t       *testing.T
	handler http.Handler
	doc     *openapi3.T
}

// send checks the response, and the request too if it is answered with a page.
func (c checker) send(method, target, body string, header http.Header) *httptest.ResponseRecorder {
	c.t.Helper()
	request := func() *http.Request {
		r := httptest.NewRequest(method, target, strings.NewReader(body))
		maps.Copy(r.Header, header)
		return r
	}
	w := httptest.NewRecorder()
	c.handler.ServeHTTP(w, request())

	path := c.doc.Paths.Value("/books")
	input := &openapi3filter.RequestValidationInput{Request: request(),
		Route: &routers.Route{Spec: c.doc, Path: "/books", PathItem: path, Method: method, Operation: path.GetOperation(method)}}
	if w.Code == http.StatusOK {
		require.NoError(c.t, openapi3filter.ValidateRequest(c.t.Context(), input), target)
	}
	require.NotNil(c.t, input.Route.Operation.Responses.Status(w.Code), "%s: %d is not declared", target, w.Code)
	require.NoError(c.t, openapi3filter.ValidateResponse(c.t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: w.Code, Header: w.Header(), Body: io.NopCloser(strings.NewReader(w.Body.String())),
	}), "%s: %s", target, w.Body)
	return w
}

func (c checker) get(target string, status int) *httptest.ResponseRecorder {
	c.t.Helper()
	w := c.send(http.MethodGet, target, "", nil)
	require.Equal(c.t, status, w.Code, "%s: %s", target, w.Body)
	return w
}

// closed forbids, throughout a schema, the members that it does not declare. So a
// response is valid only if the document is complete.
func closed(ref *openapi3.SchemaRef, but string) {
	if ref == nil || ref.Value.AllOf != nil {
		return
	}
	s := ref.Value
	closed(s.Items, "")
	for _, property := range s.Properties {
		closed(property, "")
	}
	if s.Type.Is("object") {
		s.WithoutAdditionalProperties()
	}
	if but != "" && s.Properties[but] == nil {
		s.WithProperty(but, openapi3.NewIntegerSchema())
	}
}

var link = regexp.MustCompile(`(?:http://example\.com)?/books[^">]*`)

func TestLiveResponsesFitTheirDocument(t *testing.T) {
	pool := library.Open(t)
	snapshots, err := pgstore.HeldSnapshots(pool, pgstore.SnapshotLimits{Max: 1})
	require.NoError(t, err)
	defer snapshots.Close()
	quiet := rest.OnError(func(*http.Request, error) {})

	for _, style := range append(slices.Clone(styles.All), styles.Named{Name: "jsonapi-cursors", Style: rest.JSONAPI{ItemCursors: true}, Tokens: true}) {
		for name, setup := range map[string]struct {
			config
			option  rest.Option
			version string
		}{
			"plain":     {config{}, quiet, "3.0.3"},
			"3.1":       {config{}, quiet, "3.1.0"},
			"always":    {config{AlwaysTotal: true}, quiet, "3.0.3"},
			"never":     {config{}, rest.NoClientTotals(), "3.0.3"},
			"capped":    {config{AlwaysTotal: true, TotalKind: pgstore.TotalCapped, TotalCap: 10}, quiet, "3.0.3"},
			"estimated": {config{TotalKind: pgstore.TotalEstimate}, rest.InexactTotals(), "3.0.3"},
		} {
			t.Run(style.Name+"/"+name, func(t *testing.T) {
				books := newBooks(t, setup.config)
				own := `{"openapi": "` + setup.version + `", "info": {"title": "Books", "version": "1"}, "paths": {}}`
				document, err := rest.OpenAPI([]byte(own), rest.Endpoint{Path: "/books", Item: bookSchema}, style.Style, books, setup.option)
				require.NoError(t, err)
				c := checker{t, rest.Handler(style.Style, books, pool, allBooks, setup.option, quiet), load(t, document)}
				var undeclared string
				if strings.HasPrefix(style.Name, "ibm") {
					undeclared = "total_count"
				}
				closed(c.doc.Components.Schemas["ListBooksPage"], undeclared)
				closed(c.doc.Components.Schemas["ListBooksError"], "")

				queue := []string{"/books?total_count=true&sort=title,-id", "/books?shelf=maps", "/books?shelf=maps&total_count=true"}
				if style.Name == "canvas" {
					queue = append(queue, "/books?offset=5&direction=next", "/books?offset=22&direction=next")
				}
				for i := 0; i < len(queue); i++ {
					w := c.get(queue[i], http.StatusOK)
					for _, target := range link.FindAllString(w.Body.String()+w.Header().Get("Link"), -1) {
						if !slices.Contains(queue, target) && len(queue) < 15 {
							queue = append(queue, target)
						}
					}
				}
				require.Equal(t, http.StatusOK, c.send(http.MethodGet, "/books", "", http.Header{"Prefer": {"return=total-count"}}).Code)

				c.get("/books?sort=nothing", http.StatusBadRequest)
				c.get("/books?q="+strings.Repeat("x", 9000), http.StatusRequestURITooLong)
				c.get("/books?shelf=broken", http.StatusInternalServerError)
				if names, err := rest.Parameters(style.Style, books); style.Tokens {
					require.NoError(t, err)
					c.get("/books?"+names.Position[0]+"=bad", http.StatusBadRequest)
				}
				if style.Name == "jsonapi" {
					c.get("/books?page[size]=9", http.StatusBadRequest)
				}
			})
		}
	}

	t.Run("snapshots and deep links", func(t *testing.T) {
		books, deep := newBooks(t, config{Snapshots: snapshots}), rest.DeepLinks("at", "around")
		document, err := rest.OpenAPI(nil, rest.Endpoint{Path: "/books", Item: bookSchema}, rest.IBM{}, books, deep)
		require.NoError(t, err)
		c := checker{t, rest.Handler(rest.IBM{}, books, pool, allBooks, deep), load(t, document)}
		c.get("/books?at=99", http.StatusNotFound)
		c.get("/books?shelf=maps", http.StatusOK)
		c.get("/books?around=7", http.StatusOK)
		require.NotEmpty(t, c.get("/books", http.StatusServiceUnavailable).Header().Get("Retry-After"))
	})

	t.Run("canvas by POST", func(t *testing.T) {
		books := newBooks(t, config{})
		own := `{"openapi": "3.0.3", "info": {"title": "Books", "version": "1"}, "paths": {"/books": {"post": {}}}}`
		document, err := rest.OpenAPI([]byte(own), rest.Endpoint{Path: "/books", Item: bookSchema}, rest.Canvas{}, books)
		require.NoError(t, err)
		c := checker{t, rest.Handler(rest.Canvas{}, books, pool, allBooks), load(t, document)}
		w := c.send(http.MethodPost, "/books", `{"offset": "5", "direction": "next", "sort": "id"}`, http.Header{"Content-Type": {"application/json"}})
		var page struct{ Books []book }
		require.NoError(t, json.Unmarshal(w.Body.Bytes(), &page))
		require.Equal(t, 5, page.Books[0].ID)
	})
}

// The conditions of ibm-pagination-style, a rule of IBM's OpenAPI validator.
func TestIBMPaginationRule(t *testing.T) {
	for _, style := range []rest.Style{rest.IBM{}, rest.IBMOffset{}} {
		for _, c := range []config{{}, {AlwaysTotal: true}, {AlwaysTotal: true, TotalKind: pgstore.TotalEstimate}} {
			document, err := rest.OpenAPI(nil, rest.Endpoint{Path: "/books", Item: bookSchema}, style, newBooks(t, c))
			require.NoError(t, err)
			operation := load(t, document).Paths.Value("/books").Get
			body := operation.Responses.Status(http.StatusOK).Value.Content["application/json"].Schema.Value
			optional := func(name, kind string) *openapi3.Schema {
				parameter := operation.Parameters.GetByInAndName("query", name)
				require.False(t, parameter.Required, name)
				require.True(t, parameter.Schema.Value.Type.Is(kind), name)
				return parameter.Schema.Value
			}
			required := func(name, kind string) {
				require.Contains(t, body.Required, name)
				require.True(t, body.Properties[name].Value.Type.Is(kind), name)
			}

			limit := optional("limit", "integer")
			require.EqualValues(t, 5, limit.Default)
			require.Equal(t, new(8.0), limit.Max)
			required("limit", "integer")
			required("books", "array")
			if style == (rest.IBM{}) {
				optional("start", "string")
			} else {
				optional("offset", "integer")
				required("offset", "integer")
			}
			for _, name := range []string{"first", "previous", "next", "last"} {
				require.True(t, body.Properties[name].Value.Properties["href"].Value.Type.Is("string"), name)
			}
			if c.AlwaysTotal && c.TotalKind != pgstore.TotalEstimate {
				required("total_count", "integer")
			} else {
				require.NotContains(t, body.Properties, "total_count")
			}
		}
	}
}
