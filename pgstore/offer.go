package pgstore

import "slices"

// Sortable returns the names that a request may sort by: [Config.Sortable], less
// those that [Config.Immutable] rules out.
func (c *Collection[T]) Sortable() []string {
	config := &c.config
	return slices.DeleteFunc(slices.Clone(c.sorts.Sortable), func(name string) bool {
		return len(config.Immutable) > 0 && !slices.Contains(config.Immutable, name) && !slices.Contains(c.sorts.Key, name)
	})
}

// DefaultSort returns [Config.DefaultSort].
//
// Deprecated: Use [Collection.Config].
func (c *Collection[T]) DefaultSort() string { return c.config.DefaultSort }

// AlwaysTotal returns [Config.AlwaysTotal].
//
// Deprecated: Use [Collection.Config].
func (c *Collection[T]) AlwaysTotal() bool { return c.config.AlwaysTotal }
