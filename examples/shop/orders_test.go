package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgseektest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

// newShop returns the list, and a database with some orders.
func newShop(t *testing.T, rows string) (*pgstore.Collection[Order], *pgxpool.Pool) {
	orders, err := newOrders(make([]byte, 32))
	require.NoError(t, err)
	return orders, pgtest.Pool(t, schema, sample(rows))
}

func TestOrders(t *testing.T) {
	orders, pool := newShop(t, "40")
	migration, err := missingIndexes(t.Context(), orders, pool)
	require.NoError(t, err)
	require.NoError(t, apply(t.Context(), pool, migration.Up()))

	for _, status := range []string{"", "shipped"} {
		r := httptest.NewRequest(http.MethodGet, "/orders?status="+status, nil)
		err := pgseektest.Endpoint(rest.IBM{}, orders, routes(orders, pool), r, pgseektest.Against(pool, withStatus(status)))
		require.NoError(t, err)
	}
}

func TestTheGuideShowsWhatTheProgramDoes(t *testing.T) {
	guide, err := os.ReadFile("../../docs/guide/1-first-list.md")
	require.NoError(t, err)
	orders, pool := newShop(t, "100000")
	var sql strings.Builder
	require.NoError(t, printSQL(t.Context(), &sql, orders, pool))
	require.Contains(t, string(guide), strings.TrimSpace(sql.String()))
	require.Contains(t, string(guide), schema)

	migration, err := missingIndexes(t.Context(), orders, pool)
	require.NoError(t, err)
	statements := regexp.MustCompile("CREATE INDEX .*\n").FindAllString(migration.Up(), -1)
	require.Contains(t, string(guide), "```sql\n"+strings.Join(statements, "")+"```")

	w := httptest.NewRecorder()
	routes(orders, pool).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/orders?status=lost", nil))
	require.Equal(t, http.StatusBadRequest, w.Code)
	body, _, _ := strings.Cut(w.Body.String(), `"trace"`)
	require.Contains(t, string(guide), body)
}
