//go:build unix

package command_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestThePrintedSQLSplitsAListAndNamesItsIndex(t *testing.T) {
	t.Parallel()
	const base = "SELECT id FROM books WHERE shelf IN (1, 2)"
	p := command.Start(t, nil, "sql", "--sql", base, "--key", "id")
	require.Zero(t, p.Wait(), p.Stderr())
	printed := strings.Split(p.Stdout(), "\n\n")
	assert.Contains(t, printed[0], "an index on books that begins (shelf, id)")
	assert.Contains(t, printed[1], "UNION ALL")

	pool := pgtest.Connect(t, library)
	want := pgtest.Column[int](t, pool, base+" ORDER BY id LIMIT 51")
	require.NotEmpty(t, want)
	assert.Equal(t, want, pgtest.Column[int](t, pool, printed[1]))
}

func TestWithADatabaseTheSQLIsWhatWouldBeSent(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, append(slices.Clone(books), "CREATE INDEX ON books (shelf, title, id)")...)
	pool := pgtest.Connect(t, dsn)
	const base = "SELECT id, title FROM books WHERE shelf = ANY ($1)"
	want := pgtest.Column[int](t, pool, "SELECT id FROM books WHERE shelf IN (1, 2) ORDER BY title, id LIMIT 51")
	for forms, heading := range map[string]string{
		"values,list": "-- form: list\n-- $1 = '{1,2}'\n",
		"wrap":        "-- form: wrap\n-- not list: the collection's Forms leave it out\n",
	} {
		p := command.Start(t, nil, "sql", "--dsn", dsn, "--sql", base, "--arg", "{1,2}", "--sort", "title", "--forms", forms)
		require.Zero(t, p.Wait(), p.Stderr())
		assert.Contains(t, p.Stdout(), heading)
		rows, _ := pool.Query(t.Context(), p.Stdout(), "{1,2}")
		got, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (item struct{ ID int }, err error) {
			return item, json.Unmarshal(row.RawValues()[0], &item)
		})
		require.NoError(t, err)
		require.Len(t, got, len(want))
		for i := range want {
			assert.Equal(t, want[i], got[i].ID)
		}
	}
}

func TestFormsSwitchTheRewritingOff(t *testing.T) {
	t.Parallel()
	const base = "SELECT * FROM books WHERE shelf IN (1, 2)"
	printed := command.Start(t, nil, "sql", "--sql", base, "--key", "id", "--forms", "values", "--forms", "wrap")
	require.Zero(t, printed.Wait(), printed.Stderr())
	assert.Contains(t, printed.Stdout(), "-- first page\nSELECT p.* FROM ("+base+") p ORDER BY")

	for forms, advised := range map[string]bool{"values": true, "wrap": false} {
		checked := command.Start(t, nil, "check", "--dsn", library, "--sql", base, "--forms", forms)
		checked.Wait()
		assert.Equal(t, advised, strings.Contains(checked.Stdout(), "(shelf, id)"), checked.Stdout())
	}

	served := serve(t, library, base, "--forms", "wrap")
	assert.Equal(t, pgtest.Column[int64](t, pgtest.Connect(t, library), "SELECT id FROM books WHERE shelf IN (1, 2) ORDER BY id"), command.Walk(t, served.URL+"?limit=17"))

	for _, name := range []string{"serve", "check", "sql"} {
		p := command.Start(t, nil, name, "--dsn", library, "--sql", base, "--forms", "list,parents")
		assert.Equal(t, 2, p.Wait(), name)
		assert.Contains(t, p.Stderr(), `"parents"`, name)
	}
}

func TestTheSQLOfABaseThatLocks(t *testing.T) {
	t.Parallel()
	p := command.Start(t, nil, "sql", "--dsn", library, "--sql", "SELECT * FROM books FOR UPDATE")
	require.Zero(t, p.Wait(), p.Stderr())
	assert.Contains(t, p.Stdout(), "-- form: locking\n")
}
