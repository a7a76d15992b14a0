package catalog

import (
	"context"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pgseek/pgseek/internal/server/lru"
	"github.com/pgseek/pgseek/internal/server/session"
)

const (
	// LookEvery is how long the catalog goes without a look for changes.
	LookEvery = 30 * time.Second

	// maxShapes bounds the keys that a cache remembers.
	maxShapes = 256
)

// Key is what a shape depends on.
type Key struct {
	SQL, Sort, Tenant string
	OwnOrder          string // the ORDER BY of an adopted query, which SQL lacks
}

// Cache remembers what has been learnt about base queries. V holds a [Shape] and
// whatever was derived from it. It is safe for concurrent use.
type Cache[V any] struct {
	entries    *lru.Cache[Key, *entry[V]]
	unfinished *lru.Cache[Key, *Answers]
	flights    session.Flights[Key]
	generation atomic.Int64
}

type entry[V any] struct {
	value  V
	shape  *Shape
	looked atomic.Int64 // in Unix nanoseconds
	stale  atomic.Bool  // a look has found changes

	renewing atomic.Bool
	respite  session.Respite
}

// NewCache returns an empty cache.
func NewCache[V any]() *Cache[V] {
	return &Cache[V]{entries: lru.New[Key, *entry[V]](maxShapes), unfinished: lru.New[Key, *Answers](maxShapes)}
}

// Get returns the value for key. If there is none, or the catalog has changed, one of
// the callers that want it calls learn, which uses db. cached says that some of it was
// learnt before this call.
func (c *Cache[V]) Get(ctx context.Context, db session.DB, key Key, learn func(*Answers) (V, *Shape, error)) (v V, cached bool, err error) {
	old, known := c.entries.Get(key)
	if known && !old.outdated(ctx, db) {
		return old.value, true, nil
	} else if known && !urged(ctx) {
		// One caller learns anew, and the others go by what is known.
		if old.hurried(ctx, 12) || old.respite.Spares() || !old.renewing.CompareAndSwap(false, true) {
			return old.value, true, nil
		}
		defer old.renewing.Store(false)
		defer old.respite.After(ctx)
	}
	defer c.flights.Join(ctx, db, key)()
	if now, known := c.entries.Get(key); known && now != old {
		return now.value, true, nil
	}
	answers, begun := c.unfinished.Get(key)
	if !begun {
		answers = new(Answers)
	}
	v, shape, err := learn(answers)
	if c.unfinished.Remove(key); err == nil {
		c.Put(ctx, key, v, shape)
		return v, shape.Resumed, nil
	} else if ctx.Err() != nil {
		c.unfinished.Put(key.cloned(), answers)
	}
	return v, false, err
}

// outdated reports whether e is to be learnt anew. Now and then, one caller looks.
func (e *entry[V]) outdated(ctx context.Context, db session.DB) bool {
	last, now := e.looked.Load(), now(ctx)
	if urged(ctx) || now-last >= int64(LookEvery) && !e.hurried(ctx, 4) && e.looked.CompareAndSwap(last, now) {
		if changed, _ := e.shape.Changed(ctx, db); changed { // if the database is at fault, the page will say so
			e.stale.Store(true)
		}
	}
	return e.stale.Load()
}

// hurried reports whether ctx will end within so many round trips. What is known is
// then good enough, since the page's own statement checks what bears on its rows.
func (e *entry[V]) hurried(ctx context.Context, trips time.Duration) bool {
	deadline, ok := ctx.Deadline()
	return ok && time.Until(deadline) < trips*e.shape.RoundTrip.Get()
}

type (
	urgeKey  struct{}
	laterKey struct{}
)

// Urgently returns a context under which each use of a cache looks for changes.
func Urgently(ctx context.Context) context.Context {
	return context.WithValue(ctx, urgeKey{}, struct{}{})
}

func urged(ctx context.Context) bool { return ctx.Value(urgeKey{}) != nil }

// Later returns a context in which a cache's clock is ahead, so that a test need not wait.
func Later(ctx context.Context, by time.Duration) context.Context {
	return context.WithValue(ctx, laterKey{}, by)
}

func now(ctx context.Context) int64 {
	ahead, _ := ctx.Value(laterKey{}).(time.Duration)
	return time.Now().Add(ahead).UnixNano()
}

// cloned returns k without its hold on a long URL, which its strings may be parts of.
func (k Key) cloned() Key {
	k.Sort, k.Tenant = strings.Clone(k.Sort), strings.Clone(k.Tenant)
	return k
}

// Put sets the value for key.
func (c *Cache[V]) Put(ctx context.Context, key Key, v V, shape *Shape) {
	e := &entry[V]{value: v, shape: shape}
	e.looked.Store(now(ctx))
	c.entries.Put(key.cloned(), e)
}

// Forget drops the value for key.
func (c *Cache[V]) Forget(key Key) { c.entries.Remove(key) }

// generations numbers the schema changes that any cache has seen, since
// collections share connections and can send the same statements.
var generations atomic.Int64

// SchemaChanged begins a new generation.
func (c *Cache[V]) SchemaChanged() { c.generation.Store(generations.Add(1)) }

// Generation returns the value for [Base.Generation].
func (c *Cache[V]) Generation() int64 { return c.generation.Load() }
