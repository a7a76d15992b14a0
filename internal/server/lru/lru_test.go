package lru

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLeastRecentlyUsedIsForgotten(t *testing.T) {
	c := New[string, int](2)
	c.Put("a", 1)
	c.Put("b", 2)
	c.Put("b", 3)
	c.Get("a")
	c.Put("c", 4)
	has := func(key string) bool {
		_, ok := c.Get(key)
		return ok
	}
	require.Equal(t, []bool{true, false, true}, []bool{has("a"), has("b"), has("c")})
	c.Remove("a")
	require.False(t, has("a"))
	require.Equal(t, 1, c.recent.Len())
}
