package columns_test

import (
	"os"
	"testing"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/columns"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/query"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

func TestDescribe(t *testing.T) {
	dsn := pgtest.Database(t, `CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE DOMAIN year AS int; CREATE TYPE size AS ENUM ('big');
		CREATE TABLE t (id int PRIMARY KEY, mood mood, years year[], spot point)`)
	for _, mode := range pgtest.Modes {
		all, err := columns.Describe(t.Context(), pgtest.Connect(t, dsn, pgtest.Mode(mode)), query.Raw("SELECT *, t, 'big'::size FROM t WHERE id > $1", "0"))
		require.NoError(t, err, mode)
		assert.Equal(t, []string{"id", "mood", "years", "spot", "t", "size"}, columns.Names(all))
		assert.Equal(t, "integer", all[0].Type.Name)
		assert.Equal(t, []string{"sad", "glad"}, all[1].Type.Labels)
		assert.EqualValues(t, pgtype.Int4OID, all[2].Type.Element.OID)
		assert.Nil(t, all[3].Type.Element, "a point has subscripts, but is no array")
		assert.True(t, all[4].Type.Composite)
	}
}

func TestNotNullIsClaimedOnlyWhereItHolds(t *testing.T) {
	pool := pgtest.Pool(t, `CREATE TABLE t (id int PRIMARY KEY, n int)`)
	for sql, want := range map[string]bool{
		"SELECT id FROM t": true,
		"SELECT b.id FROM t JOIN (TABLE t) b USING (n) WHERE left('a', 1) = 'a'": true,
		"SELECT n FROM t": false,
		"SELECT b.id FROM t LEFT OUTER JOIN t b USING (n)":   false,
		"SELECT id FROM t GROUP BY ROLLUP (id)":              false,
		"SELECT id FROM t UNION ALL SELECT NULL":             false,
		"SELECT (SELECT id FROM t WHERE false) AS id FROM t": false,
	} {
		all, err := columns.Describe(t.Context(), pool, query.Raw(sql))
		require.NoError(t, err)
		assert.Equal(t, want, all[0].NotNull, sql)
	}
}
