package rest_test

import (
	"flag"
	"os"
	"testing"

	"github.com/pgseek/pgseek/internal/pgtest"
)

// TestMain gives the examples their database, in DATABASE_URL.
func TestMain(m *testing.M) {
	flag.Parse()
	if flag.Lookup("test.fuzzworker").Value.String() == "true" {
		os.Exit(m.Run()) // it runs no example, and may be killed before it could clean up
	}
	os.Exit(pgtest.Main(func() int {
		return pgtest.With(func(dsn string) int {
			if os.Setenv("DATABASE_URL", dsn) != nil {
				return 1
			}
			return m.Run()
		},
			`CREATE TABLE books (id int PRIMARY KEY, shelf text NOT NULL, title text NOT NULL)`,
			`INSERT INTO books VALUES (1, 'novels', 'Emma'), (2, 'plays', 'Hamlet'), (3, 'novels', 'Dracula'),
				(4, 'novels', 'Ulysses'), (5, 'plays', 'Faust')`)
	}))
}
