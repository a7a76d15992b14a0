package sqldb_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"os"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/sqldb"
)

// Walks on each driver, on sqlx and on GORM are tested in compat/stacks.
func TestMain(m *testing.M) { os.Exit(pgtest.Examples(m.Run, pgtest.Accounts)) }

// plainConnector gives connections that take only the values of database/sql/driver.
type plainConnector struct{ driver.Connector }

func (c plainConnector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	return struct{ driver.Conn }{conn}, err
}

func open(t *testing.T) *sql.DB {
	config, err := pgx.ParseConfig(pgtest.Database(t, "CREATE TABLE t (n int)"))
	require.NoError(t, err)
	db := sql.OpenDB(plainConnector{stdlib.GetConnector(*config)})
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

func TestSlicesReachADriverThatTakesNone(t *testing.T) {
	rows, _ := sqldb.Wrap(open(t)).Query(t.Context(), "SELECT $1::text[] || $2::text[]", pgx.QueryExecModeExec, []string{`a"`, "NULL"}, []string(nil))
	got, err := pgx.CollectOneRow(rows, pgx.RowTo[[]string])
	require.NoError(t, err)
	require.Equal(t, []string{`a"`, "NULL"}, got)
}

func TestTransactionsAndSavepoints(t *testing.T) {
	ctx, db := t.Context(), open(t)
	beginning, cancel := context.WithCancel(ctx)
	tx, err := sqldb.Wrap(db).Begin(beginning)
	require.NoError(t, err)
	cancel() // which must not end it

	rows, err := tx.Query(ctx, "INSERT INTO t VALUES (1), ($1)", 2)
	require.NoError(t, err)
	require.EqualValues(t, 2, rows.CommandTag().RowsAffected())
	var n int
	require.NoError(t, tx.QueryRow(ctx, "INSERT INTO t VALUES (4) RETURNING n").Scan(&n))
	require.Equal(t, 4, n)

	savepoint, err := tx.Begin(ctx)
	require.NoError(t, err)
	_, err = savepoint.Exec(ctx, "INSERT INTO t VALUES (8)")
	require.NoError(t, err)
	require.NoError(t, savepoint.Rollback(ctx))
	require.NoError(t, tx.Commit(ctx))
	require.ErrorIs(t, tx.Rollback(ctx), pgx.ErrTxClosed)

	require.NoError(t, db.QueryRow("SELECT sum(n) FROM t").Scan(&n))
	require.Equal(t, 7, n)
}

func TestTheCallersTransactionCannotBeEnded(t *testing.T) {
	own, err := open(t).Begin()
	require.NoError(t, err)
	tx, ok := sqldb.Wrap(own).(pgx.Tx)
	require.True(t, ok)
	require.ErrorIs(t, tx.Commit(t.Context()), errors.ErrUnsupported)
	require.NoError(t, own.Rollback())
}
