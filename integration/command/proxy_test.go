//go:build unix

package command_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

// answer is a whole response.
type answer struct {
	status int
	header http.Header
	body   string
}

// ask sends a request with headers, given as "Name: value".
func ask(t *testing.T, method, href string, headers ...string) answer {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, href, nil)
	require.NoError(t, err)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		req.Header.Add(name, value)
	}
	resp, err := command.Client.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	return answer{resp.StatusCode, resp.Header, string(body)}
}

func TestServeTrustsAProxyOnlyWhenTold(t *testing.T) {
	t.Parallel()
	forwarded := []string{"X-Forwarded-Proto: https", "X-Forwarded-Host: api.example.com", "X-Forwarded-Prefix: /shop"}
	plain, trusting := serveBooks(t), serveBooks(t, "--trust-forwarded")
	assert.Contains(t, ask(t, http.MethodGet, plain.URL, forwarded...).body, `"href":"`+plain.URL+"?start=")
	assert.Contains(t, ask(t, http.MethodGet, trusting.URL, forwarded...).body, `"href":"https://api.example.com/shop/items?start=`)
}

func TestServeAllowsOtherOriginsOnlyWhenTold(t *testing.T) {
	t.Parallel()
	const allowOrigin, app = "Access-Control-Allow-Origin", "Origin: https://app.example.com"
	preflight := []string{app, "Access-Control-Request-Method: GET", "Access-Control-Request-Headers: prefer"}

	closed := serveBooks(t)
	assert.Equal(t, http.StatusMethodNotAllowed, ask(t, http.MethodOptions, closed.URL, preflight...).status)
	assert.Empty(t, ask(t, http.MethodGet, closed.URL, app).header.Get(allowOrigin))

	p := serveBooks(t, "--style", "link", "--cors-origin", "http://localhost:5173,HTTPS://app.example.com:443/")
	asked := ask(t, http.MethodOptions, p.URL, preflight...)
	assert.Equal(t, http.StatusNoContent, asked.status)
	assert.Equal(t, "https://app.example.com", asked.header.Get(allowOrigin))
	assert.Equal(t, "GET, HEAD", asked.header.Get("Access-Control-Allow-Methods"))
	assert.Equal(t, "prefer", asked.header.Get("Access-Control-Allow-Headers"))
	for _, params := range []string{"", "?limit=x"} {
		got := ask(t, http.MethodGet, p.URL+params, app).header
		assert.Equal(t, "https://app.example.com", got.Get(allowOrigin))
		assert.Contains(t, got.Get("Access-Control-Expose-Headers"), "Link")
		assert.Contains(t, got.Values("Vary"), "Origin")
	}
	for _, method := range []string{http.MethodGet, http.MethodOptions} {
		assert.Empty(t, ask(t, method, p.URL, "Origin: https://app.example.com.example.org").header.Get(allowOrigin))
	}

	assert.Equal(t, "*", ask(t, http.MethodGet, serveBooks(t, "--cors-origin", "*").URL, app).header.Get(allowOrigin))
}
