package styles_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// replyTo answers a URL with no *http.Request and no ResponseWriter.
func replyTo(t *testing.T, style rest.Style, target string, options ...rest.Option) (rest.Reply[item], *rest.Error) {
	t.Helper()
	u, err := url.Parse(target)
	require.NoError(t, err)
	items := collection(t, small)
	req, err := rest.ParseURL(style, items, u, options...)
	if err != nil {
		return rest.Reply[item]{}, req.Classify(err)
	}
	page, err := items.Page(t.Context(), pool, query.Raw("SELECT id, name, rank FROM items WHERE id <= 12"), req.Paging)
	if err != nil {
		return rest.Reply[item]{}, req.Classify(err)
	}
	return rest.NewReply(req, page), nil
}

func TestTypedWalk(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		var ids []int64
		for target := "https://api.example/orgs/1/items?q=b&sort=-id"; target != ""; {
			reply, refusal := replyTo(t, d.Style, target)
			require.Nil(t, refusal)
			for _, item := range reply.Items {
				ids = append([]int64{item.ID}, ids...)
			}
			require.Equal(t, len(ids) > 5 && goesBack(d), reply.Links.Previous != "")
			require.Contains(t, reply.Links.First, "/orgs/1/items?q=b&sort=-id")
			target = reply.Links.Next
		}
		require.Equal(t, span(1, 12), ids)
	})
}

func TestReplyIsWhatWriteSends(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		const target = "http://example.com/items?q=b&total_count=true"
		reply, refusal := replyTo(t, d.Style, target)
		require.Nil(t, refusal)
		body, err := json.Marshal(reply)
		require.NoError(t, err)

		sent := page(t, endpoint(t, d.Style, small, upTo(12)), target)
		require.JSONEq(t, sent.raw, string(body))
		for _, name := range []string{"Content-Type", "Link", "X-Total-Count"} {
			require.Equal(t, sent.header.Get(name), reply.Header.Get(name))
		}
	}, func(d dialect) bool { return !hasTokens(d) })
}

func TestTypedTokensAreBound(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		first, _ := replyTo(t, d.Style, "/orgs/1/items?q=b")
		require.Regexp(t, `^/orgs/1/items\?`, first.Links.Next)
		token := "&" + d.token + "=" + first.Next

		_, refusal := replyTo(t, d.Style, "/orgs/1/items?q=b"+token, rest.BaseURL("https://api.example/v2"))
		require.Nil(t, refusal)
		for _, target := range []string{"/orgs/2/items?q=b", "/orgs/1/items?q=c"} {
			_, refusal := replyTo(t, d.Style, target+token)
			require.Equal(t, []string{"token_for_other_query", d.token}, []string{refusal.Code, refusal.Parameter})
		}
	}, hasTokens)
}

func TestRouteSharesTokensWithHandler(t *testing.T) {
	t.Parallel()
	for pattern, path := range map[string]string{"/items": "/items", "GET /orgs/{org}/items/{$}": "/orgs/a%2Fb/items/", "/{a}/{rest...}": "/x/y%20z/1"} {
		mux := http.NewServeMux()
		mux.Handle(pattern, endpoint(t, rest.Zalando{}, small, upTo(12)))
		second, refusal := replyTo(t, rest.Zalando{}, page(t, mux, path+"?q=b").text("next"), rest.Route(pattern))
		require.Nil(t, refusal, pattern)
		require.Equal(t, span(11, 12), page(t, mux, second.Links.Next).ids("items"), pattern)
	}
	for _, path := range []string{"/orgs/1", "/orgs/1/other", "/orgs/1/items/2"} {
		_, refusal := replyTo(t, rest.Zalando{}, path, rest.Route("/orgs/{org}/items"))
		require.ErrorContains(t, refusal, "does not fit the route")
	}
}

func TestPageEmbeddedInEachParent(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		const pattern, all = "GET /ranks/{rank}/items", "SELECT id, rank FROM items WHERE id <= 21"
		items, mux := collection(t, small), http.NewServeMux()
		mux.Handle(pattern, rest.Handler(d.Style, items, pool, func(r *http.Request) (query.Base, error) {
			return query.Raw(all+" AND rank = $1", r.PathValue("rank")), nil
		}))

		var (
			requests []*rest.Request
			parents  []pgstore.Parent
		)
		for rank := range 3 {
			u := &url.URL{Path: fmt.Sprintf("/ranks/%d/items", rank), RawQuery: "limit=2"}
			req, err := rest.ParseURL(d.Style, items, u, rest.Route(pattern))
			require.NoError(t, err)
			requests, parents = append(requests, req), append(parents, pgstore.Parent{Key: []any{rank}, Request: req.Paging})
		}
		pages, err := items.PageEach(t.Context(), pool, query.Raw(all), []string{"rank"}, parents)
		require.NoError(t, err)

		for rank, page := range pages {
			want := pgtest.Column[int64](t, pool, "SELECT id FROM items WHERE id <= 21 AND rank = $1 ORDER BY id", rank)
			require.Equal(t, want[len(page.Items):], idsOf(d.walk(t, mux, rest.NewReply(requests[rank], page).Links.Next, forward)))
		}
	})
}

func TestClassify(t *testing.T) {
	t.Parallel()
	items := collection(t, small)
	fail := func(ctx context.Context, sql string, r pgstore.Request) error {
		_, err := items.Page(ctx, pool, query.Raw(sql), r)
		return err
	}
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	const all = "SELECT id FROM items"
	for want, err := range map[string]error{
		"400 3 invalid_parameter limit: -1 is negative":                 fail(t.Context(), all, pgstore.Request{Limit: -1}),
		"400 3 invalid_token the token is not valid":                    fail(t.Context(), all, pgstore.Request{Start: "bad"}),
		"404 5 row_not_found no row has that key":                       fail(t.Context(), all, pgstore.Request{At: []any{-1}}),
		"499 1 request_canceled the request was canceled":               fail(canceled, all, pgstore.Request{}),
		"500 13 database_error the database could not produce the page": fail(t.Context(), "SELECT id FROM classified", pgstore.Request{}),
		"500 13 internal_error the page could not be produced":          errors.New("private"),
		"403 7 forbidden Forbidden":                                     fmt.Errorf("private: %w", &rest.Error{Status: http.StatusForbidden}),
	} {
		e := rest.Classify(err)
		require.Equal(t, want, fmt.Sprintf("%d %d %s %s", e.Status, e.RPCCode(), e.Code, e.Message))
		require.Equal(t, e, rest.Classify(e))
	}
	require.Nil(t, rest.Classify(nil))
}

func TestMapHandler(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := rest.MapHandler(d.Style, collection(t, small), pool, upTo(12), func(i item) map[string]int64 { return map[string]int64{"id": i.ID + 100} })
		require.Equal(t, span(101, 112), idsOf(d.walk(t, h, "/items", forward)))
		d.refused(get(t, h, "/items?sort=tag"), http.StatusBadRequest, "invalid_sort", "sort")
	})
}

// It is not parallel, since it takes the default logger.
func TestLogLineOfA500(t *testing.T) {
	var log bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))

	get(t, endpoint(t, rest.Zalando{}, small, fixed("SELECT id FROM missing")), "/items?sort=-rank&limit=100&q=private", "X-Request-Id", "req-7")
	require.Contains(t, log.String(), "path=/items code=database_error sort=-rank limit=8 trace=req-7")
	require.NotContains(t, log.String(), "private")
}

func TestParameterNames(t *testing.T) {
	t.Parallel()
	items := collection(t, config{Sortable: []string{"name", "rank"}, Immutable: []string{"name"}})
	for style, want := range map[rest.Style]string{
		rest.IBM{}:                        "{[start] [limit] [sort] [total_count]}",
		rest.Canvas{}:                     "{[offset direction] [] [sort] [total_count]}",
		rest.SiemensIndex{Brackets: true}: "{[page[number]] [page[size]] [sort] [total_count]}",
		rest.JSONAPI{}:                    "{[page[after] page[before]] [page[size]] [sort] [total_count]}",
		rest.RedHat{}:                     "{[offset] [limit] [sort_by sort sort_by[] sort_by[name]] [total_count]}",
		rest.AIP{}:                        "{[page_token skip pageToken] [page_size pageSize] [order_by sort orderBy] [total_count]}",
	} {
		names, err := rest.Parameters(style, items)
		require.NoError(t, err)
		require.Equal(t, want, fmt.Sprint(names))
	}
	names, err := rest.Parameters(rest.Link{}, items, rest.DeepLinks("at", "around"))
	require.NoError(t, err)
	require.Equal(t, []string{"cursor", "at", "around"}, names.Position)
}
