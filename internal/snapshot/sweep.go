package snapshot

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/pgseek/pgseek/internal/session"
)

// sweeper removes expired copies, whichever process made them.
type sweeper struct {
	interval time.Duration
	cancel   context.CancelFunc
	done     chan struct{}
}

func startSweeper(db session.DB, lifetime time.Duration) *sweeper {
	ctx, cancel := context.WithCancel(context.Background())
	s := &sweeper{interval: min(max(lifetime/4, 50*time.Millisecond), 10*time.Second), cancel: cancel, done: make(chan struct{})}
	go s.run(ctx, db)
	return s
}

func (s *sweeper) run(ctx context.Context, db session.DB) {
	defer close(s.done)
	ticker := time.NewTicker(s.interval)
	defer ticker.Stop()
	failing := false
	for {
		err := sweep(ctx, db)
		// Before Migrate there is no table, and nothing to remove.
		failed := err != nil && ctx.Err() == nil && session.ServerError(err, session.UndefinedTable) == nil
		if failed && !failing {
			slog.WarnContext(ctx, "pgseek: cannot remove expired snapshots, and will keep trying", "error", err)
		}
		failing = failed
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

func (s *sweeper) stop() {
	s.cancel()
	<-s.done
}

func (s *sweeper) stopped() bool {
	select {
	case <-s.done:
		return true
	default:
		return false
	}
}

// sweep removes the expired copies. One that is being read or dumped is left for
// the next time, and holds up no other.
func sweep(ctx context.Context, db session.DB) error {
	expired, err := session.Collect[struct{ ID string }](ctx, db, "SELECT id FROM pgseek.snapshots WHERE expires_at <= clock_timestamp()")
	for _, snapshot := range expired {
		if failure := removeCopy(ctx, db, snapshot.ID); session.ServerError(failure, session.LockNotAvailable) == nil {
			err = cmp.Or(err, failure)
		}
	}
	return err
}

func removeCopy(ctx context.Context, db session.DB, id string) error {
	return session.Write(ctx, db, func(tx session.DB) error {
		tag, err := session.Exec(ctx, tx, "DELETE FROM pgseek.snapshots WHERE id = $1", id)
		if err == nil && tag.RowsAffected() > 0 {
			_, err = session.Exec(ctx, tx, "DROP TABLE IF EXISTS "+copyTable(id))
		}
		return err
	}, "SET LOCAL lock_timeout = '100ms'")
}
