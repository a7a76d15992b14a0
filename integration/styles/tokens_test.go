package styles_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

func TestBadToken(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(12))
		good := d.nextToken(t, h, "/items")
		otherSecret, err := cursor.NewCodec([]byte(strings.Repeat("x", 32)))
		require.NoError(t, err)
		foreign := d.nextToken(t, endpoint(t, d.Style, config{DefaultLimit: 5, Codec: otherSecret}, upTo(12)), "/items")

		for _, token := range []string{"0", "null", " ", "é", good[:len(good)-1], good + "A", good + "=", good + "\n", strings.ToLower(good), foreign, strings.Repeat("A", 600)} {
			d.refused(get(t, h, with(t, "/items", d.token, token)), http.StatusBadRequest, "invalid_token", d.token)
		}
		d.refused(get(t, h, with(t, "/items", d.token, good)+"&"+d.token+"="+foreign), http.StatusBadRequest, "invalid_parameter", d.token)
		require.Equal(t, span(1, 5), d.open(t, h, "/items?"+d.token+"=").ids)
	}, hasTokens)
}

func TestExpiredToken(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		codec := newCodec(t).WithLifetime(time.Hour)
		h := endpoint(t, d.Style, config{DefaultLimit: 5, Codec: codec}, upTo(12))
		require.Equal(t, span(6, 10), d.open(t, h, d.open(t, h, "/items").next).ids)

		past := endpoint(t, d.Style, config{DefaultLimit: 5, Codec: codec.WithLifetime(-time.Hour)}, upTo(12))
		d.refused(get(t, h, d.open(t, past, "/items").next), http.StatusBadRequest, "expired_token", d.token)
	}, hasTokens)
}

func TestTokenIsBoundToItsQuery(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, upTo(12))
		token := "&" + d.token + "=" + d.nextToken(t, h, "/items?a=1&a=2&b=x+y&sort=id")

		for _, query := range []string{"b=x+y&a=2&a=1&sort=id", "sort=%2Bid&%61=1&b=x%20y&a=2", "a=1&a=2&b=x+y", "a=1&a=2&b=x+y&total_count=true"} {
			require.Equal(t, span(6, 10), d.open(t, h, "/items?"+query+token).ids, query)
		}
		require.Equal(t, span(6, 7), d.open(t, h, "/items?a=1&a=2&b=x+y&"+d.limit+"=2"+token).ids, "the page size can change")

		for _, query := range []string{"", "a=1&a=2", "a=1&b=x+y", "a=1&a=2&b=z", "a=1&a=2&b=x+y&c=1", "a=1%26a%3D2&b=x+y", "a=1&a=2&b=x+y&sort=-id"} {
			d.refused(get(t, h, "/items?"+query+token), http.StatusBadRequest, "token_for_other_query", d.token)
		}
		other := endpoint(t, d.Style, config{Name: "others"}, upTo(12))
		d.refused(get(t, other, "/items?a=1&a=2&b=x+y"+token), http.StatusBadRequest, "token_for_other_query", d.token)
	}, hasTokens)
}

func tenant(r *http.Request) string { return r.Header.Get("Tenant") }

func TestScope(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		mux := http.NewServeMux()
		mux.Handle("GET /orgs/{org}/{rest...}", endpoint(t, d.Style, small, upTo(12), rest.Scope(tenant)))
		token := "?" + d.token + "=" + d.nextToken(t, mux, "/orgs/1/a/b", "Tenant", "acme")

		require.Equal(t, span(6, 10), d.open(t, mux, "/orgs/1/a/b"+token, "Tenant", "acme").ids)
		for path, tenant := range map[string]string{"/orgs/1/a/b": "other", "/orgs/2/a/b": "acme", "/orgs/1/a/c": "acme", "/orgs/1%2Fa/b": "acme"} {
			d.refused(get(t, mux, path+token, "Tenant", tenant), http.StatusBadRequest, "token_for_other_query", d.token)
		}
	}, hasTokens)
}

func TestScopeParams(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		mux := http.NewServeMux()
		mux.Handle("GET /{version}/{org}", endpoint(t, d.Style, small, upTo(12), rest.ScopeParams("org", "q")))
		token := "&" + d.token + "=" + d.nextToken(t, mux, "/v1/1?q=a&nonce=1")

		v := d.open(t, mux, "/v2/1?q=a&nonce=2"+token)
		require.Equal(t, span(6, 10), v.ids)
		require.Equal(t, "2", parametersOf(t, v.next).Get("nonce"))
		for _, target := range []string{"/v1/1?q=b&nonce=1", "/v1/2?q=a&nonce=1"} {
			d.refused(get(t, mux, target+token), http.StatusBadRequest, "token_for_other_query", d.token)
		}

		unbound := endpoint(t, d.Style, small, upTo(12), rest.ScopeParams())
		require.Equal(t, span(6, 10), d.open(t, unbound, "/items?q=b&"+d.token+"="+d.nextToken(t, unbound, "/items?q=a")).ids)
	}, hasTokens)
}

// Clients hold tokens across a deploy. If this fails, the scope's text or the
// token's format has changed, and every walk in progress would be refused.
func TestFrozenTokenStillOpens(t *testing.T) {
	t.Parallel()
	const frozen = "AdV2s2hdNUoDc6UsOCnOmPzbiKXiMWs5TbZcxpu5Fhp9GgjpvLxieSwZ94A"
	mux := http.NewServeMux()
	mux.Handle("GET /orgs/{org}/items", endpoint(t, rest.IBM{}, small, upTo(30), rest.Scope(tenant)))

	const target = "/orgs/a%20b%2Fc/items?tag=none&tag=caf%C3%A9+%26+cr%C3%A8me&flag&sort=-rank&total_count=true"
	require.Equal(t, []int64{28, 22, 16, 10, 4}, page(t, mux, target+"&start="+frozen, "Tenant", "acme #1").ids("items"))
}

func TestTokenGrantsNoAccess(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, small, func(r *http.Request) (query.Base, error) {
			if r.Header.Get("Authorization") == "" {
				return nil, &rest.Error{Status: http.StatusUnauthorized}
			}
			return sq.Select("id").From("items"), nil
		})
		next := d.open(t, h, "/items", "Authorization", "yes").next
		d.refused(get(t, h, next), http.StatusUnauthorized, "unauthorized", "")
	}, hasTokens)
}

func TestTokenIsShortAndOpaque(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		for _, repeats := range []string{"1", "1000"} { // 10 bytes of text, and 10 kB
			h := endpoint(t, d.Style, config{DefaultLimit: 2, Key: []string{"id"}},
				fixed("SELECT id, repeat('classified', "+repeats+") || id AS name FROM items WHERE id <= 7"))
			pages := d.walk(t, h, "/items?sort=name", forward)
			require.Equal(t, span(1, 7), idsOf(pages))

			token := parametersOf(t, pages[0].next).Get(d.token)
			require.Regexp(t, `^[A-Za-z0-9_-]{1,512}$`, token)
			decoded, err := base64.RawURLEncoding.DecodeString(token)
			require.NoError(t, err)
			require.NotContains(t, string(decoded), "classified")
		}
	}, hasTokens)
}
