//go:build unix

package command_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestCheckPassesOnceItsAdviceIsApplied(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, books...)
	env := command.Env{"DATABASE_URL=" + pool.Config().ConnString()}
	args := []string{"check", "--sql", "SELECT * FROM books", "--key", "id", "--sortable", "year,title", "--sort", "shelf,-year"}

	before := command.Start(t, env, args...)
	require.Equal(t, 1, before.Wait())
	assert.Contains(t, before.Stderr(), "an index is missing")
	created := 0
	for line := range strings.Lines(before.Stdout()) {
		pgtest.Exec(t, pool, line) // each is a comment or a whole statement
		if strings.HasPrefix(line, "CREATE INDEX") {
			created++
		}
	}
	assert.Equal(t, 3, created, before.Stdout())

	after := command.Start(t, env, args...)
	assert.Zero(t, after.Wait(), after.Stdout())
	assert.NotContains(t, after.Stdout(), "CREATE")
	assert.Empty(t, after.Stderr())
}

func TestCheckPrintsAMigration(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, books...)
	check := func(flags ...string) *command.Process {
		return command.Start(t, nil, append([]string{"check", "--dsn", pool.Config().ConnString(), "--sql", "SELECT * FROM books", "--sortable", "year,title"}, flags...)...)
	}
	run := func(p *command.Process) {
		require.Zero(t, p.Wait(), p.Stderr())
		for sql := range strings.SplitAfterSeq(p.Stdout(), ";") {
			pgtest.Exec(t, pool, sql)
		}
	}
	indexes := func() []string {
		return pgtest.Column[string](t, pool, "SELECT indexname FROM pg_indexes WHERE tablename = 'books' ORDER BY 1")
	}
	before, up, down := indexes(), check("--migration", "up"), check("--migration", "down")
	require.Zero(t, down.Wait(), down.Stderr())
	run(up)
	assert.Contains(t, up.Stdout(), "-- - items by year,id or -year,-id: SELECT * FROM books\n")
	assert.Len(t, indexes(), len(before)+2)
	assert.Zero(t, check("--require-seek").Wait())

	late := check("--migration", "down")
	run(late)
	assert.Contains(t, late.Stdout(), "Make the way down before you run the way up")
	assert.Len(t, indexes(), len(before)+2)
	run(down)
	assert.Equal(t, before, indexes())

	sideways := check("--migration", "sideways")
	assert.Equal(t, 2, sideways.Wait())
	assert.Contains(t, sideways.Stderr(), "must be up or down")
}

func TestCheckTakesValuesForPlaceholders(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, books...)
	args := []string{"check", "--dsn", pool.Config().ConnString(), "--sort", "title",
		"--sql", "SELECT * FROM books WHERE shelf = $1 AND ($2::text IS NULL OR title <> $2)", "--arg", "2", "--arg", `\N`}

	before := command.Start(t, nil, args...)
	require.Equal(t, 1, before.Wait())
	require.Contains(t, before.Stdout(), "(shelf, title, id)", before.Stderr())
	pgtest.Exec(t, pool, before.Stdout())
	after := command.Start(t, nil, args...)
	assert.Zero(t, after.Wait(), after.Stdout())
}

func TestCheckCanTryEachOptionalFilter(t *testing.T) {
	t.Parallel()
	args := []string{"check", "--dsn", library, "--sql", "SELECT * FROM books WHERE $1::int IS NULL OR year = $1", "--arg", `\N`}
	given, all := command.Start(t, nil, args...), command.Start(t, nil, append(args, "--all")...)
	assert.Zero(t, given.Wait(), given.Stdout())
	assert.Equal(t, 1, all.Wait())
	assert.Contains(t, all.Stdout(), "-- id when not ($1::int IS NULL): missing index", all.Stderr())
	assert.Contains(t, all.Stdout(), "(year, id)")
}

func TestCheckCanRequireThatEverySortSeeks(t *testing.T) {
	t.Parallel()
	check := func(sql string, flags ...string) *command.Process {
		return command.Start(t, nil, append([]string{"check", "--dsn", library, "--sql", sql}, flags...)...)
	}
	const counts = "SELECT shelf, count(*) AS n FROM books GROUP BY shelf"
	lenient, strict := check(counts, "--key", "shelf", "--sort", "n"), check(counts, "--key", "shelf", "--sort", "n", "--require-seek")
	assert.Zero(t, lenient.Wait(), lenient.Stderr())
	assert.Equal(t, 1, strict.Wait())
	assert.Equal(t, lenient.Stdout(), strict.Stdout())
	assert.Contains(t, strict.Stderr(), "a sort does not seek")

	assert.Zero(t, check("TABLE books", "--require-seek").Wait())
}

func TestCheckTakesASelectThatLocksRows(t *testing.T) {
	t.Parallel()
	p := command.Start(t, nil, "check", "--dsn", pgtest.Database(t, books...), "--sql", "SELECT * FROM books FOR UPDATE SKIP LOCKED", "--sort", "title")
	require.Equal(t, 1, p.Wait())
	assert.Contains(t, p.Stdout(), "ON public.books (title, id)", p.Stderr())
}
