package migrate_test

import (
	"os"
	"testing"
	"testing/fstest"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/server/migrate"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

const (
	first = `CREATE SCHEMA IF NOT EXISTS app; CREATE TABLE IF NOT EXISTS app.migrations (version integer PRIMARY KEY);
		CREATE TABLE app.a (); INSERT INTO app.migrations VALUES (1)`
	second = "CREATE TABLE app.b (); INSERT INTO app.migrations VALUES (2)"
	tables = "SELECT tablename::text FROM pg_tables WHERE schemaname = 'app' ORDER BY 1"
)

func files(scripts ...string) fstest.MapFS {
	dir := fstest.MapFS{}
	for i, sql := range scripts {
		dir["000"+string(rune('1'+i))+"_step.up.sql"] = &fstest.MapFile{Data: []byte(sql)}
	}
	return dir
}

func TestFilesRunOnceAndTogether(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	require.ErrorContains(t, migrate.Apply(t.Context(), pool, files(first, "SELECT 1 / 0"), "app"), "0002_step.up.sql")
	require.Empty(t, pgtest.Column[string](t, pool, tables))

	require.NoError(t, migrate.Apply(t.Context(), pool, files(first), "app"))
	require.NoError(t, migrate.Apply(t.Context(), pool, files(first, second), "app"))
	require.NoError(t, migrate.Apply(t.Context(), pool, files(first), "app"), "an older instance starts on a newer schema")
	require.Equal(t, []string{"a", "b", "migrations"}, pgtest.Column[string](t, pool, tables))
}

func TestTheOwnerOfASchemaNeedsNoRightToCreateOne(t *testing.T) {
	t.Parallel()
	// Every server has the role pg_monitor, which may create nothing.
	dsn := pgtest.Database(t, "CREATE SCHEMA app AUTHORIZATION pg_monitor")
	pool := pgtest.Connect(t, dsn, pgtest.Setting("role", "pg_monitor"))
	require.NoError(t, migrate.Apply(t.Context(), pool, files(first, second), "app"))
	require.Equal(t, []string{"a", "b", "migrations"}, pgtest.Column[string](t, pool, tables))
}

func TestVersionsAreNeverPublished(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, "CREATE TABLE t (); CREATE SCHEMA app")
	for what, carried := range map[string]bool{"ALL TABLES": true, "TABLES IN SCHEMA app": true, "TABLES IN SCHEMA public": false, "TABLE t": false} {
		tx, err := pool.Begin(t.Context())
		require.NoError(t, err)
		_, err = tx.Exec(t.Context(), "CREATE PUBLICATION feed FOR "+what)
		require.NoError(t, err)
		name, err := migrate.Publication(t.Context(), tx, "app")
		require.NoError(t, err)
		require.Equal(t, carried, name == "feed", what)

		require.NoError(t, migrate.Apply(t.Context(), tx, files(first), "app"))
		rows, _ := tx.Query(t.Context(), "SELECT relpersistence = 'u' FROM pg_class WHERE oid = 'app.migrations'::regclass")
		unlogged, err := pgx.CollectOneRow(rows, pgx.RowTo[bool])
		require.NoError(t, err)
		require.Equal(t, carried, unlogged, what)
		require.NoError(t, tx.Rollback(t.Context()))
	}
}
