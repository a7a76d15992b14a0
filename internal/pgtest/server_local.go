//go:build !docker

package pgtest

import (
	"context"
	"os"

	"github.com/pgseek/pgseek/internal/postgres"
)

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
