//go:build docker || topology || citus || extensions

package containers

import (
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/testcontainers/testcontainers-go"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// Server starts PostgreSQL with the given flags, and keeps its data in memory.
func Server(ctx context.Context, flags ...string) (dsn string, stop func(), err error) {
	const port = "5432"
	c, err := Run(ctx, Postgres(port), testcontainers.WithCmdArgs(slices.Concat(pgtest.ServerFlags, flags)...), Publish(port),
		testcontainers.WithTmpfs(map[string]string{"/memory": ""}), testcontainers.WithEnv(map[string]string{"PGDATA": "/memory/data"}))
	if err != nil {
		return "", nil, err
	}
	stop = func() {
		if err := Remove(c); err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
	}
	if dsn, err = URL(ctx, c, port); err == nil {
		err = Await(ctx, c, dsn)
	}
	if err == nil {
		err = pgtest.QuickenLogin(dsn)
	}
	if err != nil {
		stop()
		return "", nil, err
	}
	return dsn, stop, nil
}
