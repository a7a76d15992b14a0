package humaapi_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/compat/api/humaapi"
	"github.com/pgseek/pgseek/compat/api/internal/library"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

func TestHuma(t *testing.T) {
	pool, mux := library.Open(t), http.NewServeMux()
	books, err := pgstore.NewCollection(pgstore.Config[humaapi.Book]{Name: "books", Codec: library.Codec(t), Sortable: []string{"title"}})
	require.NoError(t, err)
	humaapi.Register(humago.New(mux, huma.DefaultConfig("Library", "1")), books, pool)
	get := func(target string, status int) []byte {
		w := httptest.NewRecorder()
		mux.ServeHTTP(w, httptest.NewRequest(http.MethodGet, target, nil))
		require.Equal(t, status, w.Code, w.Body)
		return w.Body.Bytes()
	}

	doc, err := openapi3.NewLoader().LoadFromData(get("/openapi-3.0.json", http.StatusOK))
	require.NoError(t, err)
	schema := doc.Paths.Value("/shelves/{shelf}/books").Get.Responses.Status(http.StatusOK).Value.Content["application/json"].Schema.Value
	require.Contains(t, schema.Properties, "next")
	require.Contains(t, schema.Properties["items"].Value.Items.Value.Properties, "title")

	var (
		ids    []int
		second string
	)
	for target := "/shelves/2/books?sort=-title&limit=3"; target != ""; {
		var (
			page humaapi.BookPage
			body any
		)
		data := get(target, http.StatusOK)
		require.NoError(t, json.Unmarshal(data, &page))
		require.NoError(t, json.Unmarshal(data, &body))
		require.NoError(t, schema.VisitJSON(body))
		for _, book := range page.Items {
			ids = append(ids, book.ID)
		}
		if target = page.Next; second == "" {
			second = target
		}
	}
	require.Equal(t, pgtest.Column[int](t, pool, "SELECT id FROM books WHERE shelf_id = 2 ORDER BY title DESC, id DESC"), ids)
	require.True(t, strings.HasPrefix(second, "https://api.example.com/shelves/2/books?"), second)
	require.Contains(t, string(get("/shelves/4/books", http.StatusOK)), `"items":[]`)

	require.Contains(t, string(get(strings.Replace(second, "/2/", "/3/", 1), http.StatusBadRequest)), "cursor: the token was made for another query")
	pgtest.Exec(t, pool, "DROP TABLE books")
	require.NotContains(t, string(get(second, http.StatusInternalServerError)), "books")
}
