package styles_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// articles embeds a page of 12 authors in their article, and serves the others.
func articles(t *testing.T, style rest.Style) http.Handler {
	authors, base := collection(t, small), query.Raw("SELECT id FROM items WHERE id <= 12")
	mux := http.NewServeMux()
	mux.Handle("GET /articles/{article}/authors", rest.Handler(style, authors, pool, func(*http.Request) (query.Base, error) { return base, nil }))
	mux.HandleFunc("GET /articles/{id}", func(w http.ResponseWriter, r *http.Request) {
		req, err := rest.Parse(style, authors, r, rest.LinkPath(r.URL.Path+"/authors"))
		assert.NoError(t, err)
		first, err := authors.Page(r.Context(), pool, base, req.Paging)
		assert.NoError(t, err)
		assert.NoError(t, json.NewEncoder(w).Encode(map[string]any{"id": r.PathValue("id"), "authors": rest.Body(w, req, first)}))
	})
	return mux
}

func TestZalandoEmbeddedExample(t *testing.T) {
	t.Parallel()
	const authors = "https://api.example/articles/446f9876/authors"
	h := articles(t, rest.ZalandoOffset{})

	article := page(t, h, "https://api.example/articles/446f9876", "Prefer", preferTotal)
	require.JSONEq(t, `{"id": "446f9876", "authors": {"index": 0, "page_size": 5, "total_count": 12,
		"items": [{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}, {"id": 5}],
		"self": "`+authors+`", "first": "`+authors+`", "next": "`+authors+`?offset=5", "last": "`+authors+`?offset=10"}}`, article.raw)
	require.Equal(t, preferTotal, article.header.Get("Preference-Applied"))

	second := page(t, h, article.text("authors.next"), "Prefer", preferTotal)
	require.Equal(t, span(6, 10), second.ids("items"))
	require.JSONEq(t, `{"index": 5, "page_size": 5, "total_count": 12, "self": "`+authors+`?offset=5",
		"first": "`+authors+`", "prev": "`+authors+`", "next": "`+authors+`?offset=10", "last": "`+authors+`?offset=10"}`, second.without("items"))
}

func TestZalandoEmbeddedCursor(t *testing.T) {
	t.Parallel()
	d, h := dialectOf(t, "zalando"), articles(t, rest.Zalando{})
	article := page(t, h, "/articles/1")
	require.Equal(t, span(1, 5), article.ids("authors.items"))
	next := article.text("authors.next")
	require.Equal(t, span(6, 12), idsOf(d.walk(t, h, next, forward)))

	elsewhere := "/articles/2/authors?cursor=" + parametersOf(t, next).Get("cursor")
	d.refused(get(t, h, elsewhere), http.StatusBadRequest, "token_for_other_query", "cursor")
}

func TestZalandoKeepsLinksAndCountInTheBody(t *testing.T) {
	t.Parallel()
	for _, style := range []rest.Style{rest.Zalando{}, rest.ZalandoOffset{}} {
		r := page(t, endpoint(t, style, small, upTo(12)), "/items", "Prefer", preferTotal)
		require.Equal(t, "12", r.json("total_count"))
		require.Equal(t, "application/json", r.header.Get("Content-Type"))
		require.Empty(t, r.header.Get("Link")+r.header.Get("X-Total-Count"))
	}
}

func TestProblemBody(t *testing.T) {
	t.Parallel()
	r := get(t, endpoint(t, rest.Zalando{}, small, upTo(1)), "/items?limit=0", "X-Request-Id", "r1")
	require.JSONEq(t, `{"type": "about:blank", "title": "Bad Request", "status": 400, "detail": "limit must be an integer, 1 or more",
		"code": "invalid_parameter", "parameter": "limit", "trace": "r1"}`, r.raw)
}
