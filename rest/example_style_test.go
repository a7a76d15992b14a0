package rest_test

import (
	"cmp"
	"net/http"
	"strconv"

	sq "github.com/Masterminds/squirrel"

	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// House is a style with the parameters from and count.
type House struct{}

func (House) Parse(p *rest.Params) error {
	return cmp.Or(p.Start("from"), p.Limit("count"))
}

func (House) Body(r *rest.Response) any {
	links := r.TokenLinks(func(token string) string {
		return r.URL("from", token, "count", strconv.Itoa(r.Limit))
	})
	return rest.Object{}.With("results", r.Items).With("more", links.Next).
		Merge(r.Totals("total", "about", "at_least"))
}

func (House) ErrorBody(e *rest.Error, _ http.Header) any {
	return rest.Object{}.With("error", e.Code).With("why", e.Message)
}

// A style of your own gets sorting, totals, links and errors as the others do.
func ExampleStyle() {
	pool, books := openLibrary()
	defer pool.Close()

	handler := rest.Handler(House{}, books, pool, func(*http.Request) (query.Base, error) {
		return sq.Select("id", "title").From("books").Where(sq.Eq{"shelf": "plays"}), nil
	})

	show(handler, "/plays?sort=title&total_count=true")
	show(handler, "/plays?from=nowhere")
	// Output:
	// 200 {"results":[{"id":5,"title":"Faust"},{"id":2,"title":"Hamlet"}],"total":2}
	// 400 {"error":"invalid_token","why":"from: the token is not valid"}
}
