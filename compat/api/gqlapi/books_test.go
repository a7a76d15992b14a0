package gqlapi_test

import (
	"os"
	"testing"
	"time"

	"github.com/99designs/gqlgen/client"
	"github.com/stretchr/testify/require"
	"github.com/vikstrous/dataloadgen"

	"github.com/pgseek/pgseek/compat/api/gqlapi"
	"github.com/pgseek/pgseek/compat/api/gqlapi/model"
	"github.com/pgseek/pgseek/compat/api/internal/library"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

const shelvesQuery = `query ($shelves: Int, $afterShelf: String, $first: Int, $after: String, $last: Int) {
	shelves(first: $shelves, after: $afterShelf) {
		edges { cursor node { id books(first: $first, after: $after, last: $last) {
			edges { node { id } }
			pageInfo { hasNextPage endCursor }
		} } }
	}
}`

type shelf struct {
	ID    int
	Books model.BookConnection
}

func (s shelf) bookIDs() []int {
	ids := []int{}
	for _, edge := range s.Books.Edges {
		ids = append(ids, edge.Node.ID)
	}
	return ids
}

func TestNestedConnections(t *testing.T) {
	var trace pgtest.Trace
	pool := library.Open(t, trace.Attach)
	shelves, err := pgstore.NewCollection(pgstore.Config[model.Shelf]{Name: "shelves", Codec: library.Codec(t)})
	require.NoError(t, err)
	books, err := pgstore.NewCollection(pgstore.Config[model.Book]{Name: "books", Codec: library.Codec(t), DefaultSort: "title"})
	require.NoError(t, err)
	l := gqlapi.Library{Shelves: shelves, Books: books, DB: pool}

	// A batch ends when it has every shelf, so that no count here depends on timing.
	post := func(n int, options ...client.Option) ([]pgstore.Edge[shelf], error) {
		var data struct{ Shelves pgstore.Connection[shelf] }
		c := client.New(l.Handler(dataloadgen.WithBatchCapacity(n), dataloadgen.WithWait(time.Minute)))
		err := c.Post(shelvesQuery, &data, append(options, client.Var("shelves", n))...)
		return data.Shelves.Edges, err
	}
	ask := func(n int, options ...client.Option) []pgstore.Edge[shelf] {
		edges, err := post(n, options...)
		require.NoError(t, err)
		require.Len(t, edges, n)
		return edges
	}

	ask(4, client.Var("first", 3)) // the collections describe their bases
	trace.Take()
	firsts := ask(4, client.Var("first", 3))
	require.Len(t, trace.Take(), 2, "one statement a level")
	lasts := ask(4, client.Var("last", 2))

	var afterShelf *string
	for i, edge := range firsts {
		want := pgtest.Column[int](t, pool, "SELECT id FROM books WHERE shelf_id = $1 ORDER BY title, id", edge.Node.ID)
		got := edge.Node.bookIDs()
		for s := edge.Node; s.Books.PageInfo.HasNextPage; got = append(got, s.bookIDs()...) {
			s = ask(1, client.Var("afterShelf", afterShelf), client.Var("first", 3), client.Var("after", s.Books.PageInfo.EndCursor))[0].Node
		}
		require.Equal(t, want, got)
		require.Equal(t, want[max(len(want)-2, 0):], lasts[i].Node.bookIDs())
		afterShelf = &edge.Cursor
	}

	_, err = post(1, client.Var("after", firsts[1].Node.Books.PageInfo.EndCursor))
	require.ErrorContains(t, err, `"code":"token_for_other_query"`, "a cursor is for its own shelf")
	_, err = post(4, client.Var("first", -1))
	require.ErrorContains(t, err, "first: -1 is negative")
}
