//go:build unix

package command_test

import (
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestRequestsPastALimitAreRefused(t *testing.T) {
	t.Parallel()
	p := serve(t, library, "SELECT id, 1 a, 1 b, 1 c, 1 d, 1 e, 1 f, 1 g, 1 h, 1 i FROM books",
		"--key", "id", "--sortable", "a,b,c,d,e,f,g,h,i", "--max-limit", "100000")
	padded := func(start string, size int) string { return start + strings.Repeat("x", size-len(start)) }
	for _, c := range []struct{ within, past, refusal string }{
		{"sort=a,b,c,d,e,f,g,h", "sort=a,b,c,d,e,f,g,h,i", "400 invalid_sort"},
		{padded("q=", 8<<10), padded("q=", 8<<10+1), "414 query_too_long"},
		{padded("limit=", 16<<10), padded("limit=", 16<<10+1), "414 query_too_long"},
		{"limit=100000", "start=" + strings.Repeat("A", 513), "400 invalid_token"},
	} {
		assert.NotEmpty(t, command.Get(t, p.URL+"?"+c.within).Items)
		assert.Equal(t, c.refusal, command.Try(t, p.URL+"?"+c.past).Failure())
	}
	status, _ := send(t, http.MethodGet, p.URL+padded("?q=", 70<<10), "")
	assert.Equal(t, http.StatusRequestHeaderFieldsTooLarge, status)
}

func TestABodyPastTheLimitIsRefused(t *testing.T) {
	t.Parallel()
	p := serveBooks(t, "--style", "canvas")
	body := `{"offset": 130, "direction": "next"}`
	body += strings.Repeat(" ", 64<<10-len(body))
	status, answer := send(t, http.MethodPost, p.URL, body)
	assert.Equal(t, http.StatusOK, status)
	assert.Contains(t, answer, `"items":[{"id":130,`)
	status, _ = send(t, http.MethodPost, p.URL, body+" ")
	assert.Equal(t, http.StatusRequestEntityTooLarge, status)
}

func TestALongSortValueGetsAShortToken(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE essays (id int PRIMARY KEY, body text)`,
		`INSERT INTO essays SELECT n, repeat('x', 10000) || 10 - n FROM generate_series(1, 4) n`)
	p := serve(t, pool.Config().ConnString(), "TABLE essays", "--sort", "body", "--default-limit", "2")
	next := command.Get(t, p.URL).Next
	assert.LessOrEqual(t, len(next.Start), 512)
	assert.Equal(t, []int64{2, 1}, command.Walk(t, next.Href))

	pgtest.Exec(t, pool, "DELETE FROM essays WHERE id = 3")
	assert.Equal(t, "410 position_lost", command.Try(t, next.Href).Failure())
}

func TestACollectionRemembers256Shapes(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, library, trace.Attach)
	items := newCollection(t, pgstore.Config[command.Row]{})
	remembered := func(n int) bool {
		_, err := items.Page(t.Context(), pool, query.Raw("SELECT id FROM books WHERE id > "+strconv.Itoa(n)), pgstore.Request{})
		require.NoError(t, err)
		return len(trace.Take()) == 1
	}
	for n := range 257 {
		require.False(t, remembered(n))
	}
	assert.True(t, remembered(1))
	assert.False(t, remembered(0))
}
