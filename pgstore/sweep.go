package pgstore

import (
	"cmp"
	"context"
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
		err := sweep(ctx, db)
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

// sweep removes the expired copies. One that is being read or dumped is left for
// the next time, and holds up no other.
func sweep(ctx context.Context, db DB) error {
	expired, err := collect[struct{ ID string }](ctx, db, "SELECT id FROM pgseek.snapshots WHERE expires_at <= clock_timestamp()")
	for _, snapshot := range expired {
		if failure := removeCopy(ctx, db, snapshot.ID); serverError(failure, lockNotAvailable) == nil {
			err = cmp.Or(err, failure)
		}
	}
	return err
}

func removeCopy(ctx context.Context, db DB, id string) error {
	return txn.Write(ctx, db, func(tx pgx.Tx) error {
		// A savepoint's SET LOCAL would outlast it, in a transaction that is not ours.
		if _, nested := db.(pgx.Tx); !nested {
			if _, err := tx.Exec(ctx, "SET LOCAL lock_timeout = '100ms'"); err != nil {
				return err
			}
		}
		tag, err := tx.Exec(ctx, "DELETE FROM pgseek.snapshots WHERE id = $1", id)
		if err == nil && tag.RowsAffected() > 0 {
			_, err = tx.Exec(ctx, "DROP TABLE IF EXISTS "+copyTable(id))
		}
		return err
	})
}
