package snapshot

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/session"
)

// Held returns a store whose snapshots are open transactions, on connections
// made with the given settings.
func Held(config *pgxpool.Config, limits Limits) Store {
	return &held{config: config, limits: limits, holders: map[*holder]struct{}{}}
}

// A held snapshot's name is heldTag, a fingerprint of the transactions that it
// sees, and PostgreSQL's identifier. The fingerprint is there because
// identifiers repeat on another server, and after a restart.
const (
	heldTag        = 'h'
	fingerprintLen = 8
)

func fingerprint(transactions string) []byte {
	sum := sha256.Sum256([]byte(transactions))
	return sum[:fingerprintLen]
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

func (h *held) Create(ctx context.Context, _ session.DB, _ catalog.Base) ([]byte, error) {
	hold := &holder{expiry: time.Now().Add(h.limits.Lifetime), done: make(chan struct{})}
	life, stop := context.WithDeadline(context.WithoutCancel(ctx), hold.expiry)
	hold.stop = stop
	if err := h.admit(hold); err != nil {
		stop()
		return nil, err
	}

	unlink := context.AfterFunc(ctx, stop)
	conn, name, err := h.export(life)
	if !unlink() {
		err = ctx.Err()
	}
	if err != nil {
		h.finish(life, hold, conn)
		return nil, fmt.Errorf("hold a snapshot: %w", err)
	}
	h.mu.Lock()
	hold.name = name
	h.mu.Unlock()
	go func() {
		// Nothing is listened for: this ends with the lifetime or the connection.
		for conn.PgConn().WaitForNotification(life) == nil {
			continue
		}
		h.finish(life, hold, conn)
	}()
	return name, nil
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
func (h *held) export(ctx context.Context) (*pgx.Conn, []byte, error) {
	config := h.config.ConnConfig.Copy()
	if h.config.BeforeConnect != nil {
		if err := h.config.BeforeConnect(ctx, config); err != nil {
			return nil, nil, err
		}
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, nil, err
	}
	// The server's own timeout ends the snapshot even if this process hangs.
	results, err := conn.PgConn().Exec(ctx, fmt.Sprintf(`BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY;
		SET LOCAL application_name = 'pgseek snapshot';
		SET LOCAL idle_in_transaction_session_timeout = %d;
		SELECT pg_current_snapshot(), pg_export_snapshot()`,
		min(h.limits.Lifetime.Milliseconds()+1000, math.MaxInt32))).ReadAll()
	if err != nil {
		return conn, nil, err
	}
	row := results[len(results)-1].Rows[0]
	return conn, append(append([]byte{heldTag}, fingerprint(string(row[0]))...), row[1]...), nil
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

func (h *held) Open(ctx context.Context, db session.DB, _ catalog.Base, name []byte, read func(View) error) error {
	if len(name) <= 1+fingerprintLen || name[0] != heldTag {
		return ErrGone
	}
	seen, id := name[1:1+fingerprintLen], string(name[1+fingerprintLen:])
	if strings.Trim(id, "0123456789ABCDEF-") != "" {
		return ErrGone
	}
	settings := []string{"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY", "SET TRANSACTION SNAPSHOT '" + id + "'"}
	err := session.Isolated(ctx, db, settings, func(tx session.DB) error {
		if err := read(View{DB: tx}); err != nil {
			return err
		}
		return verifyHeld(ctx, tx, seen)
	})
	if errors.Is(err, session.ErrInTransaction) {
		return errors.New("a held snapshot cannot be read inside a transaction: pass the pool or a connection")
	}
	if _, ok := errors.AsType[*session.SettingsError](err); ok && session.ServerError(err, session.InvalidParameterValue, session.UndefinedObject, session.WrongState) != nil {
		return ErrGone
	}
	return err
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
