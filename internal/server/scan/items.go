package scan

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
)

// Layout says which of a statement's columns are the user's. It serves one
// [Reader], and remembers what that has worked out.
type Layout struct {
	Visible  int // the first columns, which are the base's; or 1 for its JSON
	Computed int // the members at the end of that JSON which are not the base's

	matched atomic.Pointer[matching]
}

// JSON reports whether r wants each row as one column of JSON.
func (r *Reader[T]) JSON() bool { return r.json }

// Items collects the rows of one page.
type Items[T any] struct {
	Reader *Reader[T]
	Slice  []T // its room is used again

	// Room is the rows to allocate for, if that is more than Start is told. Start is called
	// once the statement is sent, so the server works while they are allocated.
	Room int

	scan func(*T) error
}

// Start empties the page, and readies it for about n of the given rows.
func (it *Items[T]) Start(rows pgx.Rows, layout *Layout, n int) (err error) {
	it.scan, err = it.Reader.bind(rows, layout)
	it.Slice = slices.Grow(it.Slice[:0], max(n, it.Room))
	return err
}

// Scan adds the current row.
func (it *Items[T]) Scan() error {
	n := len(it.Slice)
	it.Slice = slices.Grow(it.Slice, 1)[:n+1]
	if err := it.scan(&it.Slice[n]); err != nil {
		return fmt.Errorf("scan a row: %w", err)
	}
	return nil
}

// Reverse puts the rows of a backward page in order.
func (it *Items[T]) Reverse() { slices.Reverse(it.Slice) }
