//go:build topology

package topology_test

import (
	"testing"

	"github.com/moby/moby/api/types/container"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/testcontainers/testcontainers-go"

	"github.com/pgseek/pgseek/integration/containers"
)

// pod is a group of containers with one network stack. They find each other at
// 127.0.0.1, and keep their published ports when they restart.
type pod struct {
	t     *testing.T
	owner *testcontainers.DockerContainer
}

// server is a container that speaks PostgreSQL's protocol.
type server struct {
	*testcontainers.DockerContainer
	dsn string
}

func run(t *testing.T, options ...testcontainers.ContainerCustomizer) *testcontainers.DockerContainer {
	t.Helper()
	c, err := containers.Run(t.Context(), options...)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, containers.Remove(c)) })
	return c
}

func newPod(t *testing.T, ports ...string) pod {
	t.Helper()
	return pod{t, run(t, testcontainers.WithCmd("sleep", "infinity"), containers.Publish(ports...))}
}

// start adds a container, and waits until it answers on one of the pod's ports.
func (p pod) start(port string, options ...testcontainers.ContainerCustomizer) server {
	p.t.Helper()
	c := run(p.t, append(options, testcontainers.WithHostConfigModifier(func(host *container.HostConfig) {
		host.NetworkMode = container.NetworkMode("container:" + p.owner.ID)
	}))...)
	dsn, err := containers.URL(p.t.Context(), p.owner, port)
	require.NoError(p.t, err)
	require.NoError(p.t, containers.Await(p.t.Context(), c, dsn))
	return server{c, dsn}
}

func (p pod) postgres(port string, flags ...string) server {
	p.t.Helper()
	return p.start(port, containers.Postgres(port), testcontainers.WithCmdArgs(flags...))
}

// script runs a shell script as the user postgres.
func (p pod) script(port, script string) server {
	p.t.Helper()
	return p.start(port, testcontainers.WithCmd("sh", "-ec", script),
		testcontainers.WithConfigModifier(func(c *container.Config) { c.User = "postgres" }))
}

func startPostgres(t *testing.T) server {
	t.Helper()
	return newPod(t, "5432").postgres("5432")
}
