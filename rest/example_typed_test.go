package rest_test

import (
	"context"
	"encoding/json"
	"fmt"
	"html/template"
	"log"
	"log/slog"
	"net/http"
	"net/url"
	"regexp"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

func allBooks(*http.Request) (query.Base, error) {
	return query.Raw("SELECT id, title FROM books"), nil
}

func ExampleMapHandler() {
	pool, books := openLibrary()
	defer pool.Close()

	titles := rest.MapHandler(rest.AIP{}, books, pool, allBooks, func(b Book) string { return b.Title })

	show(titles, "/titles?order_by=title+desc")
	// Output:
	// 200 {"books":["Ulysses","Hamlet","Faust","Emma","Dracula"],"next_page_token":""}
}

// A page from a URL alone, as typed values.
func ExampleParseURL() {
	pool, books := openLibrary()
	defer pool.Close()

	list := func(ctx context.Context, u *url.URL) ([]Book, rest.Links, *rest.Error) {
		req, err := rest.ParseURL(rest.ZalandoOffset{}, books, u, rest.BaseURL("https://api.example.com"))
		if err != nil {
			return nil, rest.Links{}, req.Classify(err)
		}
		page, err := books.Page(ctx, pool, query.Raw("SELECT id, title FROM books"), req.Paging)
		if err != nil {
			return nil, rest.Links{}, req.Classify(err)
		}
		reply := rest.NewReply(req, page)
		return reply.Items, reply.Links, nil
	}

	items, links, _ := list(context.Background(), &url.URL{Path: "/books", RawQuery: "sort=title&limit=2"})
	fmt.Println(items, links.Next)
	_, _, e := list(context.Background(), &url.URL{Path: "/books", RawQuery: "sort=price"})
	fmt.Println(e.Status, e.Code, e.Message)
	// Output:
	// [{3 Dracula} {1 Emma}] https://api.example.com/books?sort=title&offset=2&limit=2
	// 400 invalid_sort sort: cannot sort by "price": unknown name; allowed: title
}

// A page under each parent, with links that go on at that parent's own endpoint.
func ExampleRoute() {
	pool, books := openLibrary()
	defer pool.Close()

	list := func(ctx context.Context) error {
		var (
			requests []*rest.Request
			shelves  []pgstore.Parent
		)
		for _, shelf := range []string{"novels", "plays"} {
			u := &url.URL{Path: "/shelves/" + shelf + "/books", RawQuery: "limit=2"}
			req, err := rest.ParseURL(rest.ZalandoOffset{}, books, u, rest.Route("/shelves/{shelf}/books"))
			if err != nil {
				return err
			}
			requests, shelves = append(requests, req), append(shelves, pgstore.Parent{Key: []any{shelf}, Request: req.Paging})
		}
		pages, err := books.PageEach(ctx, pool, query.Raw("SELECT * FROM books"), []string{"shelf"}, shelves)
		if err != nil {
			return err
		}
		for i, page := range pages {
			reply := rest.NewReply(requests[i], page)
			fmt.Printf("%v %q\n", reply.Items, reply.Links.Next)
		}
		return nil
	}

	if err := list(context.Background()); err != nil {
		log.Print(err)
	}
	// Output:
	// [{1 Emma} {3 Dracula}] "/shelves/novels/books?offset=2&limit=2"
	// [{2 Hamlet} {5 Faust}] ""
}

func ExampleNumbered() {
	pool, books := openLibrary()
	defer pool.Close()

	list := template.Must(template.New("").Parse(`<a href="{{.SortURL "title"}}">Title</a>
{{range .Items}}<p>{{.Title}}</p>{{end}}
{{range .Bar}}{{if .URL}}<a href="{{.URL}}">{{.Label}}</a>{{else}}<b>{{.Label}}</b>{{end}}{{end}}`))

	handler := func(w http.ResponseWriter, r *http.Request) {
		page, err := rest.Numbered(books, pool, query.Raw("SELECT id, title FROM books"), r)
		if e := rest.Classify(err); e != nil {
			slog.InfoContext(r.Context(), "no page", "error", e)
			http.Error(w, e.Message, e.Status)
			return
		}
		if err := list.Execute(w, page); err != nil {
			slog.ErrorContext(r.Context(), "the template failed", "error", err)
		}
	}

	body := get(http.HandlerFunc(handler), "/books?sort=title&limit=1").Body.String()
	fmt.Println(regexp.MustCompile(`cursor=[\w-]+`).ReplaceAllString(body, "cursor=T"))
	// Output:
	// <a href="/books?sort=-title&amp;limit=1">Title</a>
	// <p>Dracula</p>
	// <b>1</b><a href="/books?sort=title&amp;limit=1&amp;page=2&amp;cursor=T">2</a><a href="/books?sort=title&amp;limit=1&amp;page=3&amp;cursor=T&amp;step=2">3</a><b>…</b><a href="/books?sort=title&amp;limit=1&amp;page=last">last</a>
}

func ExampleOpenAPI() {
	pool, books := openLibrary()
	defer pool.Close()

	own := []byte(`{
		"openapi": "3.0.3",
		"info": {"title": "Library", "version": "1"},
		"paths": {"/books": {"get": {"parameters": [{"name": "shelf", "in": "query", "schema": {"type": "string"}}]}}},
		"components": {"schemas": {"Book": {"type": "object", "properties": {"id": {"type": "integer"}, "title": {"type": "string"}}}}}
	}`)
	endpoint := rest.Endpoint{Path: "/books", Item: json.RawMessage(`{"$ref": "#/components/schemas/Book"}`)}
	document, err := rest.OpenAPI(own, endpoint, rest.IBM{}, books)
	if err != nil {
		log.Print(err)
		return
	}

	for _, match := range regexp.MustCompile(`"name": "(\w+)"|"(ListBooks\w+)": `).FindAllSubmatch(document, -1) {
		fmt.Printf("%s%s ", match[1], match[2])
	}
	// Output:
	// shelf start limit sort total_count Prefer ListBooksPage ListBooksError
}
