package rest_test

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"math/big"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

// FuzzQuery checks that any query string, in any style, is either refused as the
// client's mistake or gives links that ask for the same rows.
func FuzzQuery(f *testing.F) {
	for i := range styles.All {
		for _, query := range []string{
			"", "limit=5&offset=007&status=a&status=b", "limit=&limit=0", "offset=99999999999999999999&number=9223372036854775807",
			"page%5Bsize%5D=2&page[after]=a&page[before]=b", "page[number]=3&page[limit]=2&page[offset]=1&page[cursor]=c",
			"sort=+a,-b&sort_by=c:desc&total_count=1", "q=caf%C3%A9+%26&=x&flag", "q=%zz", "a=1;b=2", "q=%00", "%ff=1",
			"offset=-5&direction=previous", "pageSize=2&page_size=2&pageToken=t&page_token=&skip=3", "start=t&cursor=t&size=1.5",
			"q=b&sort=a&cursor=t&start=t&offset=5&q=b&sort=a&q=&_=1&_=2", "limit=10%&q=1", "order_by=a+desc&sort_by[b]=desc&sort_by[]=c",
		} {
			f.Add(uint8(i), query)
		}
	}
	c := fuzzCollection(f)
	f.Fuzz(func(t *testing.T, which uint8, query string) {
		style := styles.All[int(which)%len(styles.All)].Style
		r := httptest.NewRequest(http.MethodGet, "/books", nil)
		r.URL.RawQuery = query
		req, err := rest.Parse(style, c, r)
		if err != nil {
			requireRefusal(t, req, err)
			return
		}
		require.GreaterOrEqual(t, req.Paging.Limit, 0)
		require.GreaterOrEqual(t, req.Paging.Offset, int64(0))
		sent, err := url.ParseQuery(query)
		if err != nil && (style == rest.IBM{} || style == rest.IBMOffset{}) {
			sent, err = url.ParseQuery(withoutNumbers(query)) // those styles ignore a malformed one
		}
		require.NoError(t, err, "a handler would not see every filter")
		names, err := rest.Parameters(style, c)
		require.NoError(t, err)
		placed := slices.ContainsFunc(names.Position, sent.Has)

		for _, link := range linksOf(t, req) {
			followed := httptest.NewRequest(http.MethodGet, link, nil)
			again, err := rest.Parse(style, c, followed)
			require.NoError(t, err, link)
			require.Equal(t, req.Paging.Scope, again.Paging.Scope, link)
			require.Equal(t, req.Paging.Sort, again.Paging.Sort, link)
			require.Equal(t, req.Paging.Total, again.Paging.Total, link)
			for name, values := range sent {
				switch kept := followed.URL.Query()[name]; {
				case pagingName.MatchString(name):
				case len(values) > 1 && (placed || onceOnly.MatchString(name)):
					// An echo may go. The scopes above show that no filter went with it.
					require.Equal(t, values[0], kept[0], link)
					require.Subset(t, values, kept, link)
				default:
					require.Equal(t, values, kept, link)
				}
			}
		}
	})
}

var pagingName = regexp.MustCompile(`^(start|cursor|limit|offset|direction|number|size|skip|page.*)$`)

// onceOnly matches the parameters whose repeats mean nothing.
var onceOnly = regexp.MustCompile(`^(sort|sort_by|total_count|_)$`)

func withoutNumbers(query string) string {
	return strings.Join(slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		name, _ = url.QueryUnescape(name)
		return name == "limit" || name == "offset"
	}), "&") + "&offset="
}

// FuzzHeaders checks that no header can bend a link out of shape, and that
// forwarded ones count only where they are trusted.
func FuzzHeaders(f *testing.F) {
	f.Add("example.com", "", "", "", "", "return=total-count")
	f.Add("[::1]:8080", `for=1.2.3.4;proto=HTTPS;host="a.example:444", host=b.example`, "", "", "/a%20b/", `wait=1, RETURN="total-count";x`)
	f.Add("a.example/b", "", "javascript", `b.example>; rel="next"`, "//c.example", "return=minimal")
	f.Add(":80", "host=u@a.example", "https, http", "a.example, b.example", `/\%zz?#,;`, ",;=")
	c := fuzzCollection(f)
	f.Fuzz(func(t *testing.T, host, forwarded, proto, forwardedHost, prefix, prefer string) {
		r := httptest.NewRequest(http.MethodGet, "/books?q=1", nil)
		r.Host = host
		r.Header = http.Header{"Forwarded": {forwarded}, "X-Forwarded-Proto": {proto}, "X-Forwarded-Host": {forwardedHost},
			"X-Forwarded-Prefix": {prefix}, "Prefer": {prefer}}
		for _, endpoint := range []struct {
			options []rest.Option
			begins  string
		}{
			{nil, "http://" + host + "/books?"},
			{[]rest.Option{rest.TrustForwarded()}, ""},
			{[]rest.Option{rest.TrustForwarded(), rest.BaseURL("https://api.example/v1")}, "https://api.example/v1/books?"},
		} {
			req, err := rest.Parse(rest.Link{}, c, r, endpoint.options...)
			if err != nil {
				require.NotContains(t, endpoint.begins, "https://api.example/v1", "a base URL needs no header")
				requireRefusal(t, req, err)
				continue
			}
			if req.Paging.Total != pgstore.TotalNone {
				require.Contains(t, prefer, "total-count")
			}
			for _, link := range linksOf(t, req) {
				u, err := url.Parse(link)
				require.NoError(t, err)
				require.Regexp(t, `^https?://[^\s<>",;\\#]+$`, link)
				require.True(t, strings.HasPrefix(link, endpoint.begins), link)
				require.True(t, u.Hostname() != "" && u.User == nil && strings.HasSuffix(u.Path, "/books"), link)
				require.Equal(t, "1", u.Query().Get("q"), link)
			}
		}

		req, err := rest.Parse(rest.RedHat{}, c, r, rest.TrustForwarded())
		if err == nil {
			for _, link := range linksOf(t, req) {
				require.Regexp(t, `^/[^/\\]`, link, "a relative link must stay on its host")
			}
		}
	})
}

// FuzzCanvasBody checks that a POST's body is refused or read as it was meant,
// and is left whole for the handler.
func FuzzCanvasBody(f *testing.F) {
	for _, body := range []string{
		"", "null", "[]", `{"offset":"top","direction":"next"}`, `{"offset":-5,"direction":"previous","sort":"-title"}`,
		"\ufeff" + `{"offset":"007","direction":"next","total_count":true,"other":{"a":[1]}}`, `{"offset":1e3,"direction":"next"}`,
		`{"offset":99999999999999999999,"direction":"next"}`, `{"sort":"\u0000"}`, `{"offset":`, "offset=5&direction=next&sort=a&sort=b",
	} {
		f.Add([]byte(body), false)
		f.Add([]byte(body), true)
	}
	c := fuzzCollection(f)
	f.Fuzz(func(t *testing.T, body []byte, form bool) {
		post := func(target string) *http.Request {
			r := httptest.NewRequest(http.MethodPost, target, bytes.NewReader(body))
			if form {
				r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
			}
			return r
		}
		r := post("/books")
		req, err := rest.Parse(rest.Canvas{}, c, r)
		if err != nil {
			requireRefusal(t, req, err)
			return
		}
		left, err := io.ReadAll(r.Body)
		require.NoError(t, err)
		require.Equal(t, string(body), string(left))

		place := *req.Paging.Ordinal
		require.False(t, place.Top && place.Backward)
		var members map[string]json.RawMessage
		if json.Unmarshal(body, &members) == nil {
			if n, ok := new(big.Int).SetString(string(members["offset"]), 10); ok && n.IsInt64() {
				require.False(t, place.Top)
				require.Equal(t, n.Int64(), place.Value)
			}
		}

		// The url keeps the order, whether or not the body is sent again.
		link := linksOf(t, req)[0]
		for _, followed := range []*http.Request{post(link), httptest.NewRequest(http.MethodGet, link, nil)} {
			again, err := rest.Parse(rest.Canvas{}, c, followed)
			require.NoError(t, err, link)
			require.Equal(t, req.Paging.Sort, again.Paging.Sort, link)
		}
	})
}

func fuzzCollection(f *testing.F) *pgstore.Collection[struct{ ID int }] {
	codec, err := cursor.NewCodec(bytes.Repeat([]byte("s"), 32))
	require.NoError(f, err)
	c, err := pgstore.NewCollection(pgstore.Config[struct{ ID int }]{Name: "books", Codec: codec, Sortable: []string{"a"}})
	require.NoError(f, err)
	return c
}

func requireRefusal(t *testing.T, req *rest.Request, err error) {
	w := httptest.NewRecorder()
	rest.WriteError(w, req, err)
	require.Contains(t, []int{http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusRequestURITooLong}, w.Code, err)
	require.True(t, json.Valid(w.Body.Bytes()), w.Body)
}

var (
	linkInHeader = regexp.MustCompile(`^<([^<>]+)>; rel="[a-z]+"$`)
	linkInBody   = regexp.MustCompile(`"(?:href|url|first|prev|next|last)":"([^"]+)"`)
)

// linksOf writes a page from the middle of a walk, and returns its links but self.
func linksOf(t *testing.T, req *rest.Request) []string {
	info := pgstore.Info{Previous: "p", Last: "l", Limit: 10, Offset: req.Paging.Offset, Total: pgstore.Total{Rows: 99, Kind: pgstore.TotalExact}}
	if info.Offset < math.MaxInt64/2 {
		info.Next = "n"
	}
	w := httptest.NewRecorder()
	rest.Write(w, req, pgstore.Page[int]{Info: info})
	require.Equal(t, http.StatusOK, w.Code, w.Body)
	require.True(t, json.Valid(w.Body.Bytes()), w.Body)

	var links []string
	for _, match := range linkInBody.FindAllStringSubmatch(w.Body.String(), -1) {
		links = append(links, match[1])
	}
	if header := w.Header().Get("Link"); header != "" {
		for value := range strings.SplitSeq(header, ",") {
			match := linkInHeader.FindStringSubmatch(strings.TrimSpace(value))
			require.NotNil(t, match, header)
			links = append(links, match[1])
		}
	}
	if !strings.Contains(w.Body.String(), `"next_page_token"`) {
		require.NotEmpty(t, links, w.Body)
	}
	return links
}
