package session

import (
	"context"
	"sync"
	"time"
)

// patience is how long a caller that may hold a connection waits for another.
// The other may be waiting for that connection, or for a lock that it holds.
const patience = time.Second

// Flights lets concurrent callers ask the server one question once. Its zero
// value is ready.
type Flights[K comparable] struct {
	mu      sync.Mutex
	leaders map[K]chan struct{}
}

// Join is called on a cache miss. If another caller is finding the answer for
// key, Join waits for it. The caller then looks in its cache again, finds the
// answer itself if there is still none, and calls done.
//
// Only answers are shared. A failure may be the leader's own: its context, its
// transaction or its role.
func (f *Flights[K]) Join(ctx context.Context, db DB, key K) (done func()) {
	f.mu.Lock()
	leader, waiting := f.leaders[key]
	if !waiting {
		if f.leaders == nil {
			f.leaders = map[K]chan struct{}{}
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
	var impatient <-chan time.Time
	if !IsPool(db) {
		impatient = time.After(patience)
	}
	select {
	case <-leader:
	case <-impatient:
	case <-ctx.Done():
	}
	return func() {}
}
