package integration

import (
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/sqldb"
)

const countPrepared = "SELECT count(*) FROM pg_prepared_statements"

func TestEachTenantGetsItsEstimate(t *testing.T) {
	t.Parallel()
	const tenant = `CREATE SCHEMA %[1]s; CREATE TYPE %[1]s.state AS ENUM ('open', 'done');
		CREATE TABLE %[1]s.t AS SELECT g::bigint AS id, 'open'::%[1]s.state AS state FROM generate_series(1, %[2]d) g;
		ALTER TABLE %[1]s.t ADD PRIMARY KEY (id); ANALYZE %[1]s.t`
	pool := pgtest.Connect(t, pgtest.Database(t, fmt.Sprintf(tenant, "a", 300), fmt.Sprintf(tenant, "b", 700)), pgtest.MaxConns(1))
	c := collection(t, config{})
	for range 2 {
		for name, rows := range map[string]int64{"a": 300, "b": 700} {
			pgtest.Exec(t, pool, "SET search_path = "+name)
			page, err := c.Page(pgstore.WithTenant(ctx, name), pool, query.Raw("SELECT * FROM t WHERE state = $1", "open"), pgstore.Request{Total: pgstore.TotalEstimate})
			require.NoError(t, err)
			require.Equal(t, pgstore.Total{Rows: rows, Kind: pgstore.TotalEstimate}, page.Total)
		}
	}
}

func TestAValueThatNamesNothingIsNoSchemaChange(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, numbers("9"))
	for _, mode := range []pgx.QueryExecMode{pgx.QueryExecModeCacheStatement, pgx.QueryExecModeSimpleProtocol} {
		pool := pgtest.Connect(t, dsn, pgtest.Mode(mode), pgtest.MaxConns(1))
		for use, good := range map[string]string{
			"to_tsvector($1::regconfig, 'a')": "english", "$1::text::regconfig": "english", "$1::regdictionary": "simple", "$1::regclass": "t",
			"$1::regproc": "now", "$1::regtype": "int4", "$1::regrole": "pg_monitor", "$1::regnamespace": "public", "$1::regcollation": `"C"`,
			"current_setting($1)": "work_mem", "pg_has_role($1::name, 'usage')": "pg_monitor",
		} {
			c, sql := collection(t, config{}), "SELECT * FROM t WHERE ("+use+")::text <> id::text"
			goodThenBad := func(db pgstore.DB) {
				_, err := c.Page(ctx, db, query.Raw(sql, good), pgstore.Request{})
				require.NoError(t, err, use)
				_, err = c.Page(ctx, db, query.Raw(sql, "nothing"), pgstore.Request{})
				require.ErrorAs(t, err, new(*pgconn.PgError), use)
				require.ErrorContains(t, err, "nothing", use)
				require.NotErrorIs(t, err, pgstore.ErrSchemaChanged, use)
			}
			goodThenBad(pool)
			goodThenBad(pool)
			before := pgtest.Value[int](t, pool, countPrepared)
			for range 5 {
				goodThenBad(pool)
			}
			require.Equal(t, before, pgtest.Value[int](t, pool, countPrepared), use)

			tx, err := pool.Begin(ctx)
			require.NoError(t, err)
			func() {
				defer func() { require.NoError(t, tx.Rollback(ctx)) }()
				goodThenBad(tx)
			}()
		}
	}
}

func TestASortThatTheBaseLacksPreparesFewStatements(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, numbers("9"), "CREATE DOMAIN required AS int NOT NULL")
	for _, sql := range []string{"SELECT * FROM t WHERE id > $1", "SELECT * FROM t WHERE id > $1::required"} {
		for _, through := range []string{"pgx", "sqldb"} {
			pool := pgtest.Connect(t, dsn, pgtest.MaxConns(1))
			db := pgstore.DB(pool)
			if through == "sqldb" {
				std := stdlib.OpenDBFromPool(pool)
				t.Cleanup(func() { require.NoError(t, std.Close()) })
				db = sqldb.Wrap(std)
			}
			c := collection(t, config{Sortable: []string{"rank", "grp"}, Optional: []string{"rank"}})
			for i := range 20 {
				_, err := c.Page(ctx, db, query.Raw(sql, 0), pgstore.Request{Sort: []string{"rank", "-rank", "grp,rank"}[i%3]})
				require.ErrorAs(t, err, new(*query.SortError))
			}
			require.LessOrEqual(t, pgtest.Value[int](t, pool, countPrepared), 3, "%s through %s", sql, through)
		}
	}
}
