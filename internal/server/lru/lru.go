// Package lru is a small cache that forgets what was used least recently.
package lru

import (
	"container/list"
	"sync"
)

// Cache holds a bounded number of values. It is safe for concurrent use.
type Cache[K comparable, V any] struct {
	mu      sync.Mutex
	size    int
	entries map[K]entry[V]
	recent  list.List // of K, most recent first
}

type entry[V any] struct {
	value V
	place *list.Element
}

// New returns a cache of at most size values.
func New[K comparable, V any](size int) *Cache[K, V] {
	return &Cache[K, V]{size: size, entries: make(map[K]entry[V])}
}

// Get returns the value for key.
func (c *Cache[K, V]) Get(key K) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e, ok := c.entries[key]
	if ok {
		c.recent.MoveToFront(e.place)
	}
	return e.value, ok
}

// Put sets the value for key.
func (c *Cache[K, V]) Put(key K, value V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.remove(key)
	c.entries[key] = entry[V]{value, c.recent.PushFront(key)}
	if len(c.entries) > c.size {
		oldest, _ := c.recent.Back().Value.(K)
		c.remove(oldest)
	}
}

// Remove forgets key.
func (c *Cache[K, V]) Remove(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.remove(key)
}

func (c *Cache[K, V]) remove(key K) {
	if e, ok := c.entries[key]; ok {
		c.recent.Remove(e.place)
		delete(c.entries, key)
	}
}
