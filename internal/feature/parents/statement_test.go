package parents

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/query"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

func TestParentsOfOneFormShareABranchAndTheirValuesAreArguments(t *testing.T) {
	pool := pgtest.Pool(t, "CREATE TABLE t (id bigint PRIMARY KEY, parent text, note text, n int)")
	base, err := catalog.Base{}.With(query.Raw("SELECT * FROM t WHERE note <> '$2' AND n > $1", 7))
	require.NoError(t, err)
	base.Shape, err = catalog.Describe(t.Context(), pool, base, query.Sorts{}, "", nil)
	require.NoError(t, err)
	src, order := fetch.Reader{Prepared: fetch.Prepare(base.Shape, false), DB: pool, Base: base}, base.Order
	link := Link{columns: []query.Column{{Name: "parent"}}, types: []fetch.Type{{Name: "text"}, {Name: "bigint"}}}
	page := func(from ...[]byte) query.Request {
		return query.Request{Order: order, Limit: 5, Select: "p.*", From: from}
	}
	stmt, _, err := link.statement(t.Context(), src, []Key{{[]byte(`a"\`)}, {[]byte("b")}, {[]byte("NULL")}}, []query.Request{page([]byte("31")), page(), page([]byte("32"))})
	require.NoError(t, err)

	require.Equal(t, []any{7, `{"1"}`, `{"b"}`, `{"5"}`, `{"0","2"}`, `{"a\"\\","NULL"}`, `{"31","32"}`, `{"5","5"}`}, stmt.Args)
	require.Equal(t, 2, strings.Count(stmt.SQL, "LATERAL"))
	require.Contains(t, stmt.SQL, `p."id" > pgseek_parent.pgseek_value_2::bigint`)
	require.Equal(t, strings.Count(stmt.SQL, "FROM t"), strings.Count(stmt.SQL, "'$2'"))
}
