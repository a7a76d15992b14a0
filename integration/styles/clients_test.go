package styles_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/rest"
)

// adding follows next as Python's requests.Session does, with its own parameters
// after the link's.
func adding(params func() string) func(view) string {
	return func(v view) string {
		if v.next == "" {
			return ""
		}
		return v.next + "&" + params()
	}
}

// followsLinks leaves out the styles whose clients put a URL together.
func followsLinks(d dialect) bool { return hasURLs(d) && d.Name != "canvas" }

func TestClientThatResendsItsParameters(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(60))
		want := pgtest.Column[int64](t, pool, "SELECT id FROM items WHERE id <= 60 AND id % 2 = 1 ORDER BY rank, name DESC, id DESC")
		own := "q=b&tag=a%2Bb%2Cc%3Bd&tag=none&sort=rank&sort=-name&total_count=true&op=eq&op=eq"
		if hasLimit(d) && !strings.HasSuffix(d.Name, "-strict") && d.Name != "jsonapi" {
			own += "&" + d.limit + "=100" // links have the size that applied
		}
		pages := d.walk(t, h, "/items?"+own, adding(func() string { return own }))
		require.Equal(t, want, idsOf(pages))

		for _, v := range pages[:len(pages)-1] {
			for _, name := range []string{"q", "tag", "sort", "total_count", "op"} {
				if followsLinks(d) {
					require.Equal(t, parametersOf(t, "?"+own)[name], parametersOf(t, v.next)[name], v.next)
				}
			}
		}
	})
}

// A Canvas client's own parameters can come before the position, and look meant.
func TestCanvasURLStopsGrowing(t *testing.T) {
	t.Parallel()
	h, target := endpoint(t, rest.Canvas{}, config{DefaultLimit: 1}, upTo(30)), "/items?a=1&b=2"
	for id := 2; id < 30; id++ {
		r := page(t, h, fmt.Sprintf("%s&a=1&b=2&offset=%d&direction=next", target, id))
		require.Equal(t, []int64{int64(id)}, r.ids("items"))
		target = r.text("pagination.url")
	}
	require.Len(t, parametersOf(t, target)["a"], 8)
}

func TestRepeatsThatAreMeantStayInLinks(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		const filters = "field=a&op=eq&field=b&op=eq&range=5&range=5"
		for _, v := range d.walk(t, endpoint(t, d.Style, small, upTo(17)), "/items?"+filters, forward) {
			for _, link := range v.links() {
				for name, values := range parametersOf(t, "?"+filters) {
					require.Equal(t, values, parametersOf(t, link)[name], link)
				}
			}
		}
	})
}

func TestParametersAddedToALink(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		for name, options := range map[string][]rest.Option{"utm_source": nil, "_": nil, "nonce": {rest.ScopeParams("tag")}} {
			h, n := endpoint(t, d.Style, small, upTo(23), options...), 0
			pages := d.walk(t, h, "/items?r=1", adding(func() string { n++; return fmt.Sprintf("%s=%d&q=&r=", name, n) }))
			require.Equal(t, span(1, 23), idsOf(pages))
			if followsLinks(d) {
				next := parametersOf(t, pages[3].next)
				require.Equal(t, [][]string{{"1"}, {""}, {"1"}}, [][]string{next[name], next["q"], next["r"]})
			}
		}
	})
}

func TestOtherQueryNamesTheFilters(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(12))
		next := d.open(t, h, "/items?q=b&sort=-rank").next
		message := d.refused(get(t, h, next+"&fbclid=7&utm_source=x&empty="), http.StatusBadRequest, "token_for_other_query", d.token)
		require.Contains(t, message, "the filters q, fbclid, and the sort -rank")

		named := endpoint(t, d.Style, small, upTo(12), rest.ScopeParams("utm_source"))
		next = with(t, d.open(t, named, "/items?utm_source=a").next, "utm_source", "b")
		require.Contains(t, d.refused(get(t, named, next), http.StatusBadRequest, "token_for_other_query", d.token), "utm_source")
	}, hasTokens)
}

func TestPrivateParams(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h, n := endpoint(t, d.Style, small, upTo(17), rest.PrivateParams("access_token")), 0
		pages := d.walk(t, h, "/items?q=b&access_token=hush", adding(func() string { n++; return fmt.Sprint("access_token=hush", n) }))
		require.Equal(t, span(1, 17), idsOf(pages))
		for _, v := range pages {
			require.NotContains(t, v.raw+v.header.Get("Link"), "hush")
		}
		require.Contains(t, d.open(t, endpoint(t, d.Style, small, upTo(17)), "/items?access_token=hush").next, "access_token=hush")
	})
}

func TestUndecodableNumbers(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(12))
		for _, value := range []string{"10%", "1;2", "%FF", "%00"} {
			for _, name := range []string{d.limit, d.offset} {
				switch target := "/items?" + name + "=" + value; {
				case name == "":
				case d.ignoresBadNumbers():
					require.Equal(t, page(t, h, "/items").raw, page(t, h, target).raw, target)
					d.refused(get(t, h, target+"&tag=1%"), http.StatusBadRequest, "invalid_parameter", "tag")
				default:
					d.refused(get(t, h, target), http.StatusBadRequest, "invalid_parameter", name)
				}
			}
			if hasTokens(d) {
				d.refused(get(t, h, "/items?"+d.token+"="+value), http.StatusBadRequest, "invalid_parameter", d.token)
			}
		}
	})
}

func TestAIPOrderBy(t *testing.T) {
	t.Parallel()
	d, h := dialectOf(t, "aip"), endpoint(t, rest.AIP{}, small, upTo(17))
	want := pgtest.Column[int64](t, pool, "SELECT id FROM items WHERE id <= 17 ORDER BY name DESC, id")
	for _, query := range []string{"order_by=name+desc,+id", "orderBy=name+desc,id", "order_by=+name%09+DESC+,id+asc+", "order_by=name+desc&order_by=id",
		"order_by=name+desc,id&orderBy=name+desc,id", "order_by=&orderBy=-name,id"} {
		require.Equal(t, want, idsOf(d.walk(t, h, "/items?"+query, forward)), query)
	}
	for _, value := range []string{"tag", "tag+desc", "name+down", "name,", "name,name+desc", "desc", "name+desc+desc"} {
		require.Contains(t, d.refused(get(t, h, "/items?order_by="+value), http.StatusBadRequest, "invalid_sort", "order_by"), "id, name, rank")
	}
	d.refused(get(t, h, "/items?orderBy=tag"), http.StatusBadRequest, "invalid_sort", "orderBy")

	for _, first := range []string{"/items", "/items?order_by=rank"} {
		next := with(t, d.open(t, h, first).next, "order_by", "name")
		d.refused(get(t, h, next), http.StatusBadRequest, "token_for_other_query", "page_token")
	}
	require.Equal(t, span(1, 5), d.open(t, endpoint(t, rest.AIP{IgnoreOrderBy: true}, small, upTo(17)), "/items?order_by=tag").ids)
}

func TestRedHatSortInBrackets(t *testing.T) {
	t.Parallel()
	d, h := dialectOf(t, "redhat"), endpoint(t, rest.RedHat{}, small, upTo(17))
	want := pgtest.Column[int64](t, pool, "SELECT id FROM items WHERE id <= 17 ORDER BY rank, name DESC, id DESC")
	for _, query := range []string{"sort_by[rank]=asc&sort_by[name]=desc", "sort_by%5Brank%5D&sort_by%5Bname%5D=DESC", "sort_by[]=rank&sort_by[]=name:desc", "sort_by[]=rank,name:desc"} {
		require.Equal(t, want, idsOf(d.walk(t, h, "/items?"+query, forward)), query)
		require.Equal(t, want, idsOf(d.walk(t, h, "/items?"+query, adding(func() string { return query }))), query)
	}
	for name, value := range map[string]string{"sort_by[tag]": "asc", "sort_by[name]": "down", "sort_by[]": "tag"} {
		d.refused(get(t, h, "/items?"+name+"="+value), http.StatusBadRequest, "invalid_sort", name)
	}
}
