package pgseektest_test

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgseektest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/sqldb"
)

var novels = query.Raw("SELECT * FROM books WHERE shelf = $1", "novels")

func connect(t *testing.T) *pgxpool.Pool { return pgtest.Connect(t, os.Getenv("DATABASE_URL")) }

func declare[T any](t *testing.T, config pgstore.Config[T]) *pgstore.Collection[T] {
	codec, err := cursor.NewCodec([]byte(os.Getenv("PGSEEK_SECRET")))
	require.NoError(t, err)
	config.Name, config.Codec = "books", codec
	c, err := pgstore.NewCollection(config)
	require.NoError(t, err)
	return c
}

func TestASoundCollectionPasses(t *testing.T) {
	pool, sortable := connect(t), []string{"title"}
	require.NoError(t, pgseektest.Collection(t.Context(), declare(t, pgstore.Config[*Book]{Sortable: sortable}), pool, novels))
	require.NoError(t, pgseektest.Collection(t.Context(), declare(t, pgstore.Config[json.RawMessage]{Sortable: sortable, MaxLimit: 4}), pool, novels))

	type scored struct{ ID, Score float64 }
	require.NoError(t, pgseektest.Collection(t.Context(), declare(t, pgstore.Config[scored]{}), pool, query.Raw("SELECT id, 'NaN'::float8 score FROM books")))
}

func TestEachSortOpensOneSnapshot(t *testing.T) {
	pool := connect(t)
	snapshots, err := pgstore.HeldSnapshots(pool, pgstore.SnapshotLimits{Max: 3})
	require.NoError(t, err)
	defer snapshots.Close()
	require.NoError(t, pgseektest.Collection(t.Context(), declare(t, pgstore.Config[Book]{Sortable: []string{"title"}, Snapshots: snapshots}), pool, novels))
}

func TestAWrongKeyFails(t *testing.T) {
	books := declare(t, pgstore.Config[Book]{Key: []string{"title"}})
	err := pgseektest.Collection(t.Context(), books, connect(t), novels)
	require.ErrorIs(t, err, query.ErrKeyNotUnique)
	require.ErrorContains(t, err, `the default sort: forward at 1 a page, page 1, row 1: want {"id":`)
	require.ErrorContains(t, err, "rows 1 and 2 have the same key, (title) = (A)")
}

func TestAWrongKeyFailsThoughTheSortHidesIt(t *testing.T) {
	books := declare(t, pgstore.Config[Book]{Key: []string{"title"}, DefaultSort: "id"})
	err := pgseektest.Collection(t.Context(), books, connect(t), novels)
	require.ErrorContains(t, err, "the default sort: rows 1 and 5 have the same key, (title) = (D)")
}

func TestAFalsePromiseOfNotNullFails(t *testing.T) {
	books := declare(t, pgstore.Config[Book]{Sortable: []string{"next"}, Columns: []query.Column{{Name: "next", Expr: "year + 1", NotNull: true}}})
	err := pgseektest.Collection(t.Context(), books, connect(t), novels, pgseektest.PageSizes(2), pgseektest.MayScan("next"))
	require.ErrorContains(t, err, `sort "next": forward at 2 a page, page 3, row 7: the walk ends without {"id":3,"title":"B"}, after 6 rows of 9`)
}

func TestASortThatNoIndexMendsIsToldOfMayScan(t *testing.T) {
	pool, books := connect(t), declare(t, pgstore.Config[Book]{Sortable: []string{"place"}})
	ranked := query.Raw("SELECT *, rank() OVER (ORDER BY title) AS place FROM books")
	require.ErrorContains(t, pgseektest.Collection(t.Context(), books, pool, ranked, pgseektest.PageSizes(4), pgseektest.MayScan("id")), `MayScan("place")`)
	require.NoError(t, pgseektest.Collection(t.Context(), books, pool, ranked, pgseektest.PageSizes(4), pgseektest.MayScan("id", "place")))
}

func TestAMissingIndexFails(t *testing.T) {
	pool := pgtest.Pool(t, library)
	books := declare(t, pgstore.Config[Book]{Sortable: []string{"title", "year"}})
	test := func(options ...pgseektest.Option) error {
		return pgseektest.Collection(t.Context(), books, pool, novels, append(options, pgseektest.PageSizes(4))...)
	}
	require.ErrorContains(t, test(), "CREATE INDEX CONCURRENTLY ON public.books (shelf, year, id)")
	require.NoError(t, test(pgseektest.MayScan("year")))

	pgtest.Exec(t, pool, "CREATE INDEX ON books (shelf, year, id)")
	require.NoError(t, test())
	require.ErrorContains(t, test(pgseektest.Sorts("title,-year")), "(shelf, title, year DESC, id DESC)")
}

func TestATestThatWouldProveNothingFails(t *testing.T) {
	pool, books := connect(t), declare(t, pgstore.Config[Book]{})
	for want, err := range map[string]error{
		"has 0 rows":       pgseektest.Collection(t.Context(), books, pool, query.Raw("SELECT * FROM books WHERE shelf = 'maps'")),
		"does not exist":   pgseektest.Collection(t.Context(), books, pool, query.Raw("TABLE maps")),
		"unknown name":     pgseektest.Collection(t.Context(), books, pool, novels, pgseektest.Sorts("titel")),
		"page size 0":      pgseektest.Collection(t.Context(), books, pool, novels, pgseektest.PageSizes(0)),
		"are for Endpoint": pgseektest.Collection(t.Context(), books, pool, novels, pgseektest.Against(pool, novels)),
	} {
		require.ErrorContains(t, err, want)
	}
}

func TestASortThatTheBaseDoesNotOfferIsLeftOut(t *testing.T) {
	pool, config := connect(t), pgstore.Config[Book]{Sortable: []string{"relevance"}}
	require.ErrorContains(t, pgseektest.Collection(t.Context(), declare(t, config), pool, novels), `sort "relevance": the plain query`)
	config.Optional = config.Sortable
	require.NoError(t, pgseektest.Collection(t.Context(), declare(t, config), pool, novels))
}

func TestAnAdoptedQueryThroughDatabaseSQL(t *testing.T) {
	db := stdlib.OpenDBFromPool(connect(t))
	defer db.Close()
	base := query.Adopt("SELECT id, title FROM books WHERE shelf = $1 AND year IS NOT NULL ORDER BY year DESC LIMIT $2", "novels")
	for _, err := range []error{
		pgseektest.Collection(t.Context(), declare(t, pgstore.Config[Book]{}), sqldb.Wrap(db), base),
		pgseektest.Collection(t.Context(), declare(t, pgstore.Config[json.RawMessage]{}), sqldb.Wrap(db), base),
	} {
		require.Error(t, err)
		require.Regexp(t, `^not every sort seeks:\n.*\nCREATE INDEX CONCURRENTLY ON public.books \(shelf, year, id\);$`, err.Error())
	}
}
