//go:build unix

package command_test

import (
	"net/http"
	"os"
	"regexp"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestTheDemoAnswersWhatItSaysToTry(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	p := command.Listen(t, nil, "demo", "--dsn", pool.Config().ConnString())
	command.Get(t, p.URL+"/ibm/tickets")
	p.Stop()
	tries := regexp.MustCompile(`curl [^']*'(http[^']+)'`).FindAllStringSubmatch(p.Stdout(), -1)
	require.Greater(t, len(tries), 10, p.Stdout())

	// A second run finds its data there.
	p = command.Listen(t, nil, "demo", "--dsn", pool.Config().ConnString())
	for _, try := range tries {
		status, body := send(t, http.MethodGet, p.Reroute(try[1]), "")
		assert.Equal(t, http.StatusOK, status, "%s: %s", try[1], body)
		assert.Contains(t, body, `"title":`, try[1])
	}
	want := pgtest.Column[int64](t, pool, "SELECT id FROM pgseek_demo.tickets ORDER BY created_at DESC, id DESC")
	assert.Len(t, want, 2000)
	assert.Equal(t, want, command.Walk(t, p.URL+"/ibm/tickets?limit=200"))
}

func TestTheDemoLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			tmp := pgtest.OpenTempDir(t)
			p := command.Listen(t, command.Env{"TMPDIR=" + tmp}, "demo")
			assert.Len(t, command.Get(t, p.URL+"/snapshot/tickets").Tickets, 10)
			p.AwaitLog("postgres://")
			dsn := regexp.MustCompile(`postgres://\S+`).FindString(p.Stderr())
			conn, err := pgx.Connect(t.Context(), dsn)
			require.NoError(t, err)
			defer conn.Close(t.Context())
			var data string
			require.NoError(t, conn.QueryRow(t.Context(), "SHOW data_directory").Scan(&data))
			require.Contains(t, data, tmp)

			gone := func(t require.TestingT) {
				left, err := os.ReadDir(tmp)
				require.NoError(t, err)
				assert.Empty(t, left)
			}
			p.Signal(signal)
			if status := p.Wait(); signal == syscall.SIGINT {
				assert.Zero(t, status)
				gone(t)
			}
			require.EventuallyWithT(t, func(c *assert.CollectT) { gone(c) }, command.Patience, 20*time.Millisecond)
			require.Error(t, conn.Ping(t.Context()))
			_, err = pgx.Connect(t.Context(), dsn)
			assert.ErrorIs(t, err, syscall.ECONNREFUSED)
		})
	}
}
