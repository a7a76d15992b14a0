// Package postgres starts throwaway PostgreSQL servers, for the demo and the
// tests.
package postgres

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
)

// supervisor runs the server until its own standard input closes, which happens
// however the Go process ends, and then removes the cluster. Its arguments are
// the binaries' directory, the cluster's directory and the port.
const supervisor = `
bin=$1 dir=$2
trap 'cd / && rm -rf "$dir"' EXIT
trap '' PIPE
exec 3<&0
"$bin/initdb" -D "$dir/data" -U postgres --pwfile "$dir/password" -A password -E UTF8 --locale C --no-sync </dev/null >/dev/null || exit
"$bin/postgres" -D "$dir/data" -p "$3" -h 127.0.0.1 -k '' -c fsync=off -c full_page_writes=off \
	-c max_connections=300 -c shared_buffers="${PGSEEK_PG_BUFFERS:-256MB}" -c log_min_messages=fatal </dev/null >/dev/null &
server=$!
(read -r _ <&3; kill -QUIT $server) >/dev/null 2>&1 &
wait $server
`

// Cluster is a running server on a loopback port.
type Cluster struct {
	// URL connects as a superuser.
	URL string

	dir    string
	stdin  io.Closer
	exited chan struct{}
}

// Start starts a server from installed binaries, or else downloaded ones. It
// works as root too. Progress is reported to log.
func Start(ctx context.Context, log io.Writer) (_ *Cluster, err error) {
	dir, err := os.MkdirTemp("", "pgseek-")
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(fmt.Errorf("start a throwaway PostgreSQL: %w", err), os.RemoveAll(dir))
		}
	}()
	bin, err := binaries(ctx, dir, log)
	if err != nil {
		return nil, err
	}
	password := rand.Text()
	if err := os.WriteFile(filepath.Join(dir, "password"), []byte(password), 0o600); err != nil {
		return nil, err
	}
	port, err := freePort(ctx)
	if err != nil {
		return nil, err
	}

	var output bytes.Buffer
	cmd := exec.CommandContext(context.WithoutCancel(ctx), "/bin/sh", "-c", supervisor, "pgseek-postgres", bin, dir, strconv.Itoa(port))
	cmd.Dir, cmd.Stderr, cmd.Env = dir, &output, append(os.Environ(), "LC_ALL=C")
	if err := detach(cmd, dir); err != nil {
		return nil, err
	}
	c := &Cluster{
		URL:    fmt.Sprintf("postgres://postgres:%s@127.0.0.1:%d/postgres?sslmode=disable", password, port),
		dir:    dir,
		exited: make(chan struct{}),
	}
	if c.stdin, err = cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = cmd.Wait() // the output says more than the status
		close(c.exited)
	}()
	if err := c.await(ctx); err != nil {
		c.Stop()
		return nil, fmt.Errorf("%w\n%s", err, output.Bytes())
	}
	return c, nil
}

// Stop ends the server and removes its files.
func (c *Cluster) Stop() {
	_ = c.stdin.Close()
	<-c.exited
}

func (c *Cluster) await(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	for {
		conn, err := pgx.Connect(ctx, c.URL)
		if err == nil {
			return conn.Close(ctx)
		}
		select {
		case <-c.exited:
			return errors.New("the server did not start")
		case <-ctx.Done():
			return errors.Join(ctx.Err(), err)
		case <-time.After(25 * time.Millisecond):
		}
	}
}

func freePort(ctx context.Context) (int, error) {
	l, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	addr, _ := l.Addr().(*net.TCPAddr)
	return addr.Port, l.Close()
}
