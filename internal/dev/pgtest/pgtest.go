// Package pgtest gives tests databases of their own on a real PostgreSQL.
package pgtest

import (
	"context"
	"fmt"
	"os"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"
)

// Modes lists pgx's query modes.
var Modes = []pgx.QueryExecMode{
	pgx.QueryExecModeCacheStatement, pgx.QueryExecModeCacheDescribe, pgx.QueryExecModeDescribeExec,
	pgx.QueryExecModeExec, pgx.QueryExecModeSimpleProtocol,
}

// serverURL reaches the server as a role that may create databases.
var serverURL string

// Main calls run with a server: the one whose URL is in PGSEEK_TEST_DSN, or
// else a throwaway. Without a server the tests fail.
func Main(run func() int) int {
	dsn, stop, err := StartServer(context.Background())
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer stop()
	serverURL = dsn
	defer dropSpares()
	return run()
}

// With calls fn with the URL of an empty database, which is fn's alone. The setup
// statements are run in it first, one at a time.
func With(fn func(dsn string) int, setup ...string) int {
	dsn, release, err := lend("", setup)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer release()
	return fn(dsn)
}

// Database returns the URL of an empty database, which is the test's until it ends.
func Database(t testing.TB, setup ...string) string {
	t.Helper()
	return database(t, "", setup)
}

// EncodedDatabase is [Database] with a server encoding, such as LATIN1.
func EncodedDatabase(t testing.TB, encoding string, setup ...string) string {
	t.Helper()
	return database(t, " ENCODING "+encoding+" LOCALE 'C'", setup)
}

func database(t testing.TB, options string, setup []string) string {
	t.Helper()
	dsn, release, err := lend(options, setup)
	require.NoError(t, err)
	t.Cleanup(release)
	return dsn
}

// Option adjusts a pool.
type Option func(*pgxpool.Config)

// Mode sets the query mode.
func Mode(mode pgx.QueryExecMode) Option {
	return func(c *pgxpool.Config) { c.ConnConfig.DefaultQueryExecMode = mode }
}

// Setting sets a session parameter.
func Setting(name, value string) Option {
	return func(c *pgxpool.Config) { c.ConnConfig.RuntimeParams[name] = value }
}

// MaxConns sets the pool's size.
func MaxConns(n int32) Option {
	return func(c *pgxpool.Config) { c.MaxConns = n }
}

// Connect returns a pool that lasts as long as the test.
func Connect(t testing.TB, dsn string, options ...Option) *pgxpool.Pool {
	t.Helper()
	config, err := pgxpool.ParseConfig(dsn)
	require.NoError(t, err)
	for _, option := range options {
		option(config)
	}
	pool, err := pgxpool.NewWithConfig(context.Background(), config)
	require.NoError(t, err)
	t.Cleanup(pool.Close)
	return pool
}

// Pool returns a pool on a [Database].
func Pool(t testing.TB, setup ...string) *pgxpool.Pool {
	t.Helper()
	return Connect(t, Database(t, setup...))
}

// Exec runs a statement that must succeed.
func Exec(t require.TestingT, pool *pgxpool.Pool, sql string, args ...any) {
	_, err := pool.Exec(context.Background(), sql, args...)
	require.NoError(t, err, sql)
}

// Column returns the values of a query with one column.
func Column[V any](t require.TestingT, pool *pgxpool.Pool, sql string, args ...any) []V {
	rows, _ := pool.Query(context.Background(), sql, args...)
	values, err := pgx.CollectRows(rows, pgx.RowTo[V])
	require.NoError(t, err, sql)
	return values
}

// Value returns the result of a query with one column and one row.
func Value[V any](t require.TestingT, pool *pgxpool.Pool, sql string, args ...any) V {
	values := Column[V](t, pool, sql, args...)
	require.Len(t, values, 1, sql)
	return values[0]
}
