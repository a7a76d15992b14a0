//go:build unix

package postgres_test

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/postgres"
)

// ownTempDir gives clusters a directory, which must be empty when the test ends.
func ownTempDir(t *testing.T) string {
	t.Helper()
	dir := pgtest.OpenTempDir(t)
	t.Setenv("TMPDIR", dir)
	t.Cleanup(func() {
		left, err := os.ReadDir(dir)
		assert.NoError(t, err)
		assert.Empty(t, left)
	})
	return dir
}

func start(t *testing.T, log io.Writer) *postgres.Cluster {
	t.Helper()
	cluster, err := postgres.Start(t.Context(), log)
	require.NoError(t, err)
	t.Cleanup(cluster.Stop)
	return cluster
}

// location returns one of the directories that the server's pg_config names.
func location(t *testing.T, cluster *postgres.Cluster, name string) string {
	t.Helper()
	return pgtest.Value[string](t, pgtest.Connect(t, cluster.URL), "SELECT setting FROM pg_config WHERE name = $1", name)
}

// binaries returns a directory that holds a working initdb and postgres.
func binaries(t *testing.T) string {
	t.Helper()
	if bin := postgres.Installed(); bin != "" && os.Getenv("PGSEEK_PG_BIN") == "" {
		return bin
	}
	return location(t, start(t, io.Discard), "BINDIR")
}

func TestAClusterServesUntilItIsStopped(t *testing.T) {
	tmp := ownTempDir(t)
	cluster := start(t, io.Discard)
	pool := pgtest.Connect(t, cluster.URL)
	assert.Equal(t, "UTF8", pgtest.Value[string](t, pool, "SHOW server_encoding"))
	assert.Equal(t, "127.0.0.1", pgtest.Value[string](t, pool, "SHOW listen_addresses"))
	assert.Contains(t, pgtest.Value[string](t, pool, "SHOW data_directory"), filepath.Base(tmp))
	_, err := pgx.Connect(t.Context(), strings.Replace(cluster.URL, "@", "wrong@", 1))
	require.ErrorContains(t, err, "password authentication failed")

	cluster.Stop()
	_, err = pgx.Connect(t.Context(), cluster.URL)
	assert.ErrorIs(t, err, syscall.ECONNREFUSED)
}

func TestTheBinariesCanBeNamed(t *testing.T) {
	installed := binaries(t)
	bin := pgtest.OpenTempDir(t)
	ownTempDir(t)
	t.Setenv("PGSEEK_PG_BIN", bin)
	_, err := postgres.Start(t.Context(), io.Discard)
	require.ErrorContains(t, err, "lacks initdb or postgres")

	// A server that fails is quoted.
	require.NoError(t, os.WriteFile(filepath.Join(bin, "initdb"), []byte("#!/bin/sh\n"), 0o755))
	server := filepath.Join(bin, "postgres")
	require.NoError(t, os.WriteFile(server, []byte("#!/bin/sh\necho out of order >&2\nexit 1\n"), 0o755))
	_, err = postgres.Start(t.Context(), io.Discard)
	require.ErrorContains(t, err, "the server did not start\nout of order")

	t.Setenv("PGSEEK_PG_BIN", installed)
	assert.Equal(t, installed, location(t, start(t, io.Discard), "BINDIR"))
}

func TestACancelledStartLeavesNothing(t *testing.T) {
	ownTempDir(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := postgres.Start(ctx, io.Discard)
	assert.ErrorIs(t, err, context.Canceled)
}
