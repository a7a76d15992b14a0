package snapshot

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/internal/server/session"
)

// sweeper removes expired copies, whichever process made them.
type sweeper struct {
	db       session.DB
	interval time.Duration
	cancel   context.CancelFunc
	done     chan struct{}

	mu     sync.Mutex
	others map[*pgxpool.Pool]time.Time // pools that copies were made on, and when the last is due
}

func startSweeper(db session.DB, lifetime time.Duration) *sweeper {
	ctx, cancel := context.WithCancel(context.Background())
	s := &sweeper{
		db: db, interval: min(max(lifetime/4, 50*time.Millisecond), 10*time.Second),
		cancel: cancel, done: make(chan struct{}), others: map[*pgxpool.Pool]time.Time{},
	}
	go s.run(ctx)
	return s
}

func (s *sweeper) run(ctx context.Context) {
	defer close(s.done)
	ticker := time.NewTicker(s.interval)
	defer ticker.Stop()
	failing := false
	for {
		err := sweep(ctx, s.db, expired)
		// Before Migrate there is no table, and nothing to remove.
		failed := err != nil && ctx.Err() == nil && session.ServerError(err, session.UndefinedTable) == nil
		if failed && !failing {
			slog.WarnContext(ctx, "pgseek: cannot remove expired snapshots, and will keep trying", "error", err)
		}
		failing = failed
		s.sweepOthers(ctx)
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

// watch has db swept too until a copy just made on it has expired, if db is a
// pool. Nothing else is safe to use after the call that it was given to.
func (s *sweeper) watch(db session.DB, lifetime time.Duration) {
	pool, ok := db.(*pgxpool.Pool)
	if own, _ := s.db.(*pgxpool.Pool); !ok || pool == own {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.others[pool] = time.Now().Add(lifetime)
}

// sweepOthers sweeps the pools that are watched. One that its owner has closed
// fails at once, and what is left there goes when the next copy is made.
func (s *sweeper) sweepOthers(ctx context.Context) {
	s.mu.Lock()
	pools := maps.Clone(s.others)
	// A few more rounds cover a copy that is being read as it expires.
	maps.DeleteFunc(s.others, func(_ *pgxpool.Pool, due time.Time) bool { return time.Since(due) > 4*s.interval })
	s.mu.Unlock()
	for pool := range pools {
		// One database that does not answer must not hold up the rest.
		ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
		_ = sweepOwn(ctx, pool)
		cancel()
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

// expired lists the copies that are past their lifetime, and the tables whose
// rows a crash took from an unlogged registry.
const expired = `SELECT id FROM pgseek.snapshots WHERE expires_at <= clock_timestamp()
	UNION ALL
	SELECT substr(relname, 10) FROM pg_catalog.pg_class
	WHERE relname ~ '^snapshot_[0-9a-f]{24}$' AND relnamespace = to_regnamespace('pgseek') AND relkind = 'r'
	AND substr(relname, 10) COLLATE "default" NOT IN (SELECT id FROM pgseek.snapshots)`

// sweepOwn removes the expired copies that db's role has the right to.
func sweepOwn(ctx context.Context, db session.DB) error {
	return sweep(ctx, db, `SELECT id FROM (`+expired+`) copies
		WHERE (SELECT pg_has_role(relowner, 'USAGE') FROM pg_catalog.pg_class WHERE oid = to_regclass('pgseek.' || quote_ident('snapshot_' || id))) IS NOT FALSE`)
}

// sweep removes the copies that a query lists. One that is being read or dumped
// is left for the next time, and holds up no other.
func sweep(ctx context.Context, db session.DB, list string) error {
	copies, err := session.Collect[struct{ ID string }](ctx, db, list)
	for _, snapshot := range copies {
		if failure := removeCopy(ctx, db, snapshot.ID); session.ServerError(failure, session.LockNotAvailable, session.UndefinedTable) == nil {
			err = cmp.Or(err, failure)
		}
	}
	return err
}

// removeCopy never waits for a lock, and so needs no lock_timeout, which it could
// not set in the caller's transaction.
func removeCopy(ctx context.Context, db session.DB, id string) error {
	remove := func(tx session.DB) error {
		var exists bool
		table := copyTable(id)
		if err := session.ScanOne(ctx, tx, []any{&exists}, "SELECT to_regclass($1::text) IS NOT NULL", table); err != nil {
			return err
		}
		if exists {
			if err := session.Script(ctx, tx, "LOCK TABLE "+table+" NOWAIT; DROP TABLE "+table); err != nil {
				return err
			}
		}
		_, err := session.Exec(ctx, tx, "DELETE FROM pgseek.snapshots WHERE id IN (SELECT id FROM pgseek.snapshots WHERE id = $1 FOR UPDATE SKIP LOCKED)", id)
		return err
	}
	err := session.Write(ctx, db, remove)
	if session.ServerError(err, session.InsufficientPrivilege) != nil {
		// The copy may belong to the role of a wrapper's Query.
		if owner, _ := session.IdentityOf(ctx, db, "", nil); owner != nil {
			return session.WriteAs(ctx, db, owner, remove)
		}
	}
	return err
}
