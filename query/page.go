package query

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// ErrKeyNotUnique means that two neighbouring rows have the same key. A page
// edge between them would lose one, so the page is refused.
var ErrKeyNotUnique = errors.New("the key is not unique")

// Rows is the part of *sql.Rows that [Collect] reads.
type Rows interface {
	Next() bool
	Scan(dest ...any) error
	Err() error
}

// Page is a page read by [Collect].
type Page[T any] struct {
	// Items holds the page's rows in order, for a backward page too.
	Items []T

	// Next is the From of the next page, and Previous that of the previous page,
	// which is read Backward. Each is nil when the page has no row to go on
	// from, or no rows lie that way.
	Next, Previous Position

	// Total is the count that [Request.Total] asked for.
	Total int64
}

// Collect reads the rows of a page's statement. fields returns a destination in
// item for each of the base's columns. The caller closes rows.
//
// It returns [ErrKeyNotUnique] for neighbouring keys that print alike. Keys that
// are equal but print differently, such as 1.0 and 1.00, go unnoticed.
func Collect[T any](stmt Statement, rows Rows, fields func(item *T) []any) (Page[T], error) {
	r := stmt.request
	if len(r.Order) == 0 || r.Select != "" {
		return Page[T]{}, errors.New("only the statement of a request without Select can be collected")
	}
	result := Page[T]{Items: []T{}}
	var positions []Position
	for rows.Next() {
		var item T
		position, err := r.scan(rows, fields(&item), &result.Total)
		if err != nil {
			return Page[T]{}, err
		}
		if position == nil {
			continue
		}
		if n := len(positions); n > 0 && r.Order.sameKey(positions[n-1], position) {
			return Page[T]{}, fmt.Errorf("%w in the order %s: add columns to Key", ErrKeyNotUnique, r.Order)
		}
		result.Items, positions = append(result.Items, item), append(positions, position)
	}
	if err := rows.Err(); err != nil {
		return Page[T]{}, err
	}

	if len(positions) > r.Limit {
		result.Items, result.Next = result.Items[:r.Limit], positions[r.Limit-1]
	}
	if len(positions) > 0 && (len(r.From) > 0 || r.Offset > 0) {
		result.Previous = positions[0]
	}
	if r.Backward {
		slices.Reverse(result.Items)
		result.Next, result.Previous = result.Previous, result.Next
	}
	return result, nil
}

// scan reads one row. The position is nil for the row that carries the total of
// an empty page.
func (r Request) scan(rows Rows, dest []any, total *int64) (Position, error) {
	own := len(dest)
	for _, t := range r.Order {
		if t.computed() {
			dest = append(dest, discard{})
		}
	}
	position := make(Position, len(r.Order))
	for i := range position {
		dest = append(dest, &position[i])
	}
	if r.Total {
		// Look at the count first: the NULLs of an empty page may not fit dest.
		var count int64
		dest = append(dest, discard{}, discard{})
		counts := append(slices.Repeat([]any{discard{}}, len(dest)-2), total, &count)
		if err := rows.Scan(counts...); err != nil || count == 0 {
			return nil, scanError(err, own, len(dest))
		}
	}
	return position, scanError(rows.Scan(dest...), own, len(dest))
}

func scanError(err error, own, all int) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("scan a row (fields gave %d destinations, one for each of the base's columns, and pgseek added %d): %w", own, all-own, err)
}

type discard struct{}

func (discard) Scan(any) error { return nil }

func (o Order) sameKey(a, b Position) bool {
	for i, t := range o {
		if t.Key && (!bytes.Equal(a[i], b[i]) || (a[i] == nil) != (b[i] == nil)) {
			return false
		}
	}
	return true
}
