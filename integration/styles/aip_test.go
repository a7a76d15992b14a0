package styles_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/rest"
)

func TestAIPExamples(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.AIP{}, config{Name: "books"}, upTo(1200))
	first := page(t, h, "/books")
	token := first.text("next_page_token")
	require.Equal(t, span(1, 50), first.ids("books"))
	require.True(t, strings.HasPrefix(first.raw, `{"books":[`), "the items come first")

	require.Equal(t, span(1, 1000), page(t, h, "/books?page_size=1001").ids("books"))
	require.Equal(t, span(31, 80), page(t, h, "/books?skip=30").ids("books"))
	skipped := page(t, h, "/books?skip=30&page_token="+token)
	require.Equal(t, span(81, 130), skipped.ids("books"))
	require.Equal(t, span(131, 180), page(t, h, "/books?page_token="+skipped.text("next_page_token")).ids("books"))

	for _, skip := range []string{"1150", "99999999999999999999"} {
		require.JSONEq(t, `{"books": [], "next_page_token": "", "total_size": 1200}`,
			page(t, h, "/books?total_count=true&skip="+skip+"&page_token="+token).raw)
	}
}

func TestAIPInvalidArgument(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.AIP{}, small, upTo(12))
	token := page(t, h, "/items?filter=a").text("next_page_token")
	for _, query := range []string{"page_size=-1", "skip=-1", "filter=b&page_token=" + token} {
		r := get(t, h, "/items?"+query)
		require.Equal(t, http.StatusBadRequest, r.status)
		require.Equal(t, "400", r.json("error.code"))
		require.Equal(t, "INVALID_ARGUMENT", r.text("error.status"))
	}
}

func TestAIPStatusNames(t *testing.T) {
	t.Parallel()
	for status, name := range map[int]string{401: "UNAUTHENTICATED", 403: "PERMISSION_DENIED", 404: "NOT_FOUND",
		410: "FAILED_PRECONDITION", 429: "RESOURCE_EXHAUSTED", 502: "INTERNAL", 503: "UNAVAILABLE"} {
		require.Equal(t, name, get(t, endpoint(t, rest.AIP{}, small, failing(&rest.Error{Status: status})), "/items").text("error.status"))
	}
}

func TestAIPCamelCase(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.AIP{}, small, upTo(12))
	token := page(t, h, "/items?pageSize=2&page_token=").text("next_page_token")
	for _, query := range []string{"pageSize=3&pageToken=T", "page_size=3&pageSize=3&page_token=&pageToken=T", "page_size=3&pageSize=&page_token=T"} {
		require.Equal(t, span(3, 5), page(t, h, "/items?"+strings.Replace(query, "=T", "="+token, 1)).ids("items"), query)
	}
	d := dialectOf(t, "aip")
	d.refused(get(t, h, "/items?page_size=3&pageSize=4"), http.StatusBadRequest, "invalid_parameter", "page_size")
	d.refused(get(t, h, "/items?pageToken=bad"), http.StatusBadRequest, "invalid_token", "pageToken")
}
