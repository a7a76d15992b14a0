package rest_test

import (
	"net/http"

	sq "github.com/Masterminds/squirrel"

	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

func ExampleHandler() {
	pool, books := openLibrary()
	defer pool.Close()

	onShelf := func(r *http.Request) (query.Base, error) {
		base := sq.Select("id", "title").From("books")
		if shelf := r.URL.Query().Get("shelf"); shelf != "" {
			base = base.Where(sq.Eq{"shelf": shelf})
		}
		return base, nil
	}
	mux := http.NewServeMux()
	mux.Handle("GET /books", rest.Handler(rest.IBMOffset{}, books, pool, onShelf, rest.BaseURL("https://api.example.com")))

	show(mux, "/books?shelf=novels&sort=title&limit=2")
	// Output:
	// 200 {"offset":0,"limit":2,"first":{"href":"https://api.example.com/books?shelf=novels&sort=title&limit=2"},"next":{"href":"https://api.example.com/books?shelf=novels&sort=title&offset=2&limit=2"},"books":[{"id":3,"title":"Dracula"},{"id":1,"title":"Emma"}]}
}

// A handler refuses a request by returning an Error, which comes out in the
// style's own error body.
func ExampleError() {
	pool, books := openLibrary()
	defer pool.Close()

	onShelf := func(r *http.Request) (query.Base, error) {
		shelf := r.URL.Query().Get("shelf")
		if shelf == "rare" {
			return nil, &rest.Error{Status: http.StatusForbidden, Parameter: "shelf", Message: "that shelf is for members"}
		}
		return sq.Select("id", "title").From("books").Where(sq.Eq{"shelf": shelf}), nil
	}

	show(rest.Handler(rest.IBM{}, books, pool, onShelf), "/books?shelf=rare")
	show(rest.Handler(rest.Zalando{}, books, pool, onShelf), "/books?shelf=rare")
	// Output:
	// 403 {"errors":[{"code":"forbidden","message":"that shelf is for members","target":{"type":"parameter","name":"shelf"}}],"trace":"req-1"}
	// 403 {"type":"about:blank","title":"Forbidden","status":403,"detail":"that shelf is for members","code":"forbidden","parameter":"shelf","trace":"req-1"}
}
