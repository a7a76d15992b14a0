package session_test

import (
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/server/session"
)

func TestQueryGivesAPoolsConnectionBack(t *testing.T) {
	pool := pgtest.Pool(t)
	for name, end := range map[string]func(pgx.Rows){
		"closed twice": func(rows pgx.Rows) { rows.Close(); rows.Close() },
		"read":         func(rows pgx.Rows) { require.False(t, rows.Next()) },
		"misread":      func(rows pgx.Rows) { require.Error(t, rows.Scan(new(int))) },
	} {
		rows, err := session.Query(t.Context(), pool, "SELECT 'a'")
		require.NoError(t, err)
		require.True(t, rows.Next())
		require.EqualValues(t, 1, pool.Stat().AcquiredConns(), name)
		end(rows)
		require.Zero(t, pool.Stat().AcquiredConns(), name)
	}
	_, err := session.Query(t.Context(), pool, "SELECT missing")
	require.Error(t, err)
	require.Zero(t, pool.Stat().AcquiredConns())
}

func TestQueryAllocatesNoMoreThanThePoolDoes(t *testing.T) {
	pool, ctx := pgtest.Pool(t), t.Context()
	own := testing.AllocsPerRun(200, func() {
		rows, _ := session.Query(ctx, pool, "SELECT $1::int", 1)
		rows.Close()
	})
	plain := testing.AllocsPerRun(200, func() {
		rows, _ := pool.Query(ctx, "SELECT $1::int", 1)
		rows.Close()
	})
	require.LessOrEqual(t, own, plain)
}
