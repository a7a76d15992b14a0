package styles_test

import (
	"net/http"
	"testing"

	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// releasedService is a service as it could be written for the first release. The
// walks in testdata were made by this code on that release, so it must not change.
func releasedService(t *testing.T, style rest.Style) http.Handler {
	items, base := collection(t, small), upTo(17)
	own := func(adjust func(*http.Request, *rest.Request)) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			req, err := rest.Parse(style, items, r)
			if err != nil {
				rest.WriteError(w, req, err)
				return
			}
			adjust(r, req)
			sql, _ := base(r)
			page, err := items.Page(r.Context(), pool, sql, req.Paging)
			if err != nil {
				rest.WriteError(w, req, err)
				return
			}
			rest.Write(w, req, page)
		}
	}

	mux := http.NewServeMux()
	mux.Handle("/plain", rest.Handler(style, items, pool, base))
	mux.Handle("/orgs/{org}", rest.Handler(style, items, pool, base, rest.Scope(func(*http.Request) string { return "acme" })))
	mux.Handle("/only-tag", rest.Handler(style, items, pool, base, rest.ScopeParams("tag")))
	mux.Handle("/scope-after", own(func(_ *http.Request, req *rest.Request) { req.Paging.Scope += "|acme" }))
	mux.Handle("/scope-before", own(func(_ *http.Request, req *rest.Request) { req.Paging.Scope = "acme|" + req.Paging.Scope }))
	mux.Handle("/own-sort", own(func(r *http.Request, req *rest.Request) {
		req.Paging.Sort = map[string]string{"name desc": "-name", "bestFirst": "-rank", "rank:up!": "rank"}[r.URL.Query().Get("order_by")]
	}))
	computed := collection(t, config{DefaultLimit: 5, DefaultSort: "place", Key: []string{"id"}})
	mux.Handle("/own-base", rest.Handler(style, computed, pool, func(r *http.Request) (query.Base, error) {
		place := map[string]string{"": "id", "newest": "-id", "rank": "rank"}[r.URL.Query().Get("order_by")]
		return query.Raw("SELECT id, " + place + " AS place FROM items WHERE id <= 17"), nil
	}))
	unsortable := collection(t, config{DefaultLimit: 5, DefaultSort: "-id", Sortable: []string{}})
	mux.Handle("/unsortable", rest.Handler(style, unsortable, pool, base))
	return mux
}
