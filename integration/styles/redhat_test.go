package styles_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/rest"
)

func TestRedHatExamples(t *testing.T) {
	t.Parallel()
	const path = "/api/myapp/v1/collection/"
	h := endpoint(t, rest.RedHat{}, config{DefaultLimit: 10}, upTo(11))
	for _, c := range []struct {
		query         string
		limit, offset int64
		next, prev    int64 // -1 if absent
	}{
		{"", 10, 0, 10, -1},
		{"?limit=5", 5, 0, 5, -1},
		{"?limit=5&offset=5", 5, 5, 10, 0},
		{"?limit=5&offset=2", 5, 2, 7, 0},
	} {
		link := func(rel string, offset int64) string {
			return fmt.Sprintf(`%q: "%s?limit=%d&offset=%d"`, rel, path, c.limit, offset)
		}
		links := link("first", 0) + "," + link("last", 10) + "," + link("next", c.next)
		if c.prev >= 0 {
			links += "," + link("prev", c.prev)
		}
		r := page(t, h, path+c.query)
		require.JSONEq(t, fmt.Sprintf(`{"meta": {"count": 11, "limit": %d, "offset": %d}, "links": {%s}}`, c.limit, c.offset, links), r.without("data"))
		require.Equal(t, span(c.offset+1, c.offset+c.limit), r.ids("data"))
	}
}

func TestRedHatEmptyCollection(t *testing.T) {
	t.Parallel()
	require.JSONEq(t, `{"meta": {"count": 0, "limit": 5, "offset": 0}, "data": [],
		"links": {"first": "/items?limit=5&offset=0", "last": "/items?limit=5&offset=0"}}`,
		page(t, endpoint(t, rest.RedHat{}, small, upTo(0)), "/items").raw)
}

func TestRedHatSortBy(t *testing.T) {
	t.Parallel()
	d, h := dialectOf(t, "redhat"), endpoint(t, rest.RedHat{}, small, upTo(7))
	for _, query := range []string{"sort_by=rank:desc,id", "sort_by=rank:DESC&sort_by=id:asc"} {
		require.Equal(t, []int64{2, 5, 1, 4, 7, 3, 6}, idsOf(d.walk(t, h, "/items?"+query, forward)), query)
	}
	for _, value := range []string{"rank:down", "tag:asc", ":desc", "-rank:desc"} {
		r := get(t, h, "/items?sort_by="+value)
		d.refused(r, http.StatusBadRequest, "invalid_sort", "sort_by")
		require.Equal(t, `"400"`, r.json("errors.0.status"))
	}
}
