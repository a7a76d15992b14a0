// Package styles_test checks the HTTP styles against their guidelines, on a real
// PostgreSQL. README.md says which test checks which rule.
package styles_test

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// The tests share one database, and none changes its table items.
var (
	dsn  string
	pool *pgxpool.Pool
)

func TestMain(m *testing.M) {
	os.Exit(pgtest.Main(func() int {
		return pgtest.With(func(url string) int {
			var err error
			dsn = url
			if pool, err = pgxpool.New(context.Background(), dsn); err != nil {
				fmt.Fprintln(os.Stderr, err)
				return 1
			}
			defer pool.Close()
			return m.Run()
		},
			`CREATE TABLE items (id int PRIMARY KEY, name text, rank int NOT NULL, tag text NOT NULL)`,
			`INSERT INTO items SELECT n, (ARRAY['pear', NULL, 'apple', 'fig'])[1 + n * 7 % 11 % 4], n % 3,
				(ARRAY['café & crème', 'a+b,c;d'])[1 + n % 2] FROM generate_series(1, 1200) n`,
			`CREATE INDEX ON items (name, id)`,
			`CREATE INDEX ON items (rank, id)`,
			`ANALYZE items`)
	}))
}

type item struct {
	ID int64 `json:"id"`
}

type (
	config   = pgstore.Config[item]
	baseFunc = func(*http.Request) (query.Base, error)
)

func newCodec(t *testing.T) *cursor.Codec {
	t.Helper()
	codec, err := cursor.NewCodec([]byte("a secret for tests, of over 32 bytes"))
	require.NoError(t, err)
	return codec
}

// collection declares c, by default as the collection items.
func collection(t *testing.T, c config) *pgstore.Collection[item] {
	t.Helper()
	if c.Name == "" {
		c.Name = "items"
	}
	if c.Codec == nil {
		c.Codec = newCodec(t)
	}
	if c.Sortable == nil {
		c.Sortable = []string{"id", "name", "rank"}
	}
	items, err := pgstore.NewCollection(c)
	require.NoError(t, err)
	return items
}

// small has pages of 5 by default, and of 8 at most.
var small = config{DefaultLimit: 5, MaxLimit: 8}

// upTo selects the items from 1 to n, filtered by any tag parameters.
func upTo(n int) baseFunc {
	return func(r *http.Request) (query.Base, error) {
		base := sq.Select("id", "name", "rank").From("items").Where("id <= ?", n)
		if tags := r.URL.Query()["tag"]; len(tags) > 0 {
			base = base.Where(sq.Eq{"tag": tags})
		}
		return base, nil
	}
}

func fixed(sql string) baseFunc {
	return func(*http.Request) (query.Base, error) { return query.Raw(sql), nil }
}

func endpoint(t *testing.T, style rest.Style, c config, base baseFunc, options ...rest.Option) http.Handler {
	t.Helper()
	return rest.Handler(style, collection(t, c), pool, base, options...)
}

// table makes a table that lasts as long as the test.
func table(t *testing.T, name, definition string) {
	t.Helper()
	pgtest.Exec(t, pool, "CREATE TABLE "+name+" "+definition)
	t.Cleanup(func() { pgtest.Exec(t, pool, "DROP TABLE "+name) })
}

// span returns the integers from first to last.
func span(first, last int64) []int64 {
	ids := []int64{}
	for id := first; id <= last; id++ {
		ids = append(ids, id)
	}
	return ids
}
