package session_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/server/session"
)

func TestALeaderThatIsStuckTakesLittleOfAnothersTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var flights session.Flights[int]
		pool := new(pgxpool.Pool)
		defer flights.Join(t.Context(), pool, 1)()
		defer flights.Join(t.Context(), wrapper{pool}, 2)()
		waits := func(db session.DB, key int, deadline time.Duration) time.Duration {
			ctx, cancel := context.WithTimeout(t.Context(), deadline)
			defer cancel()
			start := time.Now()
			flights.Join(ctx, db, key)()
			return time.Since(start)
		}
		require.Zero(t, waits(new(pgxpool.Pool), 1, time.Hour))
		require.Equal(t, time.Second, waits(pool, 1, time.Hour))
		require.Equal(t, 10*time.Millisecond, waits(pool, 1, 80*time.Millisecond))
		require.Equal(t, 10*time.Millisecond, waits(wrapper{new(pgxpool.Pool)}, 2, 80*time.Millisecond))
	})
}
