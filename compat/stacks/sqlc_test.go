package stacks

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/compat/stacks/library"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// dbtxOnly hides every method that sqlc's DBTX lacks.
type dbtxOnly struct{ library.DBTX }

func TestSqlcQueryIsAdoptedWhole(t *testing.T) {
	t.Parallel()
	dsn := newLibrary(t)
	for _, mode := range pgtest.Modes {
		var trace pgtest.Trace
		pool := pgtest.Connect(t, dsn, pgtest.Mode(mode), trace.Attach)
		tx, err := pool.Begin(ctx)
		require.NoError(t, err)

		for _, db := range []library.DBTX{pool, tx, dbtxOnly{pool}, dbtxOnly{tx}} {
			books := collection(t, pgstore.Config[library.Book]{Sortable: []string{"title"}})
			read := func(r pgstore.Request) (pgstore.Page[library.Book], error) {
				return library.New(db).PageBooks(ctx, books, 2, r)
			}
			for sort, orderBy := range map[string]string{"": "published_at DESC, id DESC", "title": "title, id"} {
				rows, _ := pool.Query(ctx, "SELECT * FROM books WHERE author_id = 2 ORDER BY "+orderBy)
				want, err := pgx.CollectRows(rows, pgx.RowToStructByPos[library.Book])
				require.NoError(t, err)
				require.Equal(t, want, walk(t, sort, read))
				require.True(t, strings.HasPrefix(trace.Last().SQL, "-- name: ListBooks :many\n"))
			}
		}
		require.NoError(t, tx.Commit(ctx))
	}
}

func TestSqlcOrderByWhatIsNotSelected(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, newLibrary(t))
	require.NoError(t, pgstore.Migrate(ctx, pool))
	copied, err := pgstore.CopiedSnapshots(pool, pgstore.SnapshotLimits{})
	require.NoError(t, err)
	defer copied.Close()

	params := library.ListTitlesParams{Authors: []int64{1, 3}, Limit: 100}
	want, err := library.New(pool).ListTitles(ctx, params)
	require.NoError(t, err)
	params.Limit = 2
	base := library.TitlesBase(params)
	for _, config := range []pgstore.Config[library.ListTitlesRow]{
		{}, {DefaultSort: "-id"}, {Scan: pgx.RowToStructByPos[library.ListTitlesRow]}, {Snapshots: copied},
	} {
		require.Equal(t, want, walk(t, "", pagesOf(collection(t, config), pool, base)))
	}
	objects := walk(t, "", pagesOf(collection(t, pgstore.Config[json.RawMessage]{}), pool, base))
	require.JSONEq(t, fmt.Sprintf(`{"id": %d, "title": %q}`, want[1].ID, want[1].Title), string(objects[1]))
}

func TestSqlcEmbed(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, newLibrary(t))

	books, err := pgstore.NewCollection(pgstore.Config[library.ListBooksWithAuthorsRow]{
		Name: "books", Codec: codec, Sortable: []string{"books.title", "authors.id"},
	})
	require.NoError(t, err)
	want, err := library.New(pool).ListBooksWithAuthors(ctx, library.ListBooksWithAuthorsParams{Limit: 100})
	require.NoError(t, err)
	read := pagesOf(books, pool, library.BooksWithAuthorsBase())
	require.Equal(t, want, walk(t, "", read))

	var got []int64
	for _, item := range walk(t, "books.title,-authors.id", read) {
		got = append(got, item.Book.ID)
	}
	require.Equal(t, pgtest.Column[int64](t, pool, "SELECT id FROM books ORDER BY title, author_id DESC, id DESC"), got)

	pairs, err := library.New(pool).ListPairs(ctx)
	require.NoError(t, err)
	require.Equal(t, pairs, walk(t, "", pagesOf(collection(t, pgstore.Config[library.ListPairsRow]{Key: []string{"b.id"}}), pool, library.PairsBase())))
}

func TestNamedArgs(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, newLibrary(t))
	books, author := collection(t, pgstore.Config[row]{}), 2
	want := pgtest.Column[int64](t, pool, "SELECT id FROM books WHERE author_id = 2 ORDER BY id")

	base := query.Raw("SELECT * FROM books WHERE author_id = @author", pgx.NamedArgs{"author": author})
	for _, base := range []query.Base{
		base,
		query.Raw("SELECT * FROM books WHERE author_id = @a AND title <> '@b?'", pgx.StrictNamedArgs{"a": author}),
		query.Adopt("SELECT * FROM books WHERE author_id = @Author ORDER BY id LIMIT @Limit", pgx.StructArgs(struct{ Author, Limit int }{2, 1})),
	} {
		require.Equal(t, want, ids(walk(t, "", pagesOf(books, pool, base))))
	}
	_, err := books.Page(ctx, pool, query.Raw("SELECT * FROM books WHERE author_id = @author", pgx.StrictNamedArgs{}), pgstore.Request{})
	require.ErrorContains(t, err, "argument author found in sql query but not present")
}

type authorKey struct{}

// ofAuthor is a rewriter that needs its context and its connection.
type ofAuthor struct{}

func (ofAuthor) RewriteQuery(ctx context.Context, conn *pgx.Conn, sql string, args []any) (string, []any, error) {
	return sql + " AND author_id = $2 AND current_database() = $3", append(args, ctx.Value(authorKey{}), conn.Config().Database), nil
}

func TestAnyQueryRewriter(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, newLibrary(t))
	conn, err := pool.Acquire(ctx)
	require.NoError(t, err)
	defer conn.Release()
	tx, err := conn.Begin(ctx)
	require.NoError(t, err)

	books, base := collection(t, pgstore.Config[row]{}), query.Raw("SELECT id FROM books WHERE id < $1", ofAuthor{}, 9)
	for _, db := range []pgstore.DB{pool, conn, conn.Conn(), tx} {
		page, err := books.Page(context.WithValue(ctx, authorKey{}, 2), db, base, pgstore.Request{})
		require.NoError(t, err)
		require.Equal(t, []int64{1, 4, 7}, ids(page.Items))
	}
	_, err = books.Page(ctx, pgstore.Wrap(dbtxOnly{pool}), base, pgstore.Request{})
	require.ErrorContains(t, err, "without a *pgx.Conn")
}
