package styles_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

const profile = "https://jsonapi.org/profiles/ethanresnick/cursor-pagination/"

// profileExamples serves the profile's list, and returns the cursor on each id.
func profileExamples(t *testing.T, maxSize int) (http.Handler, map[int64]string) {
	style, base := rest.JSONAPI{ItemCursors: true}, fixed("SELECT id FROM items WHERE id IN (1, 5, 7, 8, 9)")
	all := page(t, endpoint(t, style, config{}, base), "/example-data")
	cursors := map[int64]string{}
	for i, id := range all.ids("data") {
		cursors[id] = all.text("data." + strconv.Itoa(i) + ".meta.page.cursor")
	}
	return endpoint(t, style, config{DefaultLimit: 1, MaxLimit: maxSize}, base), cursors
}

func exampleLink(side, cursor, size string) string {
	link := "http://example.com/example-data?page%5B" + side + "%5D=" + cursor
	if size != "" {
		link += "&page%5Bsize%5D=" + size
	}
	return link
}

// leadsFrom checks that the prev and next links of r have the given size, and
// stand on the first and last of its items.
func leadsFrom(t *testing.T, h http.Handler, r reply, size string, before, after int64) {
	t.Helper()
	prev, next := r.text("links.prev"), r.text("links.next")
	require.Equal(t, exampleLink("before", parametersOf(t, prev).Get("page[before]"), size), prev)
	require.Equal(t, exampleLink("after", parametersOf(t, next).Get("page[after]"), size), next)
	require.Equal(t, []int64{before}, page(t, h, with(t, prev, "page[size]", "1")).ids("data"))
	require.Equal(t, []int64{after}, page(t, h, with(t, next, "page[size]", "1")).ids("data"))
}

func TestJSONAPIExamples(t *testing.T) {
	t.Parallel()
	h, on := profileExamples(t, 100)

	after := page(t, h, exampleLink("after", on[5], "2"))
	require.Equal(t, []int64{7, 8}, after.ids("data"))
	require.Equal(t, on[7], after.text("data.0.meta.page.cursor"))
	require.Equal(t, `application/vnd.api+json; profile="`+profile+`"`, after.header.Get("Content-Type"))
	leadsFrom(t, h, after, "2", 5, 9)

	before := page(t, h, exampleLink("before", on[9], "3"))
	require.Equal(t, []int64{5, 7, 8}, before.ids("data"))
	require.Equal(t, on[5], before.text("data.0.meta.page.cursor"))
	leadsFrom(t, h, before, "3", 1, 9)

	require.Empty(t, page(t, h, exampleLink("after", on[9], "")).ids("data"))
	require.Empty(t, page(t, h, exampleLink("before", on[1], "")).ids("data"))
	require.Equal(t, "null", page(t, h, "/example-data").json("links.prev"))
	require.Equal(t, "null", page(t, h, exampleLink("after", on[8], "")).json("links.next"))
	require.Equal(t, "null", page(t, h, exampleLink("before", on[5], "")).json("links.prev"))

	people := page(t, endpoint(t, rest.JSONAPI{}, config{AlwaysTotal: true}, upTo(200)), "/people?page[size]=2")
	require.JSONEq(t, `{"page": {"total": 200}}`, people.json("meta"))
}

func TestJSONAPIRanges(t *testing.T) {
	t.Parallel()
	h, on := profileExamples(t, 100)
	between := func(after, before int64) string {
		return "/example-data?page[after]=" + on[after] + "&page[before]=" + on[before]
	}

	whole := page(t, h, between(5, 9))
	require.Equal(t, []int64{7, 8}, whole.ids("data"), "a range's default size is the maximum")
	require.False(t, whole.has("meta"))
	leadsFrom(t, h, whole, "", 5, 9)
	require.False(t, page(t, h, between(5, 9)+"&page[size]=2").has("meta"))

	cut := page(t, h, between(5, 9)+"&page[size]=1")
	require.Equal(t, []int64{7}, cut.ids("data"))
	require.JSONEq(t, `{"page": {"rangeTruncated": true}}`, cut.json("meta"))
	leadsFrom(t, h, cut, "1", 5, 8)

	one, _ := profileExamples(t, 1)
	require.Equal(t, "true", page(t, one, between(5, 9)).json("meta.page.rangeTruncated"))

	for _, target := range []string{between(7, 8), between(7, 7), between(9, 5)} {
		require.Empty(t, page(t, h, target).ids("data"))
	}
}

func TestJSONAPIErrors(t *testing.T) {
	t.Parallel()
	d, h := dialectOf(t, "jsonapi"), endpoint(t, rest.JSONAPI{}, config{MaxLimit: 100}, upTo(3))

	require.JSONEq(t, `{"errors": [{"id": "r1", "status": "400", "code": "invalid_parameter", "title": "Bad Request",
		"detail": "page[size] must be at most 100", "source": {"parameter": "page[size]"},
		"meta": {"page": {"maxSize": 100}}, "links": {"type": ["`+profile+`max-size-exceeded"]}}]}`,
		get(t, h, "/people?page[size]=200", "X-Request-Id", "r1").raw)

	sort := get(t, h, "/people?sort=age")
	d.refused(sort, http.StatusBadRequest, "invalid_sort", "sort")
	require.Equal(t, profile+"unsupported-sort", sort.text("errors.0.links.type.0"))

	d.refused(get(t, h, "/people?page[size]=0"), http.StatusBadRequest, "invalid_parameter", "page[size]")
	d.refused(get(t, h, "/people?page[before]=xyz"), http.StatusBadRequest, "invalid_token", "page[before]")
}

func TestJSONAPIItemCursorsJoinAnItemsMeta(t *testing.T) {
	t.Parallel()
	var causes []error
	items := collection(t, small)
	req, err := rest.Parse(rest.JSONAPI{ItemCursors: true}, items, httptest.NewRequest(http.MethodGet, "/items", nil), reportTo(&causes))
	require.NoError(t, err)
	rows, err := items.Page(t.Context(), pool, query.Raw("SELECT id FROM items WHERE id = 1"), req.Paging)
	require.NoError(t, err)

	w := httptest.NewRecorder()
	rest.Write(w, req, pgstore.Map(rows, func(item) any { return map[string]any{"meta": map[string]int64{"n": 9007199254740993}} }))
	require.Equal(t, `{"n":9007199254740993,"page":{"cursor":"`+rows.Cursors[0]+`"}}`, replyOf(t, w).json("data.0.meta"))

	w = httptest.NewRecorder()
	rest.Write(w, req, pgstore.Map(rows, func(i item) int64 { return i.ID }))
	require.Equal(t, http.StatusInternalServerError, w.Code)
	require.ErrorContains(t, errors.Join(causes...), "must be objects")
}
