package session

import (
	"context"
	"sync/atomic"
)

type counterKey struct{}

// Counting returns a context under which this package adds to n each statement
// that it sends.
func Counting(ctx context.Context, n *atomic.Int64) context.Context {
	return context.WithValue(ctx, counterKey{}, n)
}

func count(ctx context.Context, statements int) {
	if n, ok := ctx.Value(counterKey{}).(*atomic.Int64); ok {
		n.Add(int64(statements))
	}
}
