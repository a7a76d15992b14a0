//go:build extensions

package extensions

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/integration/containers"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

func TestMain(m *testing.M) {
	pgtest.StartServer = startServer
	os.Exit(pgtest.Main(m.Run))
}

func startServer(ctx context.Context) (dsn string, stop func(), err error) {
	dsn, stop = os.Getenv("PGSEEK_TEST_DSN"), func() {}
	if dsn == "" {
		if err := os.Setenv("PGSEEK_POSTGRES_IMAGE", cmp.Or(os.Getenv("PGSEEK_POSTGRES_IMAGE"), "pgseek-postgres:18")); err != nil {
			return "", nil, err
		}
		dsn, stop, err = containers.Server(ctx, "-c", "shared_preload_libraries=timescaledb", "-c", "timescaledb.telemetry_level=off",
			"-c", "timescaledb.max_background_workers=0", "-c", "max_locks_per_transaction=256")
		if err != nil {
			return "", nil, err
		}
	}
	if err := checkServer(ctx, dsn); err != nil {
		stop()
		return "", nil, err
	}
	return dsn, stop, nil
}

func checkServer(ctx context.Context, dsn string) error {
	conn, err := pgx.Connect(ctx, dsn)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	rows, _ := conn.Query(ctx, `SELECT need FROM (VALUES
		('pgvector', EXISTS (SELECT FROM pg_available_extensions WHERE name = 'vector')),
		('TimescaleDB in shared_preload_libraries', current_setting('shared_preload_libraries') ~ 'timescaledb'),
		('timescaledb.telemetry_level = off', current_setting('timescaledb.telemetry_level', true) = 'off')
		) needs (need, met) WHERE met IS NOT TRUE`)
	unmet, err := pgx.CollectRows(rows, pgx.RowTo[string])
	for _, need := range unmet {
		err = errors.Join(err, fmt.Errorf("the server lacks %s", need))
	}
	return err
}
