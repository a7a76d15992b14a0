package rest_test

import (
	"os"
	"testing"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// TestMain gives the examples their database, in DATABASE_URL.
func TestMain(m *testing.M) {
	os.Exit(pgtest.Examples(m.Run,
		`CREATE TABLE books (id int PRIMARY KEY, shelf text NOT NULL, title text NOT NULL)`,
		`INSERT INTO books VALUES (1, 'novels', 'Emma'), (2, 'plays', 'Hamlet'), (3, 'novels', 'Dracula'),
				(4, 'novels', 'Ulysses'), (5, 'plays', 'Faust')`))
}
