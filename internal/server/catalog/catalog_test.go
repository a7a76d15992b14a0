package catalog_test

import (
	"errors"
	"os"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/query"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

const tables = `CREATE TABLE "it's" (id int PRIMARY KEY, n int NOT NULL, maybe int); CREATE TABLE other (k int PRIMARY KEY)`

func TestNotNullIsBelievedOnlyWhereNothingCanMakeANull(t *testing.T) {
	pool := pgtest.Pool(t, tables)
	for sql, want := range map[string]bool{
		`SELECT id, n FROM "it's"`:                                                          true,
		`SELECT id, n FROM "it's" LEFT JOIN other ON k = id`:                                true,
		`SELECT id, l.n FROM "it's" t LEFT JOIN LATERAL (SELECT t.n WHERE false) l ON true`: false,
		`SELECT id, maybe AS n FROM "it's"`:                                                 false,
		`SELECT id, n FROM other LEFT JOIN "it's" ON k = id`:                                false,
		`SELECT id, n FROM "it's" FULL JOIN other ON k = id`:                                false,
		`SELECT a.id, b.n FROM "it's" a LEFT JOIN public."it's" b ON false`:                 false,
		`SELECT id, n FROM "it's" GROUP BY ROLLUP (id, n)`:                                  false,
		`SELECT id, n FROM other LEFT JOIN (TABLE "it's") inside ON k = id`:                 false,
	} {
		base, err := catalog.Base{}.With(query.Raw(sql))
		require.NoError(t, err)
		shape, err := catalog.Describe(t.Context(), pool, base, query.Sorts{Key: []string{"id"}, DefaultSort: "n"}, "", nil)
		require.NoError(t, err)
		require.Equal(t, want, shape.Order[0].NotNull, sql)
		require.False(t, shape.PlainOrder[0].NotNull)
	}
}

func TestGuardsFailWithTheirConstraints(t *testing.T) {
	pool := pgtest.Pool(t)
	for change, holds := range map[string]bool{
		`ALTER TABLE "it's" ADD note text`:                                         true,
		`ALTER TABLE "it's" ALTER n DROP NOT NULL`:                                 false,
		`ALTER TABLE "it's" DROP CONSTRAINT "it's_pkey"`:                           false,
		`ALTER TABLE "it's" DROP CONSTRAINT "it's_pkey", ADD PRIMARY KEY (id, n)`:  false,
		`ALTER TABLE "it's" RENAME TO was; CREATE VIEW "it's" AS TABLE was`:        false,
		`ALTER TABLE "it's" RENAME n TO was; ALTER TABLE "it's" RENAME maybe TO n`: false,
	} {
		for _, identity := range []string{"DEFAULT", "FULL"} {
			pgtest.Exec(t, pool, "DROP SCHEMA public CASCADE; CREATE SCHEMA public; "+tables+`; ALTER TABLE "it's" REPLICA IDENTITY `+identity)
			base, err := catalog.Base{}.With(query.Raw(`TABLE "it's"`))
			require.NoError(t, err)
			shape, err := catalog.Describe(t.Context(), pool, base, query.Sorts{DefaultSort: "n"}, "", nil)
			require.NoError(t, err)
			_, guard := shape.Relying(false)
			guard = catalog.AllOf(guard, shape.KeyGuard)
			require.True(t, pgtest.Value[bool](t, pool, "SELECT "+guard))
			pgtest.Exec(t, pool, change)
			require.Equal(t, holds, pgtest.Value[bool](t, pool, "SELECT ("+guard+") IS TRUE"), change)
		}
	}
}

func TestTheCacheSharesAnswersAndNotFailures(t *testing.T) {
	pool, cache := pgtest.Pool(t), catalog.NewCache[int64]()
	_, _, err := cache.Get(t.Context(), pool, catalog.Key{}, func(*catalog.Answers) (int64, *catalog.Shape, error) { return 0, nil, errors.ErrUnsupported })
	require.ErrorIs(t, err, errors.ErrUnsupported)
	require.NoError(t, pool.Ping(t.Context())) // callers wait only a second for an answer, so connect first

	var (
		learnt atomic.Int64
		wg     sync.WaitGroup
	)
	for range 32 {
		wg.Go(func() {
			v, _, err := cache.Get(t.Context(), pool, catalog.Key{}, func(*catalog.Answers) (int64, *catalog.Shape, error) {
				return learnt.Add(1), new(catalog.Shape), pool.Ping(t.Context())
			})
			if assert.NoError(t, err) {
				assert.EqualValues(t, 1, v)
			}
		})
	}
	wg.Wait()
}
