package styles_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// malformed holds raw values that no style takes for a count of rows.
var malformed = []string{"-1", "-0", "1.5", "2.0", "1e1", "0x2", "+2", "%2B2", "%202", "2%20", "two", "1_0", "%D9%A2", "2,3", "-99999999999999999999"}

func (d dialect) ignoresBadNumbers() bool { return d.Name == "ibm" || d.Name == "ibm-offset" }

func TestLimit(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(20))
		const refused = -1
		expect := func(rows int64, query string) {
			t.Helper()
			target := "/items?" + strings.ReplaceAll(query, "L", d.limit)
			if rows == refused {
				require.Contains(t, d.refused(get(t, h, target), http.StatusBadRequest, "invalid_parameter", d.limit), d.limit)
				return
			}
			v := d.open(t, h, target)
			require.Equal(t, span(1, rows), v.ids, target)
			require.Equal(t, span(rows+1, 2*rows), d.open(t, h, v.next).ids, target)
		}

		var bad, zero, empty, tooMany int64 = refused, refused, 5, 8
		switch {
		case d.ignoresBadNumbers():
			bad, zero, tooMany = 5, 5, 5
		case strings.HasSuffix(d.Name, "-strict"):
			tooMany = refused
		case d.Name == "jsonapi":
			empty, tooMany = refused, refused
		case d.Name == "aip":
			zero = 5
		}
		expect(5, "")
		expect(8, "L=8")
		expect(3, "L=003")
		expect(3, "L=3&L=3")
		expect(3, "L=&&L=3&")
		expect(3, url.QueryEscape(d.limit)+"=%33")
		expect(empty, "L=")
		expect(empty, "L")
		expect(zero, "L=0")
		expect(bad, "L=3&L=4")
		for _, value := range []string{"9", "4294967299", "99999999999999999999"} {
			expect(tooMany, "L="+value)
			expect(tooMany, "sort=id&total_count=true&L="+value)
		}
		for _, value := range malformed {
			expect(bad, "L="+value)
		}
	}, hasLimit)
}

func TestOffset(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(20))
		target := "/items?" + d.offset + "="
		for value, first := range map[string]int64{"": 1, "0": 1, "000": 1, "7": 8, "010": 11, "7&" + d.offset + "=7": 8} {
			require.Equal(t, span(first, first+4), d.open(t, h, target+value).ids, value)
		}
		for _, value := range append([]string{"3&" + d.offset + "=4"}, malformed...) {
			if d.ignoresBadNumbers() {
				require.Equal(t, page(t, h, "/items").raw, page(t, h, target+value).raw, value)
			} else {
				d.refused(get(t, h, target+value), http.StatusBadRequest, "invalid_parameter", d.offset)
			}
		}
	}, hasOffset)
}

func TestPageNumber(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(20))
		target := "/items?" + d.number + "="
		for value, first := range map[string]int64{"": 1, "1": 1, "003": 11} {
			require.Equal(t, span(first, first+4), d.open(t, h, target+value).ids, value)
		}
		require.Equal(t, span(9, 16), d.open(t, h, target+"2&"+d.limit+"=100").ids, "pages are numbered by the size that applies")
		for _, value := range append([]string{"0"}, malformed...) {
			d.refused(get(t, h, target+value), http.StatusBadRequest, "invalid_parameter", d.number)
		}
	}, func(d dialect) bool { return d.number != "" })
}

func TestSort(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(12))
		want := pgtest.Column[int64](t, pool, "SELECT id FROM items WHERE id <= 12 ORDER BY rank, name DESC, id DESC")
		for _, sort := range []string{"rank,-name", "+rank,-name", "%2Brank%2C-name", "rank,%20-name", "rank&sort=-name", "&sort=rank,-name"} {
			require.Equal(t, want, idsOf(d.walk(t, h, "/items?sort="+sort, forward)), sort)
		}
		require.Equal(t, span(1, 5), d.open(t, h, "/items?sort=").ids)

		for _, sort := range []string{"tag", "RANK", "rank,rank", "rank,-rank", "rank,", ",", "-", "--rank", "1", "id; DROP TABLE items", `(SELECT 1)`, `"id"`} {
			message := d.refused(get(t, h, with(t, "/items", "sort", sort)), http.StatusBadRequest, "invalid_sort", "sort")
			require.Contains(t, message, "id, name, rank")
		}
	})
}

func TestImmutableSorts(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, config{Immutable: []string{"rank"}}, upTo(3))
		require.Equal(t, []int64{3, 1, 2}, d.open(t, h, "/items?sort=rank").ids)
		require.Contains(t, d.refused(get(t, h, "/items?sort=name"), http.StatusBadRequest, "invalid_sort", "sort"), "can change")
	})
}

// r.URL.Query drops what it cannot decode, and a handler would then run without
// that filter.
func TestUndecodableQuery(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(12))
		for _, value := range []string{"100%", "%zz", "a;b", "%00", "%FF", "caf%E9"} {
			d.refused(get(t, h, "/items?tag="+value), http.StatusBadRequest, "invalid_parameter", "tag")
		}
		d.refused(get(t, h, "/items?%zz=1"), http.StatusBadRequest, "invalid_parameter", "%zz")
	})
}

func TestQueryLength(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(12))
		longest := "/items?q=" + strings.Repeat("x", 8192-len("q="))
		require.Equal(t, span(1, 12), idsOf(d.walk(t, h, longest, forward)), "a walk that can start can go on")

		for _, target := range []string{longest + "x", "/items?q=" + strings.Repeat(",", 3000), "/items?" + strings.Repeat("&", 16385)} {
			d.refused(get(t, h, target), http.StatusRequestURITooLong, "query_too_long", "")
		}
	})
}
