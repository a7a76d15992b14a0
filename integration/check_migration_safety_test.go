package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const twoLevels = `
	CREATE TABLE p (id int NOT NULL, r int NOT NULL, at int NOT NULL, code text COLLATE "C" NOT NULL) PARTITION BY LIST (r);
	CREATE TABLE pa PARTITION OF p FOR VALUES IN (1);
	CREATE TABLE pb PARTITION OF p FOR VALUES IN (2) PARTITION BY HASH (id);
	CREATE TABLE pb0 PARTITION OF pb FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE pb1 PARTITION OF pb FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	CREATE TABLE childless PARTITION OF p FOR VALUES IN (9) PARTITION BY HASH (id)`

func migrationByAt(t *testing.T, pool *pgxpool.Pool, sql string) pgstore.Migration {
	t.Helper()
	report, err := collection(t, config{Key: []string{"id", "r"}, DefaultSort: "at"}).Check(ctx, pool, query.Raw(sql))
	require.NoError(t, err)
	return pgstore.NewMigration(report)
}

// runScript stops at the first error. The pool must have one connection, if the script sets a path.
func runScript(pool *pgxpool.Pool, script string) error {
	for sql := range strings.SplitAfterSeq(script, ";") {
		if _, err := pool.Exec(ctx, sql); err != nil {
			return err
		}
	}
	return nil
}

// indexStates tells an index from one like it that was built in its place.
func indexStates(t *testing.T, pool *pgxpool.Pool, where string) []string {
	t.Helper()
	return pgtest.Column[string](t, pool, `SELECT concat_ws(' ', indexrelid, pg_get_indexdef(indexrelid), indisvalid, relispartition)
		FROM pg_index JOIN pg_class ON oid = indexrelid WHERE indrelid >= 16384 AND relname !~ '^pg_toast' AND `+where+" ORDER BY 1")
}

func TestAMigrationLeavesOtherIndexesOfPartitionsAlone(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ index, where, fails string }{
		"in other directions":    {index: "ON pa (at DESC, id, r)"},
		"on a collated column":   {index: "ON pa (code, at, id, r)", where: " WHERE code = 'x'"},
		"on a middle level":      {index: "ON pb (at, id, r)"},
		"with options":           {index: "ON pa (at, id, r) WITH (fillfactor = 70)"},
		"left by a failed build": {index: "ON pa (at, id, r)", fails: "UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'mine'::regclass"},
	} {
		t.Run(name, func(t *testing.T) {
			pool := pgtest.Pool(t, twoLevels, "CREATE INDEX mine "+c.index, c.fails)
			before, m := indexStates(t, pool, "true"), migrationByAt(t, pool, "SELECT * FROM p"+c.where)
			require.Len(t, m, 1)
			for range 2 {
				require.NoError(t, runScript(pool, m.Up()))
				require.Len(t, indexStates(t, pool, fmt.Sprintf("indisvalid AND indexrelid IN (SELECT relid FROM pg_partition_tree('%s'))", m[0].Name)), 6)
				require.Subset(t, indexStates(t, pool, "true"), before)
			}
			require.Empty(t, migrationByAt(t, pool, "SELECT * FROM p"+c.where))
			for range 2 {
				require.NoError(t, runScript(pool, m.Down()))
				require.Equal(t, before, indexStates(t, pool, "true"))
			}
		})
	}
}

func TestAMigrationFailsIfItLacksAPartition(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, twoLevels)
	m := migrationByAt(t, pool, "SELECT * FROM p")
	pgtest.Exec(t, pool, "CREATE TABLE pc PARTITION OF p FOR VALUES IN (3); CREATE INDEX mine ON pc (at, id, r)")
	before := indexStates(t, pool, "true")
	for range 2 {
		require.ErrorContains(t, runScript(pool, m.Up()), m[0].Name+" is not valid")
	}
	require.NoError(t, runScript(pool, m.Down()))
	require.Equal(t, before, indexStates(t, pool, "true"))
	require.NoError(t, runScript(pool, migrationByAt(t, pool, "SELECT * FROM p").Up()))
}

func TestTheWayDownKeepsAnIndexThatALaterPartitionBrought(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, twoLevels)
	m := migrationByAt(t, pool, "SELECT * FROM p")
	require.NoError(t, runScript(pool, m.Up()))
	pgtest.Exec(t, pool, `CREATE TABLE born PARTITION OF p FOR VALUES IN (3);
		CREATE TABLE bare (LIKE p); ALTER TABLE p ATTACH PARTITION bare FOR VALUES IN (4);
		CREATE TABLE brings (LIKE p); CREATE INDEX mine ON brings (at, id, r); ALTER TABLE p ATTACH PARTITION brings FOR VALUES IN (5)`)
	require.NoError(t, runScript(pool, m.Up()))
	before := indexStates(t, pool, "true")
	require.ErrorContains(t, runScript(pool, m.Down()), "would take mine with it")
	require.Equal(t, before, indexStates(t, pool, "true"))

	pgtest.Exec(t, pool, "ALTER TABLE p DETACH PARTITION brings")
	require.NoError(t, runScript(pool, m.Down()))
	left := indexStates(t, pool, "true")
	require.Len(t, left, 1)
	require.Contains(t, left[0], " mine ")
}

func TestAMigrationIndexesThePartitionsBesideAForeignOne(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, twoLevels, "CREATE FOREIGN DATA WRAPPER inert")
	server := pool.Config().ConnConfig
	pgtest.Exec(t, pool, fmt.Sprintf(`CREATE SERVER own FOREIGN DATA WRAPPER inert OPTIONS (host '127.0.0.1', port '%d');
		CREATE FOREIGN TABLE far PARTITION OF p FOR VALUES IN (0) SERVER own`, server.Port))
	const base = "SELECT * FROM p WHERE r > 0"
	first := migrationByAt(t, pool, base)
	require.NoError(t, runScript(pool, first.Up()))
	require.Empty(t, indexStates(t, pool, "NOT indisvalid"))
	require.Empty(t, migrationByAt(t, pool, base))

	pgtest.Exec(t, pool, "CREATE TABLE pc PARTITION OF p FOR VALUES IN (3)")
	before, second := indexStates(t, pool, "true"), migrationByAt(t, pool, base)
	require.NoError(t, runScript(pool, second.Up()))
	require.Len(t, indexStates(t, pool, "true"), len(before)+1)
	require.NoError(t, runScript(pool, second.Down()))
	require.Equal(t, before, indexStates(t, pool, "true"))
	require.NoError(t, runScript(pool, first.Down()))
	require.Empty(t, indexStates(t, pool, "true"))
}

func TestAMigrationRefusesANameThatAnotherIndexHas(t *testing.T) {
	t.Parallel()
	for name, swap := range map[string]string{
		"of a renamed table":  "ALTER TABLE ev RENAME TO ev_old; CREATE TABLE ev (LIKE ev_old)",
		"of a renamed column": "ALTER TABLE ev RENAME at TO at_old; ALTER TABLE ev ADD at bigint NOT NULL",
	} {
		t.Run(name, func(t *testing.T) {
			pool := pgtest.Pool(t, "CREATE TABLE ev (id int NOT NULL, r int NOT NULL, at int NOT NULL)")
			require.NoError(t, runScript(pool, migrationByAt(t, pool, "TABLE ev").Up()))
			pgtest.Exec(t, pool, swap)
			before, m := indexStates(t, pool, "true"), migrationByAt(t, pool, "TABLE ev")
			for _, script := range []string{m.Up(), m.Down()} {
				require.ErrorContains(t, runScript(pool, script), "the name public."+m[0].Name+" is taken")
				require.Equal(t, before, indexStates(t, pool, "true"))
			}
			pgtest.Exec(t, pool, "ALTER INDEX "+m[0].Name+" RENAME TO old")
			require.NoError(t, runScript(pool, m.Up()))
			require.Empty(t, migrationByAt(t, pool, "TABLE ev"))
		})
	}
}

func TestAMigrationRunsUnderAnotherSearchPath(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE SCHEMA "a;pp"; CREATE TYPE "a;pp".st AS ENUM ('open', 'closed');
		CREATE TABLE "a;pp".t (id int NOT NULL, r int NOT NULL, at int NOT NULL, s "a;pp".st)`)
	service, admin := pgtest.Connect(t, dsn, pgtest.Setting("search_path", `"a;pp"`)), pgtest.Connect(t, dsn, pgtest.MaxConns(1))
	const base = "SELECT * FROM t WHERE s <> 'closed'"
	m := migrationByAt(t, service, base)
	require.Contains(t, m.Up(), "::st")

	pgtest.Exec(t, admin, "SET search_path = elsewhere, public")
	require.NoError(t, runScript(admin, m.Up()))
	require.Equal(t, "elsewhere, public", pgtest.Value[string](t, admin, "SHOW search_path"))
	require.Empty(t, migrationByAt(t, service, base))
	require.NoError(t, runScript(admin, m.Down()))
	require.Empty(t, indexStates(t, admin, "true"))
}
