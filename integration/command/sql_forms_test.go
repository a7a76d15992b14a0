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
