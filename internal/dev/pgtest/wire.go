package pgtest

import (
	"context"
	"net"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Wire counts the round trips of a pool's statements: the times that a connection
// waits for the server after writing to it. Connecting does not count.
type Wire struct {
	trips atomic.Int64
	cutAt atomic.Int64
	cut   atomic.Pointer[context.CancelFunc]
}

// Attach is the Option that makes a pool report to w.
func (w *Wire) Attach(c *pgxpool.Config) {
	c.ShouldPing = func(context.Context, pgxpool.ShouldPingParams) bool { return false }
	c.ConnConfig.AfterNetConnect = func(_ context.Context, _ *pgconn.Config, conn net.Conn) (net.Conn, error) {
		return &wired{Conn: conn, wire: w}, nil
	}
}

// Take returns the round trips since the last call.
func (w *Wire) Take() int { return int(w.trips.Swap(0)) }

// Allowing returns a context that ends as soon as more than n round trips are begun.
func (w *Wire) Allowing(ctx context.Context, n int) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	w.Take()
	w.cut.Store(&cancel)
	w.cutAt.Store(int64(n) + 1)
	return ctx, func() { w.cutAt.Store(0); cancel() }
}

type wired struct {
	net.Conn
	wire    *Wire
	waiting atomic.Bool // it has written, and not read since
}

func (c *wired) Write(b []byte) (int, error) {
	// A statement begins with Parse, Bind or Query.
	if len(b) > 0 && (b[0] == 'P' || b[0] == 'B' || b[0] == 'Q') && !c.waiting.Swap(true) && c.wire.trips.Add(1) == c.wire.cutAt.Load() {
		(*c.wire.cut.Load())()
		return 0, context.Canceled // or the answer could come before the end is noticed
	}
	return c.Conn.Write(b)
}

func (c *wired) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	c.waiting.Store(false)
	return n, err
}
