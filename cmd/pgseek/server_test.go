package main

import (
	"context"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// pipeListener has one connection, in memory so that synctest's clock can run.
type pipeListener struct{ conns chan net.Conn }

func (l pipeListener) Accept() (net.Conn, error) {
	if conn, open := <-l.conns; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (l pipeListener) Close() error { close(l.conns); return nil }
func (pipeListener) Addr() net.Addr { return &net.TCPAddr{} }

func TestTheServerGivesUpOnWhatStalls(t *testing.T) {
	const get = "GET / HTTP/1.1\r\nHost: test\r\n"
	answer := func(w http.ResponseWriter, r *http.Request) { _, _ = io.Copy(w, r.Body) }
	for name, c := range map[string]struct {
		sent    string
		handler http.HandlerFunc
		after   time.Duration
	}{
		"headers":         {get, answer, 5 * time.Second},
		"body":            {get + "Content-Length: 9\r\n\r\n", answer, 15 * time.Second},
		"page":            {get + "Connection: close\r\n\r\n", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }, time.Minute},
		"idle connection": {get + "\r\n", answer, 2 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				client := dial(t, c.handler)
				start := time.Now()
				_, err := io.WriteString(client, c.sent)
				require.NoError(t, err)
				_, err = io.ReadAll(client)
				require.NoError(t, err)
				assert.InDelta(t, c.after.Seconds(), time.Since(start).Seconds(), 1)
			})
		})
	}

	t.Run("client that does not read", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			failed := make(chan error)
			client := dial(t, func(w http.ResponseWriter, _ *http.Request) {
				_, err := w.Write(make([]byte, 1<<20))
				failed <- err
			})
			start := time.Now()
			_, err := io.WriteString(client, get+"\r\n")
			require.NoError(t, err)
			require.Error(t, <-failed)
			assert.Equal(t, 75*time.Second, time.Since(start))
		})
	})
}

// dial serves handler until the test ends, and returns a connection to it.
func dial(t *testing.T, handler http.HandlerFunc) net.Conn {
	client, server := net.Pipe()
	l := pipeListener{make(chan net.Conn, 1)}
	l.conns <- server
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- serveUntilDone(ctx, l, handler) }()
	t.Cleanup(func() {
		stop()
		assert.NoError(t, <-done)
	})
	return client
}
