//go:build docker

package pgtest

import (
	"context"
	"fmt"
	"os"

	"github.com/pgseek/pgseek/internal/pgtest/containers"
)

func startServer(ctx context.Context) (dsn string, stop func(), err error) {
	const port = "5432"
	c, err := containers.Run(ctx, containers.Postgres(port), containers.Publish(port))
	if err != nil {
		return "", nil, err
	}
	stop = func() {
		if err := containers.Remove(c); err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
	}
	if dsn, err = containers.URL(ctx, c, port); err == nil {
		err = containers.Await(ctx, c, dsn)
	}
	if err != nil {
		stop()
		return "", nil, err
	}
	return dsn, stop, nil
}
