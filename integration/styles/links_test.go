package styles_test

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/rest"
)

func (v view) links() []string {
	var links []string
	for _, link := range []string{v.first, v.prev, v.next, v.last} {
		if link != "" {
			links = append(links, link)
		}
	}
	return links
}

// leadsTo checks each link of a page. Red Hat's have no origin.
func (d dialect) leadsTo(v view, origin, path string) {
	v.t.Helper()
	if d.Name == "redhat" {
		origin = ""
	}
	require.NotEmpty(v.t, v.links())
	for _, link := range v.links() {
		endpoint, _, _ := strings.Cut(link, "?")
		require.Equal(v.t, origin+path, endpoint)
	}
}

func TestLinksKeepFiltersAndSort(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(30))
		for query, where := range map[string]string{
			"tag=caf%C3%A9+%26+cr%C3%A8me":            "id % 2 = 0",
			"tag=café%20%26%20crème&flag&empty=":      "id % 2 = 0",
			"tag=a%2Bb,c%3Bd&tag=none&f[a][]=%3C%22>": "id % 2 = 1",
		} {
			target := "/items?sort=-rank&" + query
			pages := d.walk(t, h, target, forward)
			require.Equal(t, pgtest.Column[int64](t, pool, "SELECT id FROM items WHERE id <= 30 AND "+where+" ORDER BY rank DESC, id DESC"), idsOf(pages))
			for _, link := range pages[1].links() {
				for name, values := range parametersOf(t, target) {
					require.Equal(t, values, parametersOf(t, link)[name], link)
				}
			}
		}
	})
}

func TestLinksOrigin(t *testing.T) {
	xForwarded := []string{"X-Forwarded-Proto", "https", "X-Forwarded-Host", "public.example, inner.example", "X-Forwarded-Prefix", "/a%20b/"}
	trust := []rest.Option{rest.TrustForwarded()}
	everyStyle(t, func(t *testing.T, d dialect) {
		for _, c := range []struct {
			options      []rest.Option
			target       string
			headers      []string
			origin, path string
		}{
			{nil, "http://own.example:8080/items", nil, "http://own.example:8080", "/items"},
			{nil, "https://[::1]:8443/items/", nil, "https://[::1]:8443", "/items/"},
			{nil, "http://own.example/a%2Fb/c,d;e/caf%C3%A9", nil, "http://own.example", "/a%2Fb/c%2Cd%3Be/caf%C3%A9"},
			{nil, "http://own.example/items", append([]string{"Forwarded", "host=other.example"}, xForwarded...), "http://own.example", "/items"},
			{trust, "http://own.example/items", nil, "http://own.example", "/items"},
			{trust, "http://own.example/items", xForwarded, "https://public.example", "/a%20b/items"},
			{trust, "http://own.example/items", []string{"Forwarded", `for=192.0.2.1;Proto=HTTPS;host="public.example:444", host=inner.example`, "X-Forwarded-Host", "older.example"}, "https://public.example:444", "/items"},
			{trust, "http://own.example/items", []string{"X-Forwarded-Proto", "javascript", "X-Forwarded-Host", "a.example/b", "X-Forwarded-Prefix", "@c"}, "http://own.example", "/items"},
			{[]rest.Option{rest.BaseURL("https://api.example")}, "http://other.example/items", nil, "https://api.example", "/items"},
			{[]rest.Option{rest.BaseURL("https://api.example/v2/"), rest.TrustForwarded()}, "http://other.example/items", xForwarded, "https://api.example", "/v2/items"},
		} {
			d.leadsTo(d.open(t, endpoint(t, d.Style, small, upTo(12), c.options...), c.target, c.headers...), c.origin, c.path)
		}
	}, hasURLs)
}

func TestLinksUnderStripPrefix(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		inner, outer := http.NewServeMux(), http.NewServeMux()
		inner.Handle("GET /items", endpoint(t, d.Style, small, upTo(12)))
		inner.Handle("GET /summary", endpoint(t, d.Style, small, upTo(12), rest.LinkPath("/items")))
		outer.Handle("/api/v1/", http.StripPrefix("/api/v1", inner))

		for _, target := range []string{"/api/v1/items", "/api/v1/summary"} {
			pages := d.walk(t, outer, target, forward)
			require.Equal(t, span(1, 12), idsOf(pages))
			for _, v := range pages {
				d.leadsTo(v, "http://example.com", "/api/v1/items")
			}
		}
	}, hasURLs)
}

func TestLinksBehindATLSProxy(t *testing.T) {
	t.Parallel()
	service := httptest.NewServer(endpoint(t, rest.Zalando{}, small, upTo(12), rest.TrustForwarded()))
	defer service.Close()
	serviceURL, err := url.Parse(service.URL)
	require.NoError(t, err)
	proxy := httptest.NewTLSServer(http.StripPrefix("/shop", &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(serviceURL)
		r.SetXForwarded()
		r.Out.Header.Set("X-Forwarded-Prefix", "/shop")
	}}))
	defer proxy.Close()

	client := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		require.True(t, strings.HasPrefix(r.RequestURI, proxy.URL+"/shop/items"), r.RequestURI) //nolint:testifylint // called on the test's goroutine
		copyResponse(t, w, proxy.Client(), r.RequestURI)
	})
	require.Equal(t, span(1, 12), idsOf(dialectOf(t, "zalando").walk(t, client, proxy.URL+"/shop/items", forward)))
}

func copyResponse(t *testing.T, w http.ResponseWriter, client *http.Client, target string) {
	response, err := client.Get(target)
	require.NoError(t, err)
	defer response.Body.Close()
	w.WriteHeader(response.StatusCode)
	_, err = io.Copy(w, response.Body)
	require.NoError(t, err)
}

func TestHostThatIsNoHost(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		for _, host := range []string{"a.example/b", "user@a.example", `a.example>; rel="next"`, "a.example,b.example", ":80", "a.example:port", strings.Repeat("a", 300)} {
			r := httptest.NewRequest(http.MethodGet, "/items", nil)
			r.Host = host
			d.refused(send(t, endpoint(t, d.Style, small, upTo(12)), r), http.StatusBadRequest, "invalid_host", "")

			configured := send(t, endpoint(t, d.Style, small, upTo(12), rest.BaseURL("https://api.example")), r)
			require.Equal(t, http.StatusOK, configured.status)
			require.NotContains(t, configured.raw+configured.header.Get("Link"), "a.example")
		}
	})
}

func TestRequestWithoutHost(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(endpoint(t, rest.Link{}, small, upTo(12)))
	defer server.Close()
	conn, err := new(net.Dialer).DialContext(context.Background(), "tcp", server.Listener.Addr().String())
	require.NoError(t, err)
	defer conn.Close()

	_, err = io.WriteString(conn, "GET /items HTTP/1.0\r\n\r\n")
	require.NoError(t, err)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(t, err)
	defer response.Body.Close()
	require.Contains(t, response.Header.Get("Link"), "<"+server.URL+`/items>; rel="first"`)
}

func TestRelativeLinksStayOnTheirHost(t *testing.T) {
	t.Parallel()
	const target = "http://own.example//other.example/items"
	base, err := url.Parse(target)
	require.NoError(t, err)
	next, err := base.Parse(page(t, endpoint(t, rest.RedHat{}, small, upTo(12)), target).text("links.next"))
	require.NoError(t, err)
	require.Equal(t, target+"?limit=5&offset=5", next.String())
}
