//go:build !race

package cursor_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
)

// The race detector makes sync.Pool drop what it holds.
func TestAllocations(t *testing.T) {
	c := newCodec(t, secret)
	token := encode(t, c, position)
	require.LessOrEqual(t, testing.AllocsPerRun(100, func() { _, _ = c.Encode(binding, position) }), 1.0)
	require.LessOrEqual(t, testing.AllocsPerRun(100, func() { _, _ = c.Decode(binding, token) }), 2.0)
	require.Zero(t, testing.AllocsPerRun(100, func() { _, _ = c.Encode(binding, cursor.Position{Backward: true}) }))
}
