//go:build unix

package command_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestThePrintedSQLPages(t *testing.T) {
	t.Parallel()
	p := command.Start(t, nil, "sql", "--sql", "SELECT id, shelf, title FROM books; -- all", "--key", "id", "--sort", "shelf,-title")
	require.Zero(t, p.Wait(), p.Stderr())
	printed := strings.Split(p.Stdout(), "\n\n")[1:]
	require.Len(t, printed, 6)
	first, next, previous, last, offset, count := printed[0], printed[1], printed[2], printed[3], printed[4], printed[5]
	assert.Contains(t, next, "-- next page: $1 = shelf, $2 = title, $3 = id of the last row")

	type book struct {
		ID, Shelf int
		Title     string
	}
	pool := pgtest.Connect(t, library)
	read := func(sql string, args ...any) []book {
		rows, _ := pool.Query(t.Context(), sql, args...)
		found, err := pgx.CollectRows(rows, pgx.RowToStructByName[book])
		require.NoError(t, err, sql)
		return found
	}
	walk := func(start, onward string) (all []book) {
		page := read(start)
		for len(page) == 51 && len(all) < 130 {
			edge := page[49]
			all, page = append(all, page[:50]...), read(onward, edge.Shelf, edge.Title, edge.ID)
		}
		return append(all, page...)
	}
	want := read("SELECT id, shelf, title FROM books ORDER BY shelf, title DESC")
	assert.Equal(t, want, walk(first, next))
	backward := walk(last, previous)
	slices.Reverse(backward)
	assert.Equal(t, want, backward)
	assert.Equal(t, want[60:111], read(offset, 60))
	assert.Equal(t, 130, pgtest.Value[int](t, pool, count))
}
