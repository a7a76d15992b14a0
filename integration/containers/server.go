//go:build docker

package containers

import (
	"context"
	"fmt"
	"os"

	"github.com/pgseek/pgseek/internal/pgtest"
)

// With the build tag docker, importing this package moves the tests into a container.
func init() { pgtest.StartServer = startServer }

func startServer(ctx context.Context) (dsn string, stop func(), err error) {
	const port = "5432"
	c, err := Run(ctx, Postgres(port), Publish(port))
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
	if err != nil {
		stop()
		return "", nil, err
	}
	return dsn, stop, nil
}
