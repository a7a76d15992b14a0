package catalog

import (
	"strings"
	"sync/atomic"
	"time"

	"github.com/pgseek/pgseek/internal/lru"
)

const (
	// Lifetime is how long what the server said is kept.
	Lifetime = 5 * time.Minute

	// maxShapes bounds the keys that a cache remembers.
	maxShapes = 256
)

// Key is what a shape depends on.
type Key struct{ SQL, Sort string }

// Cache remembers what has been learnt about base queries. V holds a [Shape] and
// whatever was derived from it. It is safe for concurrent use.
type Cache[V any] struct {
	entries    *lru.Cache[Key, entry[V]]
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

// Get returns the value for key, and calls learn if it has none.
func (c *Cache[V]) Get(key Key, learn func() (V, error)) (v V, cached bool, err error) {
	if known, ok := c.entries.Get(key); ok && time.Since(known.made) < Lifetime {
		return known.value, true, nil
	}
	if v, err = learn(); err == nil {
		key.Sort = strings.Clone(key.Sort) // it may be part of a long URL
		c.entries.Put(key, entry[V]{v, time.Now()})
	}
	return v, false, err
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
