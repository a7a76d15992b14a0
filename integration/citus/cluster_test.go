//go:build citus

package citus

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/moby/moby/api/types/container"
	"github.com/testcontainers/testcontainers-go"

	"github.com/pgseek/pgseek/integration/containers"
)

const officialImage = "citusdata/citus:13.2.0"

// coordinator is the URL of the cluster's coordinator.
var coordinator = os.Getenv("PGSEEK_CITUS_DSN")

func TestMain(m *testing.M) { os.Exit(run(m)) }

func run(m *testing.M) int {
	if coordinator == "" {
		var c cluster
		defer c.stop()
		if err := c.start(context.Background(), "5432", "5433", "5434"); err != nil {
			fmt.Fprintln(os.Stderr, "no Citus cluster: set PGSEEK_CITUS_DSN, or PGSEEK_CITUS_IMAGE to an image that Docker has:", err)
			return 1
		}
	}
	return m.Run()
}

// cluster is containers with one network stack, which find each other at 127.0.0.1.
type cluster struct {
	started []*testcontainers.DockerContainer
}

func (c *cluster) run(ctx context.Context, options ...testcontainers.ContainerCustomizer) (*testcontainers.DockerContainer, error) {
	node, err := containers.Run(ctx, append(options, testcontainers.WithImage(cmp.Or(os.Getenv("PGSEEK_CITUS_IMAGE"), officialImage)))...)
	if err == nil {
		c.started = append(c.started, node)
	}
	return node, err
}

// start starts a coordinator on the first port, and a worker on each other.
func (c *cluster) start(ctx context.Context, ports ...string) error {
	network, err := c.run(ctx, testcontainers.WithCmd("sleep", "infinity"), containers.Publish(ports...))
	if err != nil {
		return err
	}
	setup := []string{"SELECT citus_set_coordinator_host('127.0.0.1', " + ports[0] + ")"}
	for i, port := range ports {
		node, err := c.run(ctx, containers.Postgres(port),
			testcontainers.WithCmdArgs("-c", "shared_preload_libraries=citus", "-c", "citus.enable_statistics_collection=off",
				"-c", "citus.local_hostname=127.0.0.1", "-c", "citus.node_conninfo=sslmode=disable", "-c", "max_locks_per_transaction=512"),
			testcontainers.WithHostConfigModifier(func(host *container.HostConfig) { host.NetworkMode = container.NetworkMode("container:" + network.ID) }))
		if err != nil {
			return err
		}
		dsn, err := containers.URL(ctx, network, port)
		if err == nil {
			err = containers.Await(ctx, node, dsn)
		}
		if err == nil {
			err = execOnce(ctx, dsn, "CREATE EXTENSION IF NOT EXISTS citus")
		}
		if err != nil {
			return err
		}
		if i == 0 {
			coordinator = dsn
		} else {
			setup = append(setup, "SELECT citus_add_node('127.0.0.1', "+port+")")
		}
	}
	for _, sql := range setup {
		if err := execOnce(ctx, coordinator, sql); err != nil {
			return err
		}
	}
	return nil
}

func (c *cluster) stop() {
	for _, node := range slices.Backward(c.started) {
		if err := containers.Remove(node); err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
	}
}

func execOnce(ctx context.Context, dsn, sql string) error {
	conn, err := pgx.Connect(ctx, dsn)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	_, err = conn.Exec(ctx, sql)
	return err
}
