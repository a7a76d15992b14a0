package stacks

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/compat/stacks/library"
	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

var (
	ctx      = context.Background()
	codec, _ = cursor.NewCodec([]byte(strings.Repeat("s", 32)))
)

// newLibrary returns the URL of a database with 3 authors and 30 books. Titles and
// times repeat, and some times are NULL.
func newLibrary(t *testing.T, setup ...string) string {
	return pgtest.Database(t, append([]string{library.Schema, `
		INSERT INTO authors VALUES (1, 'Woolf'), (2, 'Achebe'), (3, 'Murasaki');
		INSERT INTO books SELECT g, 1 + g % 3, (ARRAY['The sea', 'a sea of sea salt', 'Salt roads', 'the waves'])[1 + g % 4],
			timestamptz '2020-01-01Z' + nullif(g % 7, 0) * interval '1 day', point(g % 5, g % 6)
		FROM generate_series(1, 30) g`}, setup...)...)
}

func collection[T any](t *testing.T, config pgstore.Config[T]) *pgstore.Collection[T] {
	t.Helper()
	config.Name, config.Codec = "items", codec
	c, err := pgstore.NewCollection(config)
	require.NoError(t, err)
	return c
}

// pageFunc reads one page of something.
type pageFunc[T any] func(pgstore.Request) (pgstore.Page[T], error)

func pagesOf[T any](c *pgstore.Collection[T], db pgstore.DB, base query.Base) pageFunc[T] {
	return func(r pgstore.Request) (pgstore.Page[T], error) { return c.Page(ctx, db, base, r) }
}

// walk returns the items of every page, once it has seen that the walk from the
// last page back and the total agree with them.
func walk[T any](t *testing.T, sort string, read pageFunc[T]) []T {
	t.Helper()
	var forward, backward []T
	for r := (pgstore.Request{Sort: sort, Limit: 4}); len(forward) < 1000; {
		page, err := read(r)
		require.NoError(t, err, sort)
		if forward, r.Start = append(forward, page.Items...), page.Next; r.Start == "" {
			break
		}
	}
	for r := (pgstore.Request{Sort: sort, Limit: 7, Last: true, Total: pgstore.TotalExact}); len(backward) < 1000; {
		page, err := read(r)
		require.NoError(t, err, sort)
		require.EqualValues(t, len(forward), page.Total.Rows, sort)
		if backward, r.Start = slices.Concat(page.Items, backward), page.Previous; r.Start == "" {
			break
		}
	}
	require.Equal(t, forward, backward, sort)
	require.Greater(t, len(forward), 4, "the walk should take several pages")
	return forward
}

// row is an item of which only the id matters.
type row struct{ ID int64 }

func ids(rows []row) []int64 {
	return pgstore.Map(pgstore.Page[row]{Items: rows}, func(r row) int64 { return r.ID }).Items
}
