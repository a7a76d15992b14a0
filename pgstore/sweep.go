package pgstore

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/txn"
)

// sweeper removes expired copies, whichever process made them.
type sweeper struct {
	interval time.Duration
	cancel   context.CancelFunc
	done     chan struct{}
}

func startSweeper(db DB, lifetime time.Duration) *sweeper {
	ctx, cancel := context.WithCancel(context.Background())
	s := &sweeper{interval: min(max(lifetime/4, 50*time.Millisecond), 10*time.Second), cancel: cancel, done: make(chan struct{})}
	go s.run(ctx, db)
	return s
}

func (s *sweeper) run(ctx context.Context, db DB) {
	defer close(s.done)
	ticker := time.NewTicker(s.interval)
	defer ticker.Stop()
	failing := false
	for {
		removed, err := removeCopy(ctx, db, "expires_at <= clock_timestamp()")
		if removed {
			continue
		}
		// Before Migrate there is no table, and nothing to remove.
		failed := err != nil && ctx.Err() == nil && serverError(err, undefinedTable) == nil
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

// removeCopy removes one copy that meets the condition, if there is one.
func removeCopy(ctx context.Context, db DB, condition string, args ...any) (removed bool, err error) {
	err = txn.Write(ctx, db, func(tx pgx.Tx) error {
		// At random, so that a copy that cannot be dropped blocks no other.
		var id string
		err := tx.QueryRow(ctx, `DELETE FROM pgseek.snapshots WHERE id = (
			SELECT id FROM pgseek.snapshots WHERE `+condition+` ORDER BY random() LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING id`, args...).Scan(&id)
		if err == nil {
			_, err = tx.Exec(ctx, "DROP TABLE IF EXISTS "+copyTable(id))
		}
		return err
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return false, nil
	}
	return err == nil, err
}
