package openapi_test

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/rest"
)

const service = `{
	"openapi": "3.0.3",
	"x-serial": 12345678901234567890123,
	"info": {"title": "Books <&>", "version": "7"},
	"paths": {
		"/health": {"get": {"operationId": "health", "responses": {"204": {"description": "Up."}}}},
		"/orgs/{org}/shelves/{shelf}/books": {
			"parameters": [{"name": "org", "in": "path", "required": true, "schema": {"type": "integer"}}],
			"get": {
				"operationId": "shelfBooks",
				"parameters": [{"name": "q", "in": "query", "schema": {"type": "string"}}, {"$ref": "#/components/parameters/Limit"}],
				"responses": {"200": {"description": "The shelf's books."}, "400": {"$ref": "#/components/responses/Own"}}
			}
		}
	},
	"components": {
		"parameters": {"Limit": {"name": "limit", "in": "query", "description": "Ours.", "schema": {"type": "integer"}}},
		"responses": {"Own": {"description": "Ours."}},
		"schemas": {"Book": {"type": "object"}, "TakenPage": {"type": "string"}}
	}
}`

func TestMergeKeepsWhatTheServiceWrote(t *testing.T) {
	books := newBooks(t, config{})
	e := rest.Endpoint{Path: "/orgs/{org}/shelves/{shelf}/books", Item: json.RawMessage(`{"$ref": "#/components/schemas/Book"}`)}
	document, err := rest.OpenAPI([]byte(service), e, rest.Zalando{}, books)
	require.NoError(t, err)
	require.True(t, strings.HasPrefix(string(document), "{\n  \"openapi\": \"3.0.3\",\n  \"x-serial\": 12345678901234567890123,\n  \"info\": {\n    \"title\": \"Books <&>\""))

	doc := load(t, document)
	require.NotNil(t, doc.Paths.Value("/health"))
	operation := doc.Paths.Value(e.Path).Get
	var names []string
	for _, parameter := range operation.Parameters {
		names = append(names, parameter.Value.Name)
	}
	require.Equal(t, []string{"q", "limit", "shelf", "cursor", "sort", "total_count", "Prefer"}, names)
	require.Equal(t, "Ours.", operation.Parameters[1].Value.Description)
	sort := operation.Parameters[4].Value.Schema.Value
	require.Equal(t, []any{"id", "-id", "title", "-title", "year", "-year"}, sort.Items.Value.Enum)
	require.Equal(t, []any{"-year"}, sort.Default)

	ok := operation.Responses.Status(http.StatusOK).Value
	require.Equal(t, "The shelf's books.", *ok.Description)
	require.Equal(t, "#/components/schemas/ShelfBooksPage", ok.Content["application/json"].Schema.Ref)
	require.Equal(t, "#/components/schemas/Book", ok.Content["application/json"].Schema.Value.Properties["items"].Value.Items.Ref)
	require.Equal(t, "#/components/responses/Own", operation.Responses.Status(http.StatusBadRequest).Ref)

	again, err := rest.OpenAPI(document, e, rest.Zalando{}, books)
	require.NoError(t, err)
	require.Equal(t, string(document), string(again))
}

func TestMergeRefusals(t *testing.T) {
	books := newBooks(t, config{})
	for cause, c := range map[string]struct {
		document string
		rest.Endpoint
	}{
		"the document: it must be JSON":       {document: "openapi: 3.0.3"},
		"it must be a JSON object":            {document: "[]"},
		"must be a version 3":                 {document: `{"swagger": "2.0"}`},
		"field Path":                          {Endpoint: rest.Endpoint{Path: "books"}},
		"field Item":                          {Endpoint: rest.Endpoint{Item: json.RawMessage("{")}},
		"another operation named health":      {service, rest.Endpoint{ID: "health"}},
		"another schema named TakenPage":      {service, rest.Endpoint{ID: "taken"}},
		"the path is a $ref, which cannot be": {document: `{"openapi": "3.1.0", "paths": {"/books": {"$ref": "other.json"}}}`},
	} {
		c.Path = cmp.Or(c.Path, "/books")
		_, err := rest.OpenAPI([]byte(c.document), c.Endpoint, rest.IBM{}, books)
		require.ErrorContains(t, err, cause)
	}
}

// house is a style that pgseek knows nothing of.
type house struct{}

func (house) Parse(p *rest.Params) error { return cmp.Or(p.Start("from"), p.Limit("count")) }

func (house) Body(r *rest.Response) any {
	return struct {
		Results any    `json:"results"`
		More    string `json:"more,omitempty"`
	}{r.Items, r.Next}
}

func (house) ErrorBody(e *rest.Error, _ http.Header) any { return rest.Object{}.With("why", e.Message) }

func TestStyleOfYourOwn(t *testing.T) {
	document, err := rest.OpenAPI(nil, rest.Endpoint{Path: "/books", Item: bookSchema}, house{}, newBooks(t, config{}))
	require.NoError(t, err)
	doc := load(t, document)
	parameters := doc.Paths.Value("/books").Get.Parameters
	require.True(t, parameters.GetByInAndName("query", "from").Schema.Value.Type.Is("string"))
	require.Equal(t, new(8.0), parameters.GetByInAndName("query", "count").Schema.Value.Max)

	page := doc.Components.Schemas["ListBooksPage"].Value
	require.Equal(t, []string{"results"}, page.Required)
	require.True(t, page.Properties["more"].Value.Type.Is("string"))
	require.Contains(t, page.Properties["results"].Value.Items.Value.Properties, "title")
	require.Equal(t, []string{"why"}, doc.Components.Schemas["ListBooksError"].Value.Required)
}
