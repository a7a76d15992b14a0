//go:build unix

package postgres_test

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/postgres"
)

// jar packs a release as the Maven repository has them: a zip that holds a
// tar.xz. Its programs run this machine's, and give the server a name.
func jar(t *testing.T) []byte {
	t.Helper()
	installed := binaries(t)
	root := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(root, "bin"), 0o755))
	for name, flags := range map[string]string{"initdb": "", "pg_ctl": "", "postgres": "-c cluster_name=downloaded"} {
		script := fmt.Sprintf("#!/bin/sh\nexec '%s' \"$@\" %s\n", filepath.Join(installed, name), flags)
		require.NoError(t, os.WriteFile(filepath.Join(root, "bin", name), []byte(script), 0o755))
	}
	txz := filepath.Join(t.TempDir(), "postgres.txz")
	out, err := exec.Command("tar", "-cJf", txz, "-C", root, "bin").CombinedOutput()
	require.NoError(t, err, "tar and xz are needed: %s", out)

	var jar bytes.Buffer
	w := zip.NewWriter(&jar)
	require.NoError(t, w.AddFS(os.DirFS(filepath.Dir(txz))))
	require.NoError(t, w.Close())
	return jar.Bytes()
}

// downloadFrom makes Start download from a repository on loopback, into an empty
// cache.
func downloadFrom(t *testing.T, repository http.HandlerFunc) {
	t.Helper()
	server := httptest.NewServer(repository)
	t.Cleanup(server.Close)
	t.Setenv("PGSEEK_PG_BIN", "download")
	t.Setenv("PGSEEK_PG_REPOSITORY", server.URL)
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", "")
	ownTempDir(t)
}

func TestBinariesAreDownloadedOnce(t *testing.T) {
	release := jar(t)
	var downloads atomic.Int32
	downloadFrom(t, func(w http.ResponseWriter, r *http.Request) {
		assert.Regexp(t, `^/io/zonky/test/postgres/.*-17\.[0-9.]+\.jar(\.sha256)?$`, r.URL.Path)
		if strings.HasSuffix(r.URL.Path, ".sha256") {
			_, _ = fmt.Fprintf(w, "%x", sha256.Sum256(release))
			return
		}
		downloads.Add(1)
		_, _ = w.Write(release)
	})
	for range 2 {
		var log strings.Builder
		cluster := start(t, &log)
		assert.Equal(t, "downloaded", pgtest.Value[string](t, pgtest.Connect(t, cluster.URL), "SHOW cluster_name"))
		assert.Contains(t, log.String(), "download")
		cluster.Stop()
	}
	assert.EqualValues(t, 1, downloads.Load())
}

func TestAFailedDownloadSaysWhatToDo(t *testing.T) {
	for cause, repository := range map[string]http.HandlerFunc{
		"no version found":       http.NotFound,
		"checksums do not match": func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "damaged") },
	} {
		t.Run(cause, func(t *testing.T) {
			downloadFrom(t, repository)
			_, err := postgres.Start(t.Context(), io.Discard)
			require.ErrorContains(t, err, cause)
			assert.ErrorContains(t, err, "install PostgreSQL, or give the URL of a server")
		})
	}
}
