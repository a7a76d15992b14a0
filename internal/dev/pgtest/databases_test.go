package pgtest

import (
	"fmt"
	"os"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

func TestMain(m *testing.M) { os.Exit(Main(m.Run)) }

func TestADatabaseIsLentAgainOnlyIfItIsAsGoodAsNew(t *testing.T) {
	const here = "DO $$ BEGIN EXECUTE format(%s, current_database()); END $$"
	for change, again := range map[string]bool{
		"CREATE SCHEMA a; CREATE TABLE a.t (id serial PRIMARY KEY); CREATE TABLE t AS SELECT 1; ANALYZE t": true,
		"CREATE TEMP TABLE t (id int); BEGIN; CREATE TABLE public.t (id int)":                              true,
		"REVOKE SELECT ON pg_proc FROM PUBLIC":                                                             false,
		"ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC":                                        false,
		fmt.Sprintf(here, "'REVOKE TEMPORARY ON DATABASE %I FROM PUBLIC'"):                                 false,
		fmt.Sprintf(here, "'ALTER DATABASE %I SET work_mem = 64'"):                                         false,
	} {
		first, release, err := lend("", nil)
		require.NoError(t, err)
		left, err := pgx.Connect(t.Context(), first)
		require.NoError(t, err)
		require.NoError(t, execEach(t.Context(), left, change))
		release()
		require.Error(t, left.Ping(t.Context()), "a session outlived its test")

		second, release, err := lend("", []string{"CREATE SCHEMA a; CREATE TABLE t (id int)"})
		require.NoError(t, err, change)
		release()
		require.Equal(t, again, first == second, change)
	}
}
