// Package library is the database that the examples serve.
package library

import (
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// Open returns a new database with 4 shelves, of which the last is empty, and 23
// books. Titles tie, and some books have no year.
func Open(t *testing.T, options ...pgtest.Option) *pgxpool.Pool {
	t.Helper()
	return pgtest.Connect(t, pgtest.Database(t,
		`CREATE TABLE shelves (id int PRIMARY KEY, name text NOT NULL)`,
		`INSERT INTO shelves VALUES (1, 'novels'), (2, 'plays'), (3, 'poems'), (4, 'maps')`,
		`CREATE TABLE books (id int PRIMARY KEY, shelf_id int NOT NULL REFERENCES shelves, title text NOT NULL, year int)`,
		`INSERT INTO books SELECT n, 1 + n % 3, 'Volume ' || n * 7 % 10, nullif(1900 + n % 5, 1900) FROM generate_series(1, 23) n`,
		`CREATE INDEX ON books (shelf_id, title, id)`), options...)
}

// Codec returns the codec for the examples' tokens.
func Codec(t *testing.T) *cursor.Codec {
	t.Helper()
	codec, err := cursor.NewCodec([]byte(strings.Repeat("s", 32)))
	require.NoError(t, err)
	return codec
}
