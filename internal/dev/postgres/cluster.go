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
// however the Go process ends. Its arguments are the binaries' directory, the
// cluster's directory, the port, and more flags for the server.
//
// The signal is repeated, since a shell's background job ignores it until the
// server has set its own handler.
const supervisor = `
bin=$1 dir=$2 port=$3
shift 3
trap '' PIPE
exec 4<&0
"$bin/initdb" -D "$dir/data" -U postgres --pwfile "$dir/password" -A password -E UTF8 --locale C --no-sync </dev/null >/dev/null || exit
"$bin/postgres" -D "$dir/data" -p "$port" -h 127.0.0.1 -k '' -c fsync=off -c full_page_writes=off \
	-c max_connections=300 -c shared_buffers="${PGSEEK_PG_BUFFERS:-256MB}" -c log_min_messages=fatal "$@" </dev/null >/dev/null &
server=$!
(read -r _ <&4; while kill -QUIT $server; do sleep 0.1; done) >/dev/null 2>&1 &
wait $server
`

// Cluster is a running server on a loopback port.
type Cluster struct {
	// URL connects as a superuser.
	URL string

	dir    *scratch
	stdin  io.Closer
	exited chan struct{}
}

// Start starts a server from installed binaries, or else downloaded ones. It
// works as root too. Progress is reported to log, and flags go to the server.
func Start(ctx context.Context, log io.Writer, flags ...string) (*Cluster, error) {
	dir, err := newScratch()
	if err == nil {
		var c *Cluster
		if c, err = startIn(ctx, dir, log, flags); err == nil {
			return c, nil
		}
		dir.remove()
	}
	return nil, fmt.Errorf("start a throwaway PostgreSQL: %w", err)
}

func startIn(ctx context.Context, dir *scratch, log io.Writer, flags []string) (*Cluster, error) {
	bin, err := binaries(ctx, dir.path, log)
	if err != nil {
		return nil, err
	}
	password := rand.Text()
	if err := os.WriteFile(filepath.Join(dir.path, "password"), []byte(password), 0o600); err != nil {
		return nil, err
	}
	port, err := freePort(ctx)
	if err != nil {
		return nil, err
	}

	var output bytes.Buffer
	cmd := exec.CommandContext(context.WithoutCancel(ctx), "/bin/sh", "-c", supervisor, "pgseek-postgres", bin, dir.path, strconv.Itoa(port))
	cmd.Args = append(cmd.Args, flags...)
	cmd.Dir, cmd.Stderr, cmd.Env = dir.path, &output, append(os.Environ(), "LC_ALL=C")
	cmd.ExtraFiles = []*os.File{dir.inUse}
	if err := detach(cmd); err != nil {
		return nil, err
	}
	if err := leaveRoot(cmd, dir.path); err != nil {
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
		c.stopServer()
		return nil, fmt.Errorf("%w\n%s", err, output.Bytes())
	}
	return c, nil
}

// Stop ends the server and removes its files.
func (c *Cluster) Stop() {
	c.stopServer()
	c.dir.remove()
}

func (c *Cluster) stopServer() {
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
