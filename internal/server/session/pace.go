package session

import (
	"context"
	"sync/atomic"
	"time"
)

// Quickest is the least time that a statement has taken, and so about a round trip's.
// Its zero value is ready.
type Quickest struct{ least atomic.Int64 }

// Took takes in one more statement's time.
func (q *Quickest) Took(d time.Duration) {
	if least := q.least.Load(); least == 0 || int64(d) < least {
		q.least.Store(int64(d))
	}
}

// Get returns the time, or 0 before any statement.
func (q *Quickest) Get() time.Duration { return time.Duration(q.least.Load()) }

// Respite spares callers a question that they can do without. If they keep giving up
// sooner than it takes, ever fewer of them are asked. Its zero value is ready.
type Respite struct{ cuts, rest atomic.Int32 }

// Spares reports whether this caller is to go without.
func (r *Respite) Spares() bool { return r.rest.Load() > 0 && r.rest.Add(-1) >= 0 }

// After is called by one who has asked, and whose context may have ended meanwhile.
func (r *Respite) After(ctx context.Context) {
	if ctx.Err() != nil {
		r.rest.Store(4<<min(r.cuts.Add(1), 8) - 4)
	}
}
