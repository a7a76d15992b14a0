package rest_test

import (
	"encoding/json"
	"net/http"

	sq "github.com/Masterminds/squirrel"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

// The two halves in a handler of your own, with the rows mapped to another type.
func ExampleParse() {
	pool, books := openLibrary()
	defer pool.Close()

	titles := func(w http.ResponseWriter, r *http.Request) {
		req, err := rest.Parse(rest.AIP{}, books, r)
		if err != nil {
			rest.WriteError(w, req, err)
			return
		}
		page, err := books.Page(r.Context(), pool, sq.Select("id", "title").From("books"), req.Paging)
		if err != nil {
			rest.WriteError(w, req, err)
			return
		}
		rest.Write(w, req, pgstore.Map(page, func(b Book) string { return b.Title }))
	}

	show(http.HandlerFunc(titles), "/titles?sort=title&skip=3&total_count=true")
	// Output:
	// 200 {"books":["Hamlet","Ulysses"],"next_page_token":"","total_size":5}
}

// A page embedded in its parent, with links to the endpoint that has the others.
func ExampleBody() {
	pool, books := openLibrary()
	defer pool.Close()

	mux := http.NewServeMux()
	mux.HandleFunc("GET /shelves/{shelf}", func(w http.ResponseWriter, r *http.Request) {
		shelf := r.PathValue("shelf")
		req, err := rest.Parse(rest.ZalandoOffset{}, books, r, rest.LinkPath(r.URL.Path+"/books"))
		if err != nil {
			rest.WriteError(w, req, err)
			return
		}
		page, err := books.Page(r.Context(), pool, sq.Select("id", "title").From("books").Where(sq.Eq{"shelf": shelf}), req.Paging)
		if err != nil {
			rest.WriteError(w, req, err)
			return
		}
		parent := map[string]any{"name": shelf, "books": rest.Body(w, req, page)}
		w.Header().Set("Content-Type", "application/json")
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(parent); err != nil {
			rest.WriteError(w, req, err)
		}
	})

	show(mux, "/shelves/plays?limit=1")
	// Output:
	// 200 {"books":{"index":0,"page_size":1,"self":"http://example.com/shelves/plays/books?limit=1","first":"http://example.com/shelves/plays/books?limit=1","next":"http://example.com/shelves/plays/books?offset=1&limit=1","items":[{"id":2,"title":"Hamlet"}]},"name":"plays"}
}
