package pgtest

import (
	"context"
	"os"

	"github.com/pgseek/pgseek/internal/postgres"
)

// StartServer gives [Main] its server. Package integration/containers replaces
// it, so that only the integration tests depend on a container library.
var StartServer = startServer

func startServer(ctx context.Context) (dsn string, stop func(), err error) {
	if dsn := os.Getenv("PGSEEK_TEST_DSN"); dsn != "" {
		return dsn, func() {}, nil
	}
	cluster, err := postgres.Start(ctx, os.Stderr)
	if err != nil {
		return "", nil, err
	}
	return cluster.URL, cluster.Stop, nil
}
