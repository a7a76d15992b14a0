package catalog

import (
	"context"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pgseek/pgseek/internal/lru"
	"github.com/pgseek/pgseek/internal/session"
)

const (
	// Lifetime is how long what the server said is kept.
	Lifetime = 5 * time.Minute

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
	entries    *lru.Cache[Key, entry[V]]
	flights    session.Flights[Key]
	generation atomic.Int64
}

type entry[V any] struct {
	value V
	made  time.Time
}

// NewCache returns an empty cache.
func NewCache[V any]() *Cache[V] {
	return &Cache[V]{entries: lru.New[Key, entry[V]](maxShapes)}
}

// Get returns the value for key. If there is none, one of the callers that want
// it calls learn, which uses db.
func (c *Cache[V]) Get(ctx context.Context, db session.DB, key Key, learn func() (V, error)) (v V, cached bool, err error) {
	if v, cached = c.known(key); cached {
		return v, true, nil
	}
	defer c.flights.Join(ctx, db, key)()
	if v, cached = c.known(key); cached {
		return v, true, nil
	}
	if v, err = learn(); err == nil {
		c.Put(key, v)
	}
	return v, false, err
}

func (c *Cache[V]) known(key Key) (V, bool) {
	known, ok := c.entries.Get(key)
	return known.value, ok && time.Since(known.made) < Lifetime
}

// Put sets the value for key.
func (c *Cache[V]) Put(key Key, v V) {
	// These may be parts of a long URL.
	key.Sort, key.Tenant = strings.Clone(key.Sort), strings.Clone(key.Tenant)
	c.entries.Put(key, entry[V]{v, time.Now()})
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
