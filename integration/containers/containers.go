//go:build docker || topology || citus || extensions

// Package containers runs the tests' servers in containers.
package containers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	"github.com/testcontainers/testcontainers-go"
)

// password is that of the role postgres.
const password = "pgseek"

// Run starts a container of the PostgreSQL image: the official one, or that in
// PGSEEK_POSTGRES_IMAGE.
func Run(ctx context.Context, options ...testcontainers.ContainerCustomizer) (*testcontainers.DockerContainer, error) {
	// Where the image is built locally, the reaper's cannot be pulled either.
	const reaperOff = "TESTCONTAINERS_RYUK_DISABLED"
	image := os.Getenv("PGSEEK_POSTGRES_IMAGE")
	if image != "" && os.Getenv(reaperOff) == "" {
		if err := os.Setenv(reaperOff, "true"); err != nil {
			return nil, err
		}
	}
	c, err := testcontainers.Run(ctx, cmp.Or(image, "postgres:18"), append([]testcontainers.ContainerCustomizer{
		testcontainers.WithEnv(map[string]string{"POSTGRES_PASSWORD": password}),
		// scripts/test-containers.sh removes by this label what a crash leaves.
		testcontainers.WithLabels(map[string]string{"pgseek.run": os.Getenv("PGSEEK_TEST_RUN")}),
		testcontainers.WithHostConfigModifier(func(host *container.HostConfig) { host.ShmSize = 256 << 20 }),
	}, options...)...)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("start a container: %w", err), Remove(c))
	}
	return c, nil
}

// Remove ends a container at once, and removes it with its volumes.
func Remove(c *testcontainers.DockerContainer) error {
	return testcontainers.TerminateContainer(c, testcontainers.StopTimeout(0))
}

// Postgres runs a server on a port, tuned for data that nobody will miss.
func Postgres(port string) testcontainers.CustomizeRequestOption {
	return testcontainers.WithCmd("postgres", "-p", port, "-c", "fsync=off", "-c", "max_connections=300", "-c", "shared_buffers=256MB")
}

// Publish makes ports reachable from this machine's loopback address alone.
func Publish(ports ...string) testcontainers.CustomizeRequestOption {
	return func(req *testcontainers.GenericContainerRequest) error {
		req.ExposedPorts = append(req.ExposedPorts, ports...)
		return testcontainers.WithHostConfigModifier(func(host *container.HostConfig) {
			host.PortBindings = network.PortMap{}
			for _, port := range ports {
				host.PortBindings[network.MustParsePort(port)] = []network.PortBinding{{HostIP: netip.MustParseAddr("127.0.0.1")}}
			}
		})(req)
	}
}

// URL connects as a superuser to a port that c publishes.
func URL(ctx context.Context, c *testcontainers.DockerContainer, port string) (string, error) {
	published, err := c.MappedPort(ctx, port)
	return fmt.Sprintf("postgres://postgres:%s@127.0.0.1:%d/postgres?sslmode=disable", password, published.Num()), err
}

// Await waits until the server in c answers at dsn. If it never does, the error
// holds its log.
func Await(ctx context.Context, c *testcontainers.DockerContainer, dsn string) error {
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(100 * time.Millisecond) {
		conn, err := pgx.Connect(ctx, dsn+"&connect_timeout=5")
		if err == nil {
			return conn.Close(ctx)
		}
		if state, stateErr := c.State(ctx); stateErr != nil || !state.Running || time.Now().After(deadline) {
			return fmt.Errorf("%w\n%s", errors.Join(err, stateErr), logOf(ctx, c))
		}
	}
}

func logOf(ctx context.Context, c *testcontainers.DockerContainer) string {
	r, err := c.Logs(ctx)
	if err != nil {
		return err.Error()
	}
	defer r.Close()
	log, _ := io.ReadAll(r) // part of a log is better than none
	return string(log)
}
