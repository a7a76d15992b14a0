package pgseektest_test

import (
	"os"
	"testing"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// library has nine novels, with ties in every column and NULLs in year.
const library = `
	CREATE TABLE books (id int PRIMARY KEY, shelf text NOT NULL, title text NOT NULL, year int);
	CREATE INDEX ON books (shelf, id); CREATE INDEX ON books (shelf, title, id);
	INSERT INTO books SELECT g, CASE WHEN g < 10 THEN 'novels' ELSE 'plays' END, chr(65 + g * 7 % 4), 1900 + nullif(g % 3, 0) FROM generate_series(1, 12) g`

// TestMain gives the examples and the tests their database, in DATABASE_URL.
func TestMain(m *testing.M) { os.Exit(pgtest.Examples(m.Run, library)) }
