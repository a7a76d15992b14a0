package styles_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// reportTo makes an endpoint store the cause of each 500.
func reportTo(causes *[]error) rest.Option {
	return rest.OnError(func(_ *http.Request, err error) { *causes = append(*causes, err) })
}

func failing(err error) baseFunc {
	return func(*http.Request) (query.Base, error) { return nil, err }
}

func TestHandlersOwnRefusal(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		var causes []error
		answer := func(err error, headers ...string) reply {
			return get(t, endpoint(t, d.Style, small, failing(err), reportTo(&causes)), "/items", headers...)
		}

		badFilter := answer(&rest.Error{Code: "bad_tag", Parameter: "tag", Message: "no such tag", Err: errors.New("private")})
		require.Equal(t, "no such tag", d.refused(badFilter, http.StatusBadRequest, "bad_tag", "tag"))
		require.NotContains(t, badFilter.raw, "private")

		forbidden := answer(fmt.Errorf("private: %w", &rest.Error{Status: http.StatusForbidden}), "X-Request-Id", "req-7")
		require.Equal(t, "Forbidden", d.refused(forbidden, http.StatusForbidden, "forbidden", ""))
		require.Equal(t, "req-7", forbidden.text(d.errors.trace))
		require.NotContains(t, forbidden.raw, "private")
		require.Empty(t, causes)

		plain := errors.New("private")
		require.NotContains(t, d.refused(answer(plain), http.StatusInternalServerError, "internal_error", ""), "private")
		require.ErrorIs(t, errors.Join(causes...), plain)

		require.Equal(t, http.StatusInternalServerError, answer(&rest.Error{Status: http.StatusOK}).status, "a refusal never looks like a page")
	})
}

func TestDatabaseErrorRevealsNothing(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		var causes []error
		// The first rows are good, and the server's message quotes the fourth.
		h := endpoint(t, d.Style, config{Key: []string{"id"}}, fixed(
			"SELECT id, (CASE WHEN id = 4 THEN 'classified' ELSE '1' END || id)::int AS n FROM items"), reportTo(&causes))

		r := get(t, h, "/items")
		d.refused(r, http.StatusInternalServerError, "database_error", "")
		require.NotRegexp(t, `(?i)classified|select|items|22P02`, r.raw)
		require.Empty(t, r.header.Get("Link"))

		require.Len(t, causes, 1)
		var (
			cause    *pgconn.PgError
			reported *rest.Error
		)
		require.ErrorAs(t, causes[0], &cause)
		require.Contains(t, cause.Message, "classified4")
		require.ErrorAs(t, causes[0], &reported)
		require.Equal(t, r.text(d.errors.trace), reported.Trace)
	})
}

func TestServiceMistakesHaveTheirOwnCodes(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		byID := config{Key: []string{"id"}, DefaultSort: "name"}
		for _, c := range []struct {
			config           config
			sql, code, cause string
		}{
			{byID, "SELECT id FROM items", "unusable_column", `"name"`},
			{byID, "SELECT a.id, a.name, b.name FROM items a JOIN items b USING (id)", "ambiguous_column", `"name"`},
			{byID, "SELECT id, name FROM items, generate_series(1, 2) WHERE id < 4", "key_not_unique", `"id"`},
			{config{}, "SELECT id FROM generate_series(1, 3) id", "no_key", "Key"},
			{byID, "SELECT id, name FROM missing", "database_error", "missing"},
		} {
			var causes []error
			r := get(t, endpoint(t, d.Style, c.config, fixed(c.sql), reportTo(&causes)), "/items")
			d.refused(r, http.StatusInternalServerError, c.code, "")
			require.NotContains(t, r.raw, "SELECT")
			require.ErrorContains(t, errors.Join(causes...), c.cause)
		}
	})
}

func TestSortThatChangesHasItsOwnCode(t *testing.T) {
	t.Parallel()
	var causes []error
	d := dialectOf(t, "ibm")
	h := endpoint(t, d.Style, config{Key: []string{"id"}, DefaultSort: "luck"}, fixed("SELECT id, random() AS luck FROM items"), reportTo(&causes))
	d.refused(get(t, h, d.open(t, h, "/items").next), http.StatusInternalServerError, "sort_changes", "")
	require.ErrorIs(t, errors.Join(causes...), pgstore.ErrSortChanges)
}

func TestSortThatOnlySomeRequestsServe(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		h := endpoint(t, d.Style, config{Sortable: []string{"name", "relevance"}, Optional: []string{"relevance"}}, upTo(3))
		require.Contains(t, d.refused(get(t, h, "/items?sort=relevance"), http.StatusBadRequest, "invalid_sort", "sort"), "relevance")
	})
}

func TestDatabaseOutages(t *testing.T) {
	t.Parallel()
	for code, c := range map[string]struct{ timeout, sql string }{
		"database_timeout":     {"300ms", "SELECT id, pg_sleep(60)::text FROM items WHERE id = 1"},
		"database_unavailable": {"0", "SELECT id, pg_terminate_backend(pg_backend_pid()), pg_sleep(60)::text FROM items WHERE id = 1"},
	} {
		var causes []error
		db := pgtest.Connect(t, dsn, pgtest.Setting("statement_timeout", c.timeout))
		h := rest.Handler(rest.IBM{}, collection(t, config{Key: []string{"id"}}), db, fixed(c.sql), reportTo(&causes))
		require.Contains(t, dialectOf(t, "ibm").refused(get(t, h, "/items"), http.StatusInternalServerError, code, ""), "sent again")
		require.Len(t, causes, 1)
	}
}

func TestClientThatHangsUpIsNoFailure(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var causes []error
	r := send(t, endpoint(t, rest.IBM{}, small, upTo(3), reportTo(&causes)), httptest.NewRequestWithContext(ctx, http.MethodGet, "/items", nil))
	dialectOf(t, "ibm").refused(r, 499, "request_canceled", "")
	require.Empty(t, causes)
}

func TestItemThatCannotBeEncoded(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		var causes []error
		items := collection(t, small)
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/items?total_count=true", nil)
		req, err := rest.Parse(d.Style, items, r, reportTo(&causes))
		require.NoError(t, err)
		rows, err := items.Page(t.Context(), pool, query.Raw("SELECT id FROM items"), req.Paging)
		require.NoError(t, err)
		unencodable := pgstore.Map(rows, func(i item) map[string]float64 { return map[string]float64{"root": math.Sqrt(float64(4 - i.ID))} })

		rest.Write(w, req, unencodable)
		got := replyOf(t, w)
		d.refused(got, http.StatusInternalServerError, "internal_error", "")
		require.NotContains(t, got.raw, "root")
		require.Empty(t, got.header.Get("Link")+got.header.Get("X-Total-Count"))
		require.Equal(t, strconv.Itoa(len(got.raw)), got.header.Get("Content-Length"))
		require.ErrorContains(t, errors.Join(causes...), "NaN")
	})
}

func TestMisconfiguredEndpoint(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		style  rest.Style
		config config
		option rest.Option
		cause  string
	}{
		{rest.IBM{}, small, rest.BaseURL("api.example.com"), "base URL"},
		{rest.IBM{}, small, rest.BaseURL("https://api.example.com?a=1"), "base URL"},
		{rest.IBMOffset{}, small, rest.DeepLinks("at", ""), "need a style with tokens"},
		{rest.IBM{}, config{Name: "limit"}, rest.InexactTotals(), "rename the collection"},
		{nil, small, rest.InexactTotals(), "needs a style"},
	} {
		var causes []error
		r := get(t, endpoint(t, c.style, c.config, upTo(3), c.option, reportTo(&causes)), "/items")
		require.Equal(t, http.StatusInternalServerError, r.status)
		require.ErrorContains(t, errors.Join(causes...), c.cause)
	}
}

func TestLostPosition(t *testing.T) {
	everyStyle(t, func(t *testing.T, d dialect) {
		c := config{DefaultLimit: 2, Key: []string{"id"}}
		const long = "SELECT id, repeat('x', 10000) || id AS name FROM items WHERE id <= 5"
		next := d.open(t, endpoint(t, d.Style, c, fixed(long)), "/items?sort=name").next
		d.refused(get(t, endpoint(t, d.Style, c, fixed(long+" AND id <> 2")), next), http.StatusGone, "position_lost", d.token)
	}, hasTokens)
}
