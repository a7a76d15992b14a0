package pgseektest_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/pgseektest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

func onShelf(r *http.Request) (query.Base, error) {
	if r.Header.Get("Authorization") == "" {
		return nil, &rest.Error{Status: http.StatusUnauthorized, Message: "sign in"}
	}
	return query.Raw("SELECT * FROM books WHERE shelf = $1", r.URL.Query().Get("shelf")), nil
}

func firstPage() *http.Request {
	r := httptest.NewRequest(http.MethodGet, "/books?shelf=novels", nil)
	r.Header.Set("Authorization", "a reader")
	return r
}

func TestEveryStylePasses(t *testing.T) {
	pool, books := connect(t), declare(t, pgstore.Config[Book]{Sortable: []string{"title"}, DefaultLimit: 4})
	for _, style := range []rest.Style{
		rest.IBM{}, rest.IBMOffset{}, rest.AIP{}, rest.Link{}, rest.RedHat{}, rest.Zalando{}, rest.ZalandoOffset{}, rest.Canvas{},
		rest.JSONAPI{}, rest.JSONAPI{ItemCursors: true}, rest.SiemensCursor{Brackets: true}, rest.SiemensOffset{}, rest.SiemensIndex{},
	} {
		t.Run(fmt.Sprintf("%T", style), func(t *testing.T) {
			mux, requests := http.NewServeMux(), 0
			handler := rest.Handler(style, books, pool, onShelf, rest.BaseURL("https://api.example.com/v1"))
			mux.HandleFunc("GET /books", func(w http.ResponseWriter, r *http.Request) {
				requests++
				handler.ServeHTTP(w, r)
			})
			require.NoError(t, pgseektest.Endpoint(style, books, mux, firstPage(), pgseektest.Against(pool, novels), pgseektest.PageSizes(4)))
			// Three sorts of three pages, each way.
			require.Equal(t, map[bool]int{true: 9, false: 18}[style == rest.AIP{}], requests)
			require.NoError(t, pgseektest.Endpoint(style, books, mux, firstPage()))
		})
	}
}

// halves is a handler that may tamper with the request and the page.
func halves[U any](c *pgstore.Collection[Book], db pgstore.DB, before func(*pgstore.Request), after func(pgstore.Page[Book]) pgstore.Page[U]) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		req, err := rest.Parse(rest.Zalando{}, c, r)
		var page pgstore.Page[Book]
		if err == nil {
			before(&req.Paging)
			page, err = c.Page(r.Context(), db, novels, req.Paging)
		}
		if err != nil {
			rest.WriteError(w, req, err)
			return
		}
		rest.Write(w, req, after(page))
	})
}

func TestAFaultyHandlerFails(t *testing.T) {
	pool, books := connect(t), declare(t, pgstore.Config[Book]{Sortable: []string{"title"}})
	type page = pgstore.Page[Book]
	asIs, whole := func(*pgstore.Request) {}, func(p page) page { return p }
	for name, tc := range map[string]struct {
		handler         http.Handler
		want, withoutDB string
	}{
		"drops the token": {
			handler: halves(books, pool, func(r *pgstore.Request) { r.Start = "" }, whole),
			want:    `sort "title": forward at 1 a page, page 2, row 2: got {"id":4,"title":"A"}, which is row 1 and has come before; want {"id":8,"title":"A"}`,
		},
		"drops the sort": {
			handler:   halves(books, pool, func(r *pgstore.Request) { r.Sort = "" }, whole),
			want:      `sort "title": forward at 1 a page, page 1, row 1: got {"id":1,"title":"D"}, which is row 7`,
			withoutDB: "the endpoint ignores the sort",
		},
		"drops the limit": {
			handler: halves(books, pool, func(r *pgstore.Request) { r.Limit = 0 }, whole),
			want:    "page 1, row 1: the page has 9 rows",
		},
		"has no way back": {
			handler: halves(books, pool, asIs, func(p page) page { p.Previous = ""; return p }),
			want:    "backward at 1 a page, page 1 from the end, row 8: the walk ends without",
		},
		"loses a row of each page": {
			handler:   halves(books, pool, asIs, func(p page) page { p.Items = p.Items[:max(1, len(p.Items)-1)]; return p }),
			want:      `the default sort: forward at 2 a page, page 2, row 2: got {"id":3,"title":"B"}, which is row 3`,
			withoutDB: "no row lies beyond it",
		},
		"fails": {handler: http.NotFoundHandler(), want: "GET /books?limit=1&shelf=novels: status 404", withoutDB: "status 404"},
	} {
		t.Run(name, func(t *testing.T) {
			require.ErrorContains(t, pgseektest.Endpoint(rest.Zalando{}, books, tc.handler, firstPage(), pgseektest.Against(pool, novels)), tc.want)
			if tc.withoutDB == "" {
				tc.withoutDB = tc.want
			}
			require.ErrorContains(t, pgseektest.Endpoint(rest.Zalando{}, books, tc.handler, firstPage()), tc.withoutDB)
		})
	}
}

func TestAnEndpointFailsOnAWrongKeyAndAMissingIndex(t *testing.T) {
	pool := connect(t)
	test := func(config pgstore.Config[Book], options ...pgseektest.Option) error {
		books := declare(t, config)
		handler := rest.Handler(rest.IBM{}, books, pool, onShelf, rest.OnError(func(*http.Request, error) {}))
		return pgseektest.Endpoint(rest.IBM{}, books, handler, firstPage(), options...)
	}
	wrongKey, unindexed := pgstore.Config[Book]{Key: []string{"title"}}, pgstore.Config[Book]{Sortable: []string{"year"}}
	require.ErrorContains(t, test(wrongKey), "status 500")
	require.ErrorContains(t, test(wrongKey, pgseektest.Against(pool, novels)), "the same key, (title) = (A)")
	require.ErrorContains(t, test(unindexed, pgseektest.Against(pool, novels)), "(shelf, year, id)")
	require.NoError(t, test(unindexed, pgseektest.Against(pool, novels), pgseektest.Without("year")))
}

func TestMappedItemsAreCompared(t *testing.T) {
	pool, books := connect(t), declare(t, pgstore.Config[Book]{})
	label := func(b Book) string { return strconv.Itoa(b.ID) + b.Title }
	handler := halves(books, pool, func(*pgstore.Request) {}, func(p pgstore.Page[Book]) pgstore.Page[string] { return pgstore.Map(p, label) })
	test := func(options ...pgseektest.Option) error {
		return pgseektest.Endpoint(rest.Zalando{}, books, handler, firstPage(), append(options, pgseektest.Against(pool, novels))...)
	}
	require.NoError(t, test(pgseektest.Map(label)))
	require.ErrorContains(t, test(), `got "1D", which is not in the list`)
	require.ErrorContains(t, test(pgseektest.Map(strconv.Itoa)), "takes int, but the rows are pgseektest_test.Book")
}

func TestAnEndpointOpensOneSnapshotForEachSort(t *testing.T) {
	pool := connect(t)
	snapshots, err := pgstore.HeldSnapshots(pool, pgstore.SnapshotLimits{Max: 1})
	require.NoError(t, err)
	defer snapshots.Close()
	books := declare(t, pgstore.Config[Book]{Snapshots: snapshots})
	require.NoError(t, pgseektest.Endpoint(rest.IBM{}, books, rest.Handler(rest.IBM{}, books, pool, onShelf), firstPage(), pgseektest.Against(pool, novels)))
}
