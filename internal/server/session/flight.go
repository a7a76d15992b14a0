package session

import (
	"context"
	"sync"
	"time"
)

// patience returns how long a caller waits for another, who may be waiting for the
// caller's connection, or for a lock that would not hold the caller up. A call can
// wait several times, and must have time left to ask for itself.
func patience(ctx context.Context) time.Duration {
	if deadline, ok := ctx.Deadline(); ok {
		return min(time.Second, time.Until(deadline)/8)
	}
	return time.Second
}

// flight is a question on one pool, or on any DB that is not known to be one.
type flight[K comparable] struct {
	question K
	pool     DB
}

// Flights lets concurrent callers ask the server one question once. Its zero
// value is ready.
type Flights[K comparable] struct {
	mu      sync.Mutex
	leaders map[flight[K]]chan struct{}
}

// Join is called on a cache miss. If another caller is finding the answer for
// it, Join waits a while. The caller then looks in its cache again, finds the
// answer itself if there is still none, and calls done.
//
// Only answers are shared. A failure may be the leader's own: its context, its
// transaction or its role.
func (f *Flights[K]) Join(ctx context.Context, db DB, question K) (done func()) {
	key := flight[K]{question: question}
	if IsPool(db) && !IsWrapper(db) {
		key.pool = db
	}
	f.mu.Lock()
	leader, waiting := f.leaders[key]
	if !waiting {
		if f.leaders == nil {
			f.leaders = map[flight[K]]chan struct{}{}
		}
		leader = make(chan struct{})
		f.leaders[key] = leader
	}
	f.mu.Unlock()

	if !waiting {
		return func() {
			f.mu.Lock()
			delete(f.leaders, key)
			f.mu.Unlock()
			close(leader)
		}
	}
	select {
	case <-leader:
	case <-time.After(patience(ctx)):
	case <-ctx.Done():
	}
	return func() {}
}
