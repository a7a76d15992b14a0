//go:build unix

package command_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/pgtest"
	"github.com/pgseek/pgseek/internal/pgtest/command"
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
