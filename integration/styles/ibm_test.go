package styles_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/rest"
)

const ibmAccounts = "http://api.bluemix.net/v2/accounts"

var accounts = config{Name: "accounts", AlwaysTotal: true}

func TestIBMOffsetExample(t *testing.T) {
	t.Parallel()
	r := page(t, endpoint(t, rest.IBMOffset{}, accounts, upTo(232)), ibmAccounts+"?offset=100&limit=50")
	require.Equal(t, span(101, 150), r.ids("accounts"))
	require.JSONEq(t, `{"offset": 100, "limit": 50, "total_count": 232,
		"first":    {"href": "`+ibmAccounts+`?limit=50"},
		"previous": {"href": "`+ibmAccounts+`?offset=50&limit=50"},
		"next":     {"href": "`+ibmAccounts+`?offset=150&limit=50"},
		"last":     {"href": "`+ibmAccounts+`?offset=200&limit=50"}}`, r.without("accounts"))
}

func TestIBMTokenExample(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.IBM{}, accounts, upTo(232))
	r := page(t, h, ibmAccounts)
	require.Equal(t, span(1, 50), r.ids("accounts"))
	next, last := r.text("next.start"), r.text("last.start")
	require.JSONEq(t, `{"limit": 50, "total_count": 232,
		"first": {"href": "`+ibmAccounts+`?limit=50"},
		"next":  {"href": "`+ibmAccounts+`?start=`+next+`&limit=50", "start": "`+next+`"},
		"last":  {"href": "`+ibmAccounts+`?start=`+last+`&limit=50", "start": "`+last+`"}}`, r.without("accounts"))
	require.Equal(t, span(51, 100), page(t, h, r.text("next.href")).ids("accounts"))
	require.Equal(t, span(183, 232), page(t, h, r.text("last.href")).ids("accounts"))
}

func TestIBMEchoesOffsetAndLimit(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.IBMOffset{}, small, upTo(12))
	require.Equal(t, page(t, h, "/items?offset=0").raw, page(t, h, "/items").raw)
	for query, want := range map[string][2]string{
		"": {"0", "5"}, "offset=007&limit=02": {"7", "2"}, "offset=-1&limit=9": {"0", "5"},
		"offset=00123456789012345678901234567890": {"123456789012345678901234567890", "5"},
	} {
		r := page(t, h, "/items?"+query)
		require.Equal(t, want, [2]string{r.json("offset"), r.json("limit")}, query)
	}
}

// IBM's pagers do not follow href: they repeat the first request with the token.
func TestIBMPagerResendsStart(t *testing.T) {
	t.Parallel()
	h := endpoint(t, rest.IBM{}, small, upTo(22))
	first := with(t, "/items?limit=5&sort=-id", "tag", "café & crème")

	r := page(t, h, first)
	ids := r.ids("items")
	for r.has("next") && len(ids) < 100 {
		r = page(t, h, with(t, first, "start", r.text("next.start")))
		ids = append(ids, r.ids("items")...)
	}
	require.Equal(t, []int64{22, 20, 18, 16, 14, 12, 10, 8, 6, 4, 2}, ids)

	back := r.ids("items")
	for r.has("previous") && len(back) < 100 {
		r = page(t, h, with(t, first, "start", r.text("previous.start")))
		back = append(r.ids("items"), back...)
	}
	require.Equal(t, ids, back)
}

func TestIBMErrorBody(t *testing.T) {
	t.Parallel()
	r := get(t, endpoint(t, rest.IBM{Strict: true}, small, upTo(1)), "/items?limit=9", "X-Request-Id", "r1")
	require.Equal(t, http.StatusBadRequest, r.status)
	require.JSONEq(t, `{"trace": "r1", "errors": [{"code": "invalid_parameter", "message": "limit must be at most 8",
		"target": {"type": "parameter", "name": "limit"}}]}`, r.raw)
}
