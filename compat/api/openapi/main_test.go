// Package openapi_test checks the documents that rest.OpenAPI writes with
// kin-openapi, and with a client that oapi-codegen generates from one.
package openapi_test

import (
	"encoding/json"
	"net/http"
	"os"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/compat/api/internal/library"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

type book struct {
	ID    int    `json:"id"`
	Title string `json:"title"`
}

var bookSchema = json.RawMessage(`{"type": "object", "required": ["id", "title"],
	"properties": {"id": {"type": "integer"}, "title": {"type": "string"}}}`)

type config = pgstore.Config[book]

func newBooks(t *testing.T, c config) *pgstore.Collection[book] {
	t.Helper()
	c.Name, c.Codec, c.DefaultLimit, c.MaxLimit = "books", library.Codec(t), 5, 8
	c.Sortable, c.DefaultSort = []string{"id", "title", "year"}, "-year"
	books, err := pgstore.NewCollection(c)
	require.NoError(t, err)
	return books
}

// allBooks fails for the shelf "broken", and has no rows for "maps".
func allBooks(r *http.Request) (query.Base, error) {
	switch r.URL.Query().Get("shelf") {
	case "broken":
		return query.Raw("SELECT * FROM missing"), nil
	case "maps":
		return query.Raw("SELECT * FROM books WHERE shelf_id = 4"), nil
	}
	return query.Raw("SELECT * FROM books"), nil
}

func load(t *testing.T, document []byte) *openapi3.T {
	t.Helper()
	doc, err := openapi3.NewLoader().LoadFromData(document)
	require.NoError(t, err, "%s", document)
	require.NoError(t, doc.Validate(t.Context()), "%s", document)
	return doc
}
