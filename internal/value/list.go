package value

import (
	"encoding/binary"
	"slices"
)

// List holds the positions of rows in two allocations. Value i is
// values[ends[i]:ends[i+1]], and NULL if that is empty.
type List struct {
	terms  int
	values []byte
	ends   []int
}

// NewList returns a list with room for some rows of the given number of values.
func NewList(terms, rows int) List {
	return List{terms: terms, values: make([]byte, 0, 9*terms*rows), ends: make([]int, 1, 1+terms*rows)}
}

// Grow makes room for more rows.
func (l *List) Grow(rows int) {
	l.values, l.ends = slices.Grow(l.values, 9*l.terms*rows), slices.Grow(l.ends, l.terms*rows)
}

// AddNull adds a NULL.
func (l *List) AddNull() { l.ends = append(l.ends, len(l.values)) }

// Add adds a value as [Append] does.
func (l *List) Add(k Kind, raw []byte, text bool) (err error) {
	if len(raw) == 8 && !text {
		// The usual case, a bigint or a timestamp.
		l.values = binary.LittleEndian.AppendUint64(append(l.values, byte(k)), binary.LittleEndian.Uint64(raw))
	} else {
		l.values, err = Append(l.values, k, raw, text)
	}
	l.ends = append(l.ends, len(l.values))
	return err
}

// Rows returns the number of whole rows.
func (l *List) Rows() int {
	if l.terms == 0 {
		return 0
	}
	return (len(l.ends) - 1) / l.terms
}

// Value returns one of a row's values.
func (l *List) Value(row, term int) []byte {
	start, end := l.ends[row*l.terms+term], l.ends[row*l.terms+term+1]
	if start == end {
		return nil
	}
	return l.values[start:end:end]
}

// Position returns a row's values.
func (l *List) Position(row int) Position {
	p := make(Position, l.terms)
	for i := range p {
		p[i] = l.Value(row, i)
	}
	return p
}
