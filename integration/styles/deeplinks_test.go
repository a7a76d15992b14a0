package styles_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/rest"
)

func TestDeepLinks(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(20), rest.DeepLinks("at", "around"))
		for query, first := range map[string]int64{"at=7": 7, "at=1": 1, "at=": 1, "around=7": 5, "around=2": 1, "around=20": 16} {
			pages := d.walk(t, h, "/items?"+query, forward)
			require.Equal(t, span(first, 20), idsOf(pages), query)
			if goesBack(d) {
				require.ElementsMatch(t, span(1, first-1), idsOf(d.walk(t, h, pages[0].prev, backward)), query)
				require.Equal(t, span(1, 5), d.open(t, h, pages[0].first).ids, query)
			}
		}

		for _, key := range []string{"21", "seven", "1.5", "99999999999999999999", "1'--"} {
			d.refused(get(t, h, with(t, "/items", "at", key)), http.StatusNotFound, "row_not_found", "at")
		}
		d.refused(get(t, h, "/items?around=7&tag=none"), http.StatusNotFound, "row_not_found", "around")
		d.refused(get(t, h, "/items?at=1&around=2"), http.StatusBadRequest, "invalid_parameter", "around")
		d.refused(get(t, h, "/items?at=1&at=2"), http.StatusBadRequest, "invalid_parameter", "at")
	}, hasTokens)
}

func TestDeepLinkByCompositeKey(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.IBM{}, config{DefaultLimit: 3, Key: []string{"rank", "id"}}, upTo(9), rest.DeepLinks("at", ""))
	require.Equal(t, []int64{7, 2, 5}, page(t, h, "/items?at=1&at=7").ids("items"))
}
