package job

import (
	"context"
	"iter"
	"runtime"
)

// Ahead yields what read does, but runs it in a goroutine, which prepares one
// value while the loop's body has the one before. The goroutine has ended when
// the loop has, and a panic in it is raised in the loop.
func Ahead[V any](ctx context.Context, read func(context.Context) iter.Seq2[V, error]) iter.Seq2[V, error] {
	type result struct {
		value V
		err   error
	}
	return func(yield func(V, error) bool) {
		var (
			results  = make(chan result)
			stopped  = make(chan struct{})
			returned bool
			panicked any
		)
		reading, cancel := context.WithCancel(ctx)
		go func() {
			defer close(results)
			defer func() { panicked = recover() }()
			for value, err := range read(reading) {
				select {
				case results <- result{value, err}:
					continue
				case <-stopped:
				}
				break
			}
			returned = true
		}()
		defer func() {
			close(stopped)
			cancel()
			for range results {
				continue
			}
			if panicked != nil {
				panic(panicked)
			} else if !returned {
				runtime.Goexit()
			}
		}()
		for r := range results {
			if !yield(r.value, r.err) {
				return
			}
		}
	}
}
