package job

import (
	"context"
	"iter"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAheadEndsItsReaderWithTheLoop(t *testing.T) {
	ended := false
	for n, err := range Ahead(t.Context(), func(ctx context.Context) iter.Seq2[int, error] {
		return func(yield func(int, error) bool) {
			defer func() { ended = true }()
			yield(1, nil)
			<-ctx.Done() // a statement that runs until it is cancelled
			yield(0, ctx.Err())
		}
	}) {
		require.NoError(t, err)
		require.Equal(t, 1, n)
		break
	}
	require.True(t, ended)
}

func TestAheadRaisesItsReadersPanicInTheLoop(t *testing.T) {
	var got []int
	require.PanicsWithValue(t, "in Scan", func() {
		for n, err := range Ahead(t.Context(), func(context.Context) iter.Seq2[int, error] {
			return func(yield func(int, error) bool) {
				_ = yield(1, nil) && yield(2, nil)
				panic("in Scan")
			}
		}) {
			require.NoError(t, err)
			got = append(got, n)
		}
	})
	require.Equal(t, []int{1, 2}, got)
}
