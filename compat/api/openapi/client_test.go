package openapi_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oapi-codegen/oapi-codegen/v2/pkg/codegen"
	_ "github.com/oapi-codegen/runtime" // the generated client needs it
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/compat/api/internal/library"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/rest"
)

// The client is generated from today's document, and built with testdata/walker.
func TestGeneratedClientWalksEveryRow(t *testing.T) {
	pool, books, mux := library.Open(t), newBooks(t, config{}), http.NewServeMux()
	document := []byte(`{"openapi": "3.0.3", "info": {"title": "Books", "version": "1"}, "components": {"schemas": {"Book": ` + string(bookSchema) + `}}}`)
	item := json.RawMessage(`{"$ref": "#/components/schemas/Book"}`)
	ids := pgtest.Column[int](t, pool, "SELECT id FROM books ORDER BY title DESC, year, id")
	want := map[string][]int{}
	for _, style := range styles.All {
		path := "/" + style.Name + "/books"
		mux.Handle(path, rest.Handler(style.Style, books, pool, allBooks))
		var err error
		document, err = rest.OpenAPI(document, rest.Endpoint{Path: path, ID: style.Name, Item: item}, style.Style, books)
		require.NoError(t, err)
		want[style.Name] = ids
	}
	server := httptest.NewServer(mux)
	defer server.Close()

	client, err := codegen.Generate(load(t, document), codegen.Configuration{PackageName: "main", Generate: codegen.GenerateOptions{Models: true, Client: true}})
	require.NoError(t, err)
	dir := t.TempDir()
	inWalker, err := filepath.Abs("testdata/walker/client.go")
	require.NoError(t, err)
	overlay, err := json.Marshal(struct{ Replace map[string]string }{map[string]string{inWalker: filepath.Join(dir, "client.go")}})
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "client.go"), []byte(client), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "overlay.json"), overlay, 0o600))

	var stderr strings.Builder
	walker := exec.CommandContext(t.Context(), "go", "run", "-overlay", filepath.Join(dir, "overlay.json"), "./testdata/walker", server.URL)
	walker.Stderr = &stderr
	out, err := walker.Output()
	require.NoError(t, err, stderr.String())
	var got map[string][]int
	require.NoError(t, json.Unmarshal(out, &got))
	require.Equal(t, want, got)
}
