package session_test

import (
	"context"
	"os"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/server/session"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

type wrapper struct{ session.DB }

// perStatement gives each query a transaction of its own.
type perStatement struct{ *pgxpool.Pool }

func (p perStatement) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	tx, err := p.Begin(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := tx.Query(ctx, sql, args...)
	return committing{rows, tx}, err
}

type committing struct {
	pgx.Rows
	tx pgx.Tx
}

func (c committing) Close() {
	c.Rows.Close()
	_ = c.tx.Commit(context.Background())
}

func TestTheConnectionSaysWhetherItIsInATransaction(t *testing.T) {
	ctx, pool := t.Context(), pgtest.Pool(t)
	conn, err := pool.Acquire(ctx)
	require.NoError(t, err)
	defer conn.Release()
	expect := func(want bool, dbs ...session.DB) {
		for _, db := range dbs {
			inside, err := session.InTransaction(ctx, db)
			require.NoError(t, err)
			require.Equal(t, want, inside, "%#v", db)
		}
	}
	expect(false, pool, conn, conn.Conn(), wrapper{pool}, wrapper{conn}, perStatement{pool})
	require.NoError(t, pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		expect(true, tx, conn, conn.Conn(), wrapper{tx}, wrapper{conn})
		return nil
	}))
}

func TestWhatEachBlockKeeps(t *testing.T) {
	ctx, pool := t.Context(), pgtest.Pool(t, "CREATE TABLE t (n int CHECK (n > 0))")
	insert := func(values ...int) func(session.DB) error {
		return func(db session.DB) (err error) {
			for _, n := range values {
				_, err = session.Exec(ctx, db, "INSERT INTO t VALUES ($1)", n)
			}
			return err
		}
	}
	exercise := func(db session.DB) {
		require.NoError(t, session.Write(ctx, db, insert(1)))
		require.NoError(t, session.Try(ctx, db, insert(2)))
		require.NoError(t, session.Scratch(ctx, db, []string{"SET LOCAL jit = off", "SET LOCAL work_mem = 77"}, insert(3)))
		require.Error(t, session.Write(ctx, db, insert(4, -1)))
		require.Error(t, session.Try(ctx, db, insert(-1)))
		require.ErrorAs(t, session.Scratch(ctx, db, []string{"SET LOCAL nonsense = 1"}, insert(5)), new(*session.SettingsError))
		require.Panics(t, func() {
			_ = session.Write(ctx, db, func(db session.DB) error { panic(insert(6)(db)) })
		})
		var kept string
		require.NoError(t, session.ScanOne(ctx, db, []any{&kept},
			"WITH gone AS (DELETE FROM t RETURNING n) SELECT string_agg(n::text, ' ') || (current_setting('work_mem') = '77kB') FROM gone"))
		require.Equal(t, "1 2false", kept)
	}
	exercise(pool)
	exercise(wrapper{pool})
	require.NoError(t, pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		exercise(tx.Conn())
		exercise(wrapper{tx})
		require.ErrorIs(t, session.Isolated(ctx, wrapper{tx}, nil, nil, insert(7)), session.ErrInTransaction)
		return nil
	}))
}
