//go:build unix

package command_test

import (
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// harmless changes keep the order by year.
var harmless = []string{
	"ALTER TABLE books ADD COLUMN isbn text",
	"ALTER TABLE books ALTER year TYPE bigint",
	"ALTER TABLE books ALTER id TYPE bigint",
	"ALTER TABLE books ALTER title TYPE varchar(40)",
	"ALTER TABLE books DROP COLUMN shelf",
}

const (
	reordering = "ALTER TABLE books ALTER year TYPE text"
	byYear     = "SELECT id FROM books ORDER BY year, id"
)

func TestServeWalksOnThroughSchemaChanges(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, books...)
	p := serve(t, pool.Config().ConnString(), "SELECT * FROM books", "--sort", "year", "--default-limit", "10")
	page := command.Get(t, p.URL)
	ids := page.IDs()
	for _, change := range append([]string{"SELECT"}, harmless...) {
		pgtest.Exec(t, pool, change)
		page = command.Get(t, page.Next.Href)
		ids = append(ids, page.IDs()...)
	}
	assert.Contains(t, page.Body, `"isbn":null`)
	assert.Equal(t, pgtest.Column[int64](t, pool, byYear), append(ids, command.Walk(t, page.Next.Href)...))

	pgtest.Exec(t, pool, reordering)
	lost := command.Try(t, page.Next.Href)
	assert.Equal(t, "410 position_lost", lost.Failure())
	assert.Contains(t, lost.Body, `\"year\" has changed type`)
	assert.Equal(t, pgtest.Column[int64](t, pool, byYear), command.Walk(t, p.URL))
}

// bookWalk is a walk by year that has read two pages, so that pgx has prepared
// the statement of its next.
type bookWalk struct {
	t     *testing.T
	books *pgstore.Collection[command.Row]
	ids   []int64
	next  string
}

func startBookWalk(t *testing.T, pool *pgxpool.Pool) *bookWalk {
	w := &bookWalk{t: t, books: newCollection(t, pgstore.Config[command.Row]{DefaultSort: "year"})}
	require.NoError(t, w.step(pool))
	require.NoError(t, w.step(pool))
	return w
}

func (w *bookWalk) step(db pgstore.DB) error {
	page, err := w.books.Page(w.t.Context(), db, query.Raw("SELECT * FROM books"), pgstore.Request{Start: w.next, Limit: 10})
	if err == nil {
		w.ids, w.next = append(w.ids, command.Page{Items: page.Items}.IDs()...), page.Next
	}
	return err
}

func (w *bookWalk) finish(pool *pgxpool.Pool) {
	for w.next != "" && len(w.ids) <= 130 {
		require.NoError(w.t, w.step(pool))
	}
	assert.Equal(w.t, pgtest.Column[int64](w.t, pool, byYear), w.ids)
	assert.Zero(w.t, pool.Stat().AcquiredConns())
}

func TestAPoolWalksOnThroughSchemaChanges(t *testing.T) {
	t.Parallel()
	for _, mode := range pgtest.Modes {
		t.Run(mode.String(), func(t *testing.T) {
			t.Parallel()
			pool := pgtest.Connect(t, pgtest.Database(t, books...), pgtest.Mode(mode), pgtest.MaxConns(1))
			w := startBookWalk(t, pool)
			for _, change := range harmless {
				pgtest.Exec(t, pool, change)
				require.NoError(t, w.step(pool), change)
			}
			w.finish(pool)

			w = startBookWalk(t, pool)
			pgtest.Exec(t, pool, reordering)
			require.ErrorIs(t, w.step(pool), pgstore.ErrPositionLost)
			startBookWalk(t, pool).finish(pool)
		})
	}
}

func TestATransactionIsToldOfASchemaChange(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, pgtest.Database(t, books...), pgtest.MaxConns(1))
	stepInTransaction := func(w *bookWalk) error {
		tx, err := pool.Begin(t.Context())
		require.NoError(t, err)
		defer func() { assert.NoError(t, tx.Rollback(t.Context())) }()
		return w.step(tx)
	}
	w := startBookWalk(t, pool)
	for _, change := range harmless {
		pgtest.Exec(t, pool, change)
		require.ErrorIs(t, stepInTransaction(w), pgstore.ErrSchemaChanged, change)
		require.NoError(t, stepInTransaction(w), change)
	}
	w.finish(pool)
}
