package styles_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/rest"
)

func TestLinkHeader(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.Link{}, small, upTo(3))
	withHelp := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Add("Link", `</help>; rel="help"`)
		h.ServeHTTP(w, r)
	})
	r := page(t, withHelp, "/items?limit=2&fields=a,b&total_count=true")
	require.JSONEq(t, `[{"id": 1}, {"id": 2}]`, r.raw)
	require.Equal(t, "3", r.header.Get("X-Total-Count"))

	links := r.header.Values("Link")
	require.Len(t, links, 2, "the handler's own header stays")
	const url = `<http://example\.com/items\?fields=a%2Cb&total_count=true&`
	require.Regexp(t, `^`+url+`cursor=[\w-]+&limit=2>; rel="next", `+url+`limit=2>; rel="first", `+url+`cursor=[\w-]+&limit=2>; rel="last"$`, links[1])
}

func TestLongLinkHeaderDropsLastThenFirst(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(15))
		for filter, links := range map[int]int{700: 4, 1000: 3, 1500: 2, 5000: 2} {
			middle := d.open(t, h, d.open(t, h, "/items?q="+strings.Repeat("x", filter)).next)
			require.Len(t, middle.links(), links, filter)
			require.True(t, middle.prev != "" && middle.next != "", filter)
			require.Equal(t, links > 2, middle.first != "", filter)
			require.Equal(t, filter < 5000, len(middle.header.Get("Link")) <= 3584, filter)
		}
	}, func(d dialect) bool { return d.Name == "link" })
}
