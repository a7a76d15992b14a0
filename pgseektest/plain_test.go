package pgseektest_test

import (
	"context"
	"encoding/json"
	"errors"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgseektest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// oneAtATime is a wrapper that is busy until Close is called on its rows, as one
// that commits there is.
type oneAtATime struct {
	pgstore.DB
	busy bool
}

func (db *oneAtATime) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	if db.busy {
		return nil, errors.New("the last rows are not closed")
	}
	rows, err := db.DB.Query(ctx, sql, args...)
	db.busy = err == nil
	return busyRows{rows, db}, err
}

type busyRows struct {
	pgx.Rows
	db *oneAtATime
}

func (r busyRows) Close() { r.Rows.Close(); r.db.busy = false }

func TestThePlainQueryClosesItsRowsBeforeTheNextStatement(t *testing.T) {
	db := &oneAtATime{DB: connect(t)}
	require.NoError(t, pgseektest.Collection(t.Context(), declare(t, pgstore.Config[Book]{}), db, novels))
	require.False(t, db.busy)
}

func TestThePlainQueryReadsTheBaseAsTheCollectionDoes(t *testing.T) {
	pool := connect(t)
	titles := declare(t, pgstore.Config[string]{Scan: func(row pgx.CollectableRow) (title string, err error) {
		return title, row.Scan(nil, &title)
	}})
	for _, base := range []query.Base{
		query.Raw("SELECT id, id || title FROM books WHERE shelf = @shelf", pgx.NamedArgs{"shelf": "novels"}),
		query.Raw("SELECT id, id || title FROM (SELECT *, tableoid::regclass AS rel FROM books) b WHERE rel IN ($1, $2)", "books", "pg_class"),
	} {
		require.NoError(t, pgseektest.Collection(t.Context(), titles, pool, base, pgseektest.PageSizes(4), pgseektest.MayScan("id")))
	}

	var missing *pgstore.ColumnError
	require.ErrorAs(t, pgseektest.Collection(t.Context(), declare(t, pgstore.Config[Book]{Key: []string{"isbn"}}), pool, novels), &missing)
	require.ErrorContains(t, pgseektest.Collection(t.Context(), titles, nil, novels), "the DB is nil")
}

func TestThePlainQueryFollowsAMigration(t *testing.T) {
	pool := pgtest.Pool(t, library)
	books, objects := declare(t, pgstore.Config[Book]{}), declare(t, pgstore.Config[json.RawMessage]{})
	for _, change := range []string{"ADD isbn text", "ALTER year TYPE bigint", "DROP isbn", "ALTER title TYPE varchar(9)", "ALTER title TYPE varchar(20)"} {
		pgtest.Exec(t, pool, "ALTER TABLE books "+change)
		require.NoError(t, pgseektest.Collection(t.Context(), books, pool, novels, pgseektest.PageSizes(4)), change)
		require.NoError(t, pgseektest.Collection(t.Context(), objects, pool, novels, pgseektest.PageSizes(4)), change)
	}
}
