package compat_test

import (
	"database/sql"
	"testing"

	"github.com/golang-migrate/migrate/v4"
	migratepgx "github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/migrations"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func withGoose(t *testing.T, db *sql.DB) {
	provider, err := goose.NewProvider(goose.DialectPostgres, db, migrations.Snapshots(), goose.WithTableName("pgseek_goose_version"))
	require.NoError(t, err)
	applied, err := provider.Up(t.Context())
	require.NoError(t, err)
	require.NotEmpty(t, applied)

	again, err := provider.Up(t.Context())
	require.NoError(t, err)
	require.Empty(t, again)
}

func withGolangMigrate(t *testing.T, db *sql.DB) {
	source, err := iofs.New(migrations.Snapshots(), ".")
	require.NoError(t, err)
	driver, err := migratepgx.WithInstance(db, &migratepgx.Config{MigrationsTable: "pgseek_migrate_version"})
	require.NoError(t, err)
	defer driver.Close()
	m, err := migrate.NewWithInstance("iofs", source, "pgx5", driver)
	require.NoError(t, err)
	require.NoError(t, m.Up())
	require.ErrorIs(t, m.Up(), migrate.ErrNoChange)
}

func TestMigrationTools(t *testing.T) {
	for name, tool := range map[string]func(*testing.T, *sql.DB){"goose": withGoose, "golang-migrate": withGolangMigrate} {
		for _, order := range []string{"alone", "before Migrate", "after Migrate"} {
			t.Run(name+" "+order, func(t *testing.T) {
				pool := pgtest.Pool(t, createItems)
				db := stdlib.OpenDBFromPool(pool)
				defer db.Close()

				if order == "after Migrate" {
					require.NoError(t, pgstore.Migrate(t.Context(), pool))
				}
				tool(t, db)
				if order == "before Migrate" {
					require.NoError(t, pgstore.Migrate(t.Context(), pool))
				}
				requireCopiedSnapshotsWork(t, pool)
			})
		}
	}
}

func requireCopiedSnapshotsWork(t *testing.T, pool *pgxpool.Pool) {
	snapshots, err := pgstore.CopiedSnapshots(pool, pgstore.SnapshotLimits{})
	require.NoError(t, err)
	defer snapshots.Close()
	items, base := newItems(t, snapshots), query.Raw("SELECT id FROM items")

	first, err := items.Page(t.Context(), pool, base, pgstore.Request{})
	require.NoError(t, err)
	pgtest.Exec(t, pool, "DELETE FROM items")
	second, err := items.Page(t.Context(), pool, base, pgstore.Request{Start: first.Next})
	require.NoError(t, err)
	require.Equal(t, []item{{3}, {4}}, second.Items)
}
