//go:build unix

package command_test

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

// send returns the status and the body of an answer in any style.
func send(t *testing.T, method, href, body string) (status int, answer string) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, href, strings.NewReader(body))
	require.NoError(t, err)
	resp, err := command.Client.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	return resp.StatusCode, string(data)
}

func TestServeNeedsOnlyTheSQL(t *testing.T) {
	t.Parallel()
	p := command.Listen(t, command.Env{"DATABASE_URL=" + library}, "serve", "--sql", "\ufeffSELECT * FROM books; -- all of them")
	assert.True(t, strings.HasSuffix(p.URL, "/items"), p.URL)
	first := command.Get(t, p.URL)
	assert.Len(t, first.Items, 50)
	assert.Nil(t, first.Total)
	assert.Equal(t, booksBy(t, "id"), command.Walk(t, p.URL))
	assert.Equal(t, 1000, command.Get(t, p.URL+"?limit=1000").Limit)
	assert.Equal(t, 50, command.Get(t, p.URL+"?limit=1001").Limit)
	p.Stop()
	assert.Empty(t, p.Stderr())
}

func TestServeSorts(t *testing.T) {
	t.Parallel()
	p := serveBooks(t, "--sort", "-year", "--sortable", "shelf, title", "--sortable", "year")
	assert.Equal(t, booksBy(t, "year DESC, id DESC"), command.Walk(t, p.URL+"?limit=17"))
	assert.Equal(t, booksBy(t, "shelf DESC, year, title"), command.Walk(t, p.URL+"?limit=17&sort=-shelf,year,title"))
	assert.Equal(t, "400 invalid_sort", command.Try(t, p.URL+"?sort=isbn").Failure())
	p.AwaitLog("CREATE INDEX")
}

func TestServeTakesACompositeKey(t *testing.T) {
	t.Parallel()
	p := serve(t, library, "SELECT b.shelf, b.title, b.id FROM books b JOIN books USING (id)", "--key", "shelf,title")
	assert.Equal(t, booksBy(t, "shelf, title"), command.Walk(t, p.URL+"?limit=9"))
}

func TestServeReportsAKeyThatRepeats(t *testing.T) {
	t.Parallel()
	p := serveBooks(t, "--key", "shelf")
	assert.Equal(t, "500 key_not_unique", command.Try(t, p.URL).Failure())
	p.AwaitLog("add columns to --key")
}

func TestServeNamesAndPlacesTheCollection(t *testing.T) {
	t.Parallel()
	named := serveBooks(t, "--name", "tickets")
	assert.True(t, strings.HasSuffix(named.URL, "/tickets"), named.URL)
	assert.Len(t, command.Get(t, named.URL).Tickets, 50)

	placed := serveBooks(t, "--path", "v2/old books", "--base-url", "https://api.example.com/shop")
	assert.True(t, strings.HasSuffix(placed.URL, "/v2/old%20books"), placed.URL)
	next := command.Get(t, placed.URL).Next
	assert.Equal(t, "https://api.example.com/shop/v2/old%20books?start="+next.Start+"&limit=50", next.Href)

	assert.Equal(t, "404 not_found", command.Try(t, placed.URL+"/1").Failure())
	status, _ := send(t, http.MethodDelete, placed.URL, "")
	assert.Equal(t, http.StatusMethodNotAllowed, status)
	status, body := send(t, http.MethodHead, placed.URL, "")
	assert.Equal(t, http.StatusOK, status)
	assert.Empty(t, body)
}

func TestServeLimitsThePageSize(t *testing.T) {
	t.Parallel()
	p := serveBooks(t, "--default-limit", "3", "--max-limit", "7", "--style", "ibm-strict")
	assert.Len(t, command.Get(t, p.URL).Items, 3)
	assert.Len(t, command.Get(t, p.URL+"?limit=7").Items, 7)
	assert.Equal(t, "400 invalid_parameter", command.Try(t, p.URL+"?limit=8").Failure())
}

func TestServeCounts(t *testing.T) {
	t.Parallel()
	all := new(int64(130))
	for count, want := range map[string]struct{ unasked, asked *int64 }{
		"on-request": {nil, all}, "always": {all, all}, "never": {nil, nil},
	} {
		p := serveBooks(t, "--count", count)
		assert.Equal(t, want.unasked, command.Get(t, p.URL).Total, count)
		assert.Equal(t, want.asked, command.Get(t, p.URL+"?total_count=true").Total, count)
	}

	// The planner takes a function's word for its number of rows.
	dsn := pgtest.Database(t, `CREATE FUNCTION ids() RETURNS TABLE (id int) ROWS 777 LANGUAGE plpgsql
		AS 'BEGIN RETURN QUERY SELECT generate_series(1, 130); END'`)
	p := serve(t, dsn, "SELECT id FROM ids()", "--key", "id", "--count", "estimate")
	assert.Equal(t, new(int64(777)), command.Get(t, p.URL).Total)

	apart := command.Get(t, serve(t, dsn, "SELECT id FROM ids()", "--key", "id", "--count", "estimate-apart").URL)
	assert.Nil(t, apart.Total)
	assert.Contains(t, apart.Body, `"total_count_estimate":777`)
}

func TestServeAnswersInEveryStyle(t *testing.T) {
	t.Parallel()
	for _, style := range styles.All {
		t.Run(style.Name, func(t *testing.T) {
			t.Parallel()
			p := serveBooks(t, "--style", style.Name, "--default-limit", "2")
			assert.Contains(t, p.Stdout(), "in the "+style.Name+" style")
			status, body := send(t, http.MethodGet, p.URL, "")
			require.Equal(t, http.StatusOK, status, body)
			assert.True(t, json.Valid([]byte(body)), body)
			assert.Equal(t, 2, strings.Count(body, `"shelf":`), body)

			status, body = send(t, http.MethodGet, p.URL+"/other", "")
			assert.Equal(t, http.StatusNotFound, status)
			assert.Contains(t, body, "the collection is at /items")
		})
	}
}

func TestServeGivesValuesAsToJSONDoes(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TYPE mood AS ENUM ('sad', 'glad')`, `
		CREATE TABLE things AS SELECT 9007199254740993 AS id, 12345678901234567890.1000 AS amount, 'NaN'::float8 AS nan,
			'2024-02-29 12:00:00.000001+02'::timestamptz AS at, 'infinity'::date AS day, '1 mon -2 s'::interval AS span,
			'\xdead'::bytea AS bytes, ARRAY[1, NULL] AS list, '{"a": [1.50]}'::jsonb AS doc, 'glad'::mood AS mood,
			'<é "&">' AS "Odd name", NULL::text AS nothing, int4range(1, 5) AS range, true AS p`)
	p := serve(t, pool.Config().ConnString(), "TABLE things", "--key", "id", "--sort", "at,amount")
	want := pgtest.Value[string](t, pool, "SELECT to_json(t)::text FROM things t")
	assert.Contains(t, command.Get(t, p.URL).Body, `"items":[`+strings.Replace(want, `"a": [`, `"a":[`, 1)+`]`)
}

func TestTokensOutliveAProcessOnlyWithASecret(t *testing.T) {
	t.Parallel()
	args := []string{"serve", "--dsn", library, "--sql", "TABLE books"}
	one, two := command.Listen(t, nil, args...), command.Listen(t, nil, args...)
	assert.Equal(t, booksBy(t, "id")[50:], command.Walk(t, two.Reroute(command.Get(t, one.URL).Next.Href)))

	none := command.Env{"PGSEEK_SECRET="}
	one, two = command.Listen(t, none, args...), command.Listen(t, none, args...)
	one.AwaitLog("tokens end with this process")
	assert.Equal(t, "400 invalid_token", command.Try(t, two.Reroute(command.Get(t, one.URL).Next.Href)).Failure())
}
