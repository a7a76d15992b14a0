//go:build unix

package command_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestTheCommandFindsAKeyThatItCanProve(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, append(books[:len(books):len(books)],
		`CREATE TABLE copies AS TABLE books`, `ALTER TABLE copies ALTER id SET NOT NULL, ADD UNIQUE (id)`,
		`CREATE MATERIALIZED VIEW stored AS SELECT b.* FROM books b JOIN copies USING (id)`, `CREATE UNIQUE INDEX ON stored (id)`,
		`CREATE VIEW recent AS SELECT shelf, id FROM books WHERE year > 1992`)...)
	dsn := pool.Config().ConnString()
	for _, sql := range []string{
		"TABLE copies", "TABLE stored", "TABLE recent",
		"WITH dated AS (SELECT * FROM books WHERE year IS NOT NULL) SELECT id, shelf FROM dated",
		"SELECT coalesce(year, 0) AS id, min(shelf) AS shelf FROM books GROUP BY 1",
	} {
		p := serve(t, dsn, sql, "--sort", "shelf", "--default-limit", "7")
		assert.Equal(t, pgtest.Column[int64](t, pool, "SELECT id FROM ("+sql+") p ORDER BY shelf, id"), command.Walk(t, p.URL), sql)
		p.AwaitLog("Found the key: --key id\n")

		check := command.Start(t, nil, "check", "--dsn", dsn, "--sql", sql)
		check.Wait()
		assert.Contains(t, check.Stdout(), "-- id: ", check.Stderr())
	}
}

func TestAnOrderByWithoutASortIsWarnedOf(t *testing.T) {
	t.Parallel()
	const sql, cure = "SELECT * FROM books ORDER BY shelf, year DESC", "Pass --sort shelf,-year\n"
	p := serve(t, library, sql)
	p.AwaitLog(cure)
	assert.Equal(t, booksBy(t, "id"), command.Walk(t, p.URL))

	check := command.Start(t, nil, "check", "--dsn", library, "--sql", sql)
	assert.Zero(t, check.Wait())
	assert.Contains(t, check.Stderr(), cure)

	sorted := serve(t, library, sql, "--sort", "shelf,-year")
	sorted.Stop()
	assert.NotContains(t, sorted.Stderr(), "ORDER BY")
}
