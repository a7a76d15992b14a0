// Package command_test holds what `pgseek serve` and `pgseek demo` answer against
// their own /openapi.json, with kin-openapi.
package command_test

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(func() int { return command.Main(m.Run) })) }

// server is a running command, and its valid document.
type server struct {
	t      *testing.T
	origin string
	doc    *openapi3.T
	router routers.Router
}

func start(t *testing.T, args ...string) server {
	t.Helper()
	u, err := url.Parse(command.Listen(t, nil, args...).URL)
	require.NoError(t, err)
	s := server{t: t, origin: "http://" + u.Host}
	s.doc = s.load()
	s.router, err = legacy.NewRouter(s.doc)
	require.NoError(t, err)
	return s
}

func (s server) load() *openapi3.T {
	s.t.Helper()
	body := s.send(http.MethodGet, "/openapi.json").body
	doc, err := openapi3.NewLoader().LoadFromData(body)
	require.NoError(s.t, err, "%s", body)
	require.NoError(s.t, doc.Validate(s.t.Context()), "%s", body)
	return doc
}

// answer is a whole response, and the request for it.
type answer struct {
	request *http.Request
	status  int
	header  http.Header
	body    []byte
}

func (s server) send(method, target string) answer {
	s.t.Helper()
	req, err := http.NewRequestWithContext(s.t.Context(), method, s.origin+target, nil)
	require.NoError(s.t, err)
	resp, err := command.Client.Do(req)
	require.NoError(s.t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	require.NoError(s.t, err)
	return answer{req, resp.StatusCode, resp.Header, body}
}

// check validates the answer, and the request too if it is answered with a page.
func (s server) check(method, target string, status int) string {
	s.t.Helper()
	got := s.send(method, target)
	req, body := got.request, got.body
	require.Equal(s.t, status, got.status, "%s: %s", target, body)
	route, params, err := s.router.FindRoute(req)
	require.NoError(s.t, err, target)
	input := &openapi3filter.RequestValidationInput{Request: req, Route: route, PathParams: params}
	if status == http.StatusOK {
		require.NoError(s.t, openapi3filter.ValidateRequest(s.t.Context(), input), target)
	}
	require.NoError(s.t, openapi3filter.ValidateResponse(s.t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: status, Header: got.header, Body: io.NopCloser(bytes.NewReader(body)),
		Options: &openapi3filter.Options{IncludeResponseStatus: true},
	}), "%s: %s", target, body)
	return string(body)
}

const things = `
	CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE TYPE pair AS (a int, b text); CREATE DOMAIN year AS int;
	CREATE TABLE things (id bigint PRIMARY KEY, name text NOT NULL, small int2, ratio float8, amount numeric, ok bool, day date, at timestamptz,
		local timestamp, span interval, uid uuid, bytes bytea, doc jsonb, mood mood, moods mood[], years year[], year year, pair pair, spot point);
	INSERT INTO things VALUES (1, 'é', 7, 0.5, 1.10, true, '2024-02-29', '2024-02-29 12:00:00.000001+02', '2024-02-29 12:00', '1 day',
		'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '\xdead', '{"a": [1]}', 'glad', '{sad,NULL}', '{1999}', 1999, '(1,x)', '(1,2)');
	INSERT INTO things (id, name, doc) VALUES (2, '', 'null'), (3, 'x', '7'), (4, 'x', NULL), (5, 'x', '[]')`

func TestServeFitsItsDocumentInEveryStyle(t *testing.T) {
	dsn := pgtest.Database(t, things)
	for _, style := range styles.All {
		t.Run(style.Name, func(t *testing.T) {
			s := start(t, "serve", "--dsn", dsn, "--sql", "TABLE things", "--style", style.Name, "--path", "/v1/things",
				"--sortable", "name", "--filterable", "id,mood,years", "--default-limit", "4")
			assert.Contains(t, s.check(http.MethodGet, "/v1/things", http.StatusOK), `"mood":null`)
			assert.Contains(t, s.check(http.MethodGet, "/v1/things?id=1&id=2&mood=glad&years=%7B1999%7D&sort=-name&total_count=true", http.StatusOK), `"é"`)
			s.check(http.MethodGet, "/v1/things?id=9", http.StatusOK)
			for _, mistake := range []string{"id=x", "mood=mad", "name=x", "sort=id", "per_page=3"} {
				s.check(http.MethodGet, "/v1/things?"+mistake, http.StatusBadRequest)
			}
			if style.Name == "canvas" {
				s.check(http.MethodPost, "/v1/things?id=1", http.StatusOK)
			}
		})
	}
}

// summary is a schema in a few words, with a ? if it may be null.
func summary(s *openapi3.Schema) string {
	text := strings.TrimSpace(strings.Join(s.Type.Slice(), "") + " " + s.Format)
	if s.Items != nil {
		text += " of (" + summary(s.Items.Value) + ")"
	}
	if s.Nullable {
		text += "?"
	}
	return text
}

func columnsOf(doc *openapi3.T) map[string]string {
	found := map[string]string{}
	for name, property := range doc.Components.Schemas["Item"].Value.Properties {
		found[name] = summary(property.Value)
	}
	return found
}

func TestServeTypesItsItemsByTheirColumns(t *testing.T) {
	pool := pgtest.Pool(t, things)
	dsn := pool.Config().ConnString()
	s := start(t, "serve", "--dsn", dsn, "--sql", "TABLE things", "--default-limit", "3", "--max-limit", "7")
	assert.Equal(t, map[string]string{
		"id": "integer int64", "name": "string", "small": "integer int32?", "ratio": "number double?", "amount": "number?", "ok": "boolean?",
		"day": "string date?", "at": "string date-time?", "local": "string?", "span": "string?", "uid": "string uuid?", "bytes": "string?",
		"doc": "?", "mood": "string?", "moods": "array of (string?)?", "years": "array of (integer int32?)?", "year": "integer int32?",
		"pair": "object?", "spot": "string?",
	}, columnsOf(s.doc))
	assert.Equal(t, []any{"sad", "glad", nil}, s.doc.Components.Schemas["Item"].Value.Properties["mood"].Value.Enum)
	limit := s.doc.Paths.Value("/items").Get.Parameters.GetByInAndName("query", "limit").Schema.Value
	assert.EqualValues(t, 3, limit.Default)
	assert.InDelta(t, 7, *limit.Max, 0)

	pgtest.Exec(t, pool, "ALTER TABLE things ADD isbn text")
	assert.Equal(t, "string?", columnsOf(s.load())["isbn"])

	joined := start(t, "serve", "--dsn", dsn, "--key", "id", "--sql", "SELECT a.id, b.name FROM things a LEFT JOIN things b ON b.id = a.small")
	assert.Contains(t, joined.check(http.MethodGet, "/items", http.StatusOK), `"name":null`)

	placed := start(t, "serve", "--dsn", dsn, "--sql", "TABLE things", "--base-url", "https://api.example.com/shop/")
	assert.Equal(t, "https://api.example.com/shop", placed.doc.Servers[0].URL)
	proxied := start(t, "serve", "--dsn", dsn, "--sql", "TABLE things", "--trust-forwarded")
	assert.Equal(t, ".", proxied.doc.Servers[0].URL)
}

func TestTheDemoFitsItsDocument(t *testing.T) {
	s := start(t, "demo", "--dsn", pgtest.Database(t))
	require.Equal(t, len(styles.All)+3, s.doc.Paths.Len())
	for path := range s.doc.Paths.Map() {
		path = strings.ReplaceAll(path, "{project}", "4")
		assert.Contains(t, s.check(http.MethodGet, path+"?status=new&status=open&q=login&sort=due_at&total_count=true", http.StatusOK), `"title"`)
		assert.Contains(t, s.check(http.MethodGet, path+"?sort=-score", http.StatusOK), `"score":null`)
		s.check(http.MethodGet, path+"?status=gone", http.StatusBadRequest)
	}
	s.check(http.MethodPost, "/canvas/tickets", http.StatusOK)
	s.check(http.MethodGet, "/zalando/projects/99", http.StatusNotFound)
	s.check(http.MethodGet, "/ibm/tickets?at=99999", http.StatusNotFound)

	tour := s.send(http.MethodGet, "/").body
	tries := regexp.MustCompile(`'http://[^/]+([^']+)'`).FindAllStringSubmatch(string(tour), -1)
	require.Greater(t, len(tries), 10)
	for _, try := range tries {
		s.check(http.MethodGet, try[1], http.StatusOK)
	}
}
