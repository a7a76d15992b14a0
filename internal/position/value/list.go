package value

import "encoding/binary"

// List holds the positions of rows in two allocations. Value i is
// values[ends[i]:ends[i+1]], and NULL if that is empty.
type List struct {
	terms   int
	values  []byte
	ends    []int
	dropped int // rows after the first
}

// NewList returns a list with room for some rows of the given number of values.
func NewList(terms, rows int) List {
	return List{terms: terms, values: make([]byte, 0, 9*terms*rows), ends: make([]int, 1, 1+terms*rows)}
}

// KeepEdges makes room for a row, if there is none, by forgetting the values of all
// rows but the first and the last. Rows keep their numbers.
func (l *List) KeepEdges() {
	last := len(l.ends) - 1 - l.terms // where its values begin
	if len(l.ends)+l.terms <= cap(l.ends) || last <= l.terms {
		return
	}
	to, from := l.ends[l.terms], l.ends[last]
	for i := 1; i <= l.terms; i++ {
		l.ends[l.terms+i] = l.ends[last+i] - from + to
	}
	l.values, l.ends = append(l.values[:to], l.values[from:]...), l.ends[:1+2*l.terms]
	l.dropped += last/l.terms - 1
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
	return (len(l.ends)-1)/l.terms + l.dropped
}

// Value returns one of a row's values.
func (l *List) Value(row, term int) []byte {
	if row > 0 {
		if row -= l.dropped; row < 1 {
			panic("the row's position was not kept")
		}
	}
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
