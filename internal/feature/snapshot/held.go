package snapshot

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
)

// Held returns a store whose snapshots are open transactions, on connections
// made with the given settings.
func Held(config *pgxpool.Config, limits Limits) Store {
	return &held{config: config, limits: limits, holders: map[*holder]struct{}{}}
}

type held struct {
	config *pgxpool.Config
	limits Limits

	mu      sync.Mutex
	holders map[*holder]struct{}
	closed  bool
}

// holder is the connection that keeps one snapshot alive.
type holder struct {
	name   []byte // guarded by held.mu
	expiry time.Time
	stop   context.CancelFunc
	done   chan struct{}
}

func (*held) Accept([]pgconn.FieldDescription) error { return nil }

func (h *held) Create(ctx context.Context, db session.DB, live catalog.Base) ([]byte, error) {
	hold := &holder{expiry: time.Now().Add(h.limits.Lifetime), done: make(chan struct{})}
	life, stop := context.WithDeadline(context.WithoutCancel(ctx), hold.expiry)
	hold.stop = stop
	if err := h.admit(hold); err != nil {
		stop()
		return nil, err
	}

	unlink := context.AfterFunc(ctx, stop)
	conn, name, err := h.export(life)
	watched := false
	defer func() { // after an argument's panic too
		if !watched {
			h.finish(life, hold, conn)
		}
	}()
	if !unlink() {
		err = ctx.Err()
	}
	if err == nil {
		name, err = bind(ctx, db, live, name)
	}
	if err != nil {
		return nil, fmt.Errorf("hold a snapshot: %w", err)
	}
	h.mu.Lock()
	hold.name = name.bytes()
	h.mu.Unlock()
	watched = true
	go func() {
		// Nothing is listened for: this ends with the lifetime or the connection.
		for conn.PgConn().WaitForNotification(life) == nil {
			continue
		}
		h.finish(life, hold, conn)
	}()
	return name.bytes(), nil
}

func (h *held) admit(hold *holder) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		return errClosed
	}
	if len(h.holders) >= h.limits.Max {
		wait := h.limits.Lifetime
		for other := range h.holders {
			wait = min(wait, time.Until(other.expiry))
		}
		return full(wait)
	}
	h.holders[hold] = struct{}{}
	return nil
}

// export opens a connection and exports a snapshot on it. The connection, if
// any, is returned with an error too.
func (h *held) export(ctx context.Context) (*pgx.Conn, heldName, error) {
	config := h.config.ConnConfig.Copy()
	if h.config.BeforeConnect != nil {
		if err := h.config.BeforeConnect(ctx, config); err != nil {
			return nil, heldName{}, err
		}
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, heldName{}, err
	}
	// The server's own timeout ends the snapshot even if this process hangs. A
	// transaction_timeout, which PostgreSQL has from 17, must not end it sooner.
	results, err := conn.PgConn().Exec(ctx, fmt.Sprintf(`BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY;
		SET LOCAL application_name = 'pgseek snapshot';
		SET LOCAL idle_in_transaction_session_timeout = %d;
		SELECT set_config('transaction_timeout', '0', true) WHERE current_setting('transaction_timeout', true) IS NOT NULL;
		SELECT pg_current_snapshot(), pg_export_snapshot()`,
		min(h.limits.Lifetime.Milliseconds()+1000, math.MaxInt32))).ReadAll()
	if err != nil {
		return conn, heldName{}, err
	}
	row := results[len(results)-1].Rows[0]
	return conn, heldName{transactions: hash8(string(row[0])), id: string(row[1])}, nil
}

func (h *held) finish(ctx context.Context, hold *holder, conn *pgx.Conn) {
	hold.stop()
	if conn != nil {
		ctx, cancel := session.Grace(ctx)
		defer cancel()
		// Rolling back first ends the snapshot before its place is given away.
		_, _ = conn.Exec(ctx, "ROLLBACK")
		_ = conn.Close(ctx)
	}
	h.mu.Lock()
	delete(h.holders, hold)
	h.mu.Unlock()
	close(hold.done)
}

func (h *held) Release(_ context.Context, _ session.DB, name []byte) {
	h.end(func(hold *holder) bool { return bytes.Equal(hold.name, name) })
}

func (h *held) Close() {
	h.mu.Lock()
	h.closed = true
	h.mu.Unlock()
	h.end(func(*holder) bool { return true })
}

// end stops the chosen holders and waits for them.
func (h *held) end(chosen func(*holder) bool) {
	var ending []*holder
	h.mu.Lock()
	for hold := range h.holders {
		if chosen(hold) {
			hold.stop()
			ending = append(ending, hold)
		}
	}
	h.mu.Unlock()
	for _, hold := range ending {
		<-hold.done
	}
}
