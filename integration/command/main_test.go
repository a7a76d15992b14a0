//go:build unix

// Package command_test runs the pgseek binary as its users do, and makes things
// go wrong under it and under the library.
package command_test

import (
	"os"
	"slices"
	"testing"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

// library is a database that the tests share, and only read.
var library string

var books = []string{
	`CREATE TABLE books (id int PRIMARY KEY, shelf int NOT NULL, title text NOT NULL, year int)`,
	`INSERT INTO books SELECT n, n % 4, md5(n::text), CASE WHEN n % 5 > 0 THEN 1990 + n % 7 END FROM generate_series(1, 130) n`,
}

func TestMain(m *testing.M) {
	os.Exit(pgtest.Main(func() int {
		return pgtest.With(func(dsn string) int {
			library = dsn
			return command.Main(m.Run)
		}, books...)
	}))
}

// serve starts `pgseek serve`.
func serve(t *testing.T, dsn, sql string, flags ...string) *command.Process {
	t.Helper()
	return command.Listen(t, nil, slices.Concat([]string{"serve", "--dsn", dsn, "--sql", sql}, flags)...)
}

func serveBooks(t *testing.T, flags ...string) *command.Process {
	t.Helper()
	return serve(t, library, "SELECT * FROM books", flags...)
}

func booksBy(t *testing.T, order string) []int64 {
	t.Helper()
	return pgtest.Column[int64](t, pgtest.Connect(t, library), "SELECT id FROM books ORDER BY "+order)
}
