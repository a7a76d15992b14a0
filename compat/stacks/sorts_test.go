package stacks

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func matching(words string) query.Base {
	return query.Adopt(`
		SELECT id, title FROM books, websearch_to_tsquery('english', $1) words
		WHERE to_tsvector('english', title) @@ words
		ORDER BY ts_rank(to_tsvector('english', title), words) DESC`, words)
}

func near(x, y float64) query.Base {
	return query.Adopt("SELECT id, title, shelf <-> point($1, $2) AS distance FROM books ORDER BY distance", x, y)
}

func shuffled(seed int64) query.Base {
	return query.Adopt("SELECT id, title FROM books ORDER BY hashint8extended(id, $1)", seed)
}

func TestSortsByTheUsersInput(t *testing.T) {
	t.Parallel()
	dsn := newLibrary(t, "CREATE INDEX ON books USING gist (shelf)")
	for _, mode := range pgtest.Modes {
		pool := pgtest.Connect(t, dsn, pgtest.Mode(mode))
		books := collection(t, pgstore.Config[row]{Key: []string{"id"}})
		read := func(base query.Base) []int64 { return ids(walk(t, "", pagesOf(books, pool, base))) }

		require.Equal(t, pgtest.Column[int64](t, pool, "SELECT id FROM books WHERE id % 4 < 2 ORDER BY id % 4 DESC, id DESC"), read(matching("seas")))
		require.Equal(t, pgtest.Column[int64](t, pool, "SELECT id FROM books WHERE id % 4 = 2 ORDER BY id DESC"), read(matching(`salt -sea '); --`)))
		require.Equal(t, pgtest.Column[int64](t, pool, "SELECT id FROM books ORDER BY shelf <-> '(1.5,2)', id"), read(near(1.5, 2)))
		require.Equal(t, pgtest.Column[int64](t, pool, "SELECT id FROM books ORDER BY hashint8extended(id, 7)"), read(shuffled(7)))
		require.NotEqual(t, read(shuffled(7)), read(shuffled(8)))
	}
}

func TestTheInputBelongsInTheScope(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, newLibrary(t))
	books := collection(t, pgstore.Config[row]{Key: []string{"id"}, DefaultLimit: 2})
	search := func(words, token string) (pgstore.Page[row], error) {
		return books.Page(ctx, pool, matching(words), pgstore.Request{Scope: words, Start: token})
	}
	first, err := search("sea", "")
	require.NoError(t, err)
	_, err = search("sea", first.Next)
	require.NoError(t, err)
	_, err = search("salt", first.Next)
	require.ErrorAs(t, err, new(*pgstore.RequestError))
}
