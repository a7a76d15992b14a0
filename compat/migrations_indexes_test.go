package compat_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// A tool runs one direction of a migration. It keeps no record of an earlier run, so that
// each is for the SQL to survive.
type tool func(t *testing.T, pool *pgxpool.Pool, m pgstore.Migration, up bool) error

func psql(t *testing.T, pool *pgxpool.Pool, m pgstore.Migration, up bool) error {
	cmd := exec.CommandContext(t.Context(), "psql", "--no-psqlrc", "--set", "ON_ERROR_STOP=1", "--file", "-", pool.Config().ConnString())
	if cmd.Stdin = strings.NewReader(m.Down()); up {
		cmd.Stdin = strings.NewReader(m.Up())
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
}

func gooseFile(t *testing.T, pool *pgxpool.Pool, m pgstore.Migration, up bool) error {
	db := stdlib.OpenDBFromPool(pool)
	defer db.Close()
	files := fstest.MapFS{"1_indexes.sql": {Data: []byte(m.Up() + m.Down())}}
	provider, err := goose.NewProvider(goose.DialectPostgres, db, files, goose.WithDisableVersioning(true))
	require.NoError(t, err)
	if up {
		_, err = provider.Up(t.Context())
	} else {
		_, err = provider.Down(t.Context())
	}
	return err
}

func golangMigrate(t *testing.T, pool *pgxpool.Pool, m pgstore.Migration, up bool) error {
	source, err := iofs.New(fstest.MapFS{"1_indexes.up.sql": {Data: []byte(m.Up())}, "1_indexes.down.sql": {Data: []byte(m.Down())}}, ".")
	require.NoError(t, err)
	_, address, _ := strings.Cut(pool.Config().ConnString(), "://")
	if !strings.Contains(address, "?") {
		address += "?"
	}
	runner, err := migrate.NewWithSourceInstance("iofs", source, "pgx5://"+address+"&x-multi-statement=true")
	require.NoError(t, err)
	defer func() { require.NoError(t, errors.Join(runner.Close())) }()
	if up {
		require.NoError(t, runner.Force(-1))
		return runner.Up()
	}
	require.NoError(t, runner.Force(1))
	return runner.Down()
}

// Its names and literals have what the tools split statements at.
const awkwardTables = `
	CREATE SCHEMA "it's; -- \";
	CREATE TABLE "it's; -- \"."a;
b" (id int PRIMARY KEY, "x; -- +goose Down \" text, n int);
	CREATE TABLE posts (id int PRIMARY KEY, author int, score int, body text);
	INSERT INTO posts SELECT g, g % 10, g % 7, g FROM generate_series(1, 500) g;
	CREATE TABLE logs (id int, day int, at int, PRIMARY KEY (id, day)) PARTITION BY LIST (day);
	CREATE TABLE logs1 PARTITION OF logs FOR VALUES IN (1);
	CREATE TABLE logs2 PARTITION OF logs FOR VALUES IN (2) PARTITION BY HASH (id);
	CREATE TABLE logs2a PARTITION OF logs2 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE logs2b PARTITION OF logs2 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	INSERT INTO logs SELECT g, 1 + g % 2, g FROM generate_series(1, 500) g;
	CREATE INDEX "By Hand" ON logs1 (at, id, day);
	CREATE FUNCTION checked(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 1000 / n; END';
	ANALYZE posts, logs`

func checkService(t *testing.T, pool *pgxpool.Pool) pgstore.Migration {
	codec, err := cursor.NewCodec([]byte(strings.Repeat("s", 32)))
	require.NoError(t, err)
	var reports []pgstore.Report
	for _, list := range []struct {
		sql, sort string
	}{
		{`SELECT id, n FROM "it's; -- \"."a;` + "\n" + `b" WHERE "x; -- +goose Down \" <> 'it''s;` + "\n" + ` -- :a \' AND n IS NOT NULL`, "n"},
		{"SELECT * FROM posts WHERE author = 1", "-score"},
		{"SELECT id, checked(id) AS c FROM posts", "c"},
		{"SELECT * FROM logs", "at"},
		{"SELECT id, day, checked(at) AS c FROM logs", "c"},
	} {
		c, err := pgstore.NewCollection(pgstore.Config[json.RawMessage]{Name: "a;\n-- +goose Down", Codec: codec, DefaultSort: list.sort})
		require.NoError(t, err)
		report, err := c.Check(t.Context(), pool, query.Raw(list.sql))
		require.NoError(t, err)
		reports = append(reports, report)
	}
	return pgstore.NewMigration(reports...)
}

func TestToolsRunTheIndexMigration(t *testing.T) {
	for name, run := range map[string]tool{"psql": psql, "goose": gooseFile, "golang-migrate": golangMigrate} {
		t.Run(name, func(t *testing.T) {
			pool := pgtest.Pool(t, awkwardTables)
			indexes := func(what, where string) []string {
				return pgtest.Column[string](t, pool, "SELECT "+what+" FROM pg_index WHERE indrelid >= 16384 AND indrelid::regclass::text !~ 'pg_toast|schema_migrations' AND "+where+" ORDER BY 1")
			}
			definitions := func() []string { return indexes("pg_get_indexdef(indexrelid)", "true") }
			before, m := definitions(), checkService(t, pool)
			require.Len(t, m, 5)

			// A row that an index cannot take fails its build.
			for _, table := range []string{"posts (id) VALUES (0)", "logs VALUES (0, 2, 0)"} {
				require.NoError(t, run(t, pool, m, false))
				pgtest.Exec(t, pool, "INSERT INTO "+table)
				for range 2 {
					require.ErrorContains(t, run(t, pool, m, true), "division by zero")
					require.Len(t, indexes("indexrelid::text", "NOT indisvalid"), 1)
				}
				pgtest.Exec(t, pool, "DELETE FROM posts WHERE id = 0; DELETE FROM logs WHERE id = 0")
				require.NoError(t, run(t, pool, m, true))
				require.Empty(t, indexes("indexrelid::text", "NOT indisvalid"))
				require.Empty(t, checkService(t, pool))
			}
			require.Len(t, indexes("indexrelid::text", "indrelid = 'logs1'::regclass"), 4, "the one that was there stays beside the new ones")

			built := indexes("indexrelid::text", "true")
			require.NoError(t, run(t, pool, m, true))
			require.Equal(t, built, indexes("indexrelid::text", "true"), "a second run builds nothing")

			for range 2 {
				require.NoError(t, run(t, pool, m, false))
				require.Equal(t, before, definitions())
			}
			require.Equal(t, m.Up(), checkService(t, pool).Up())

			pgtest.Exec(t, pool, "CREATE TABLE logs3 PARTITION OF logs FOR VALUES IN (3)")
			require.ErrorContains(t, run(t, pool, m, true), "is not valid")
			pgtest.Exec(t, pool, "ALTER TABLE posts RENAME TO old; CREATE TABLE posts (LIKE old)")
			for _, up := range []bool{true, false} {
				require.ErrorContains(t, run(t, pool, m, up), "is taken")
				require.NoError(t, run(t, pool, nil, up), "an empty migration")
			}
		})
	}
}
