package rewrite

import (
	"math/bits"

	"github.com/pgseek/pgseek/internal/basequery"
)

// Lengths is roughly how long a base's array arguments are: all that the text
// of a form takes from them. Four bits serve each of the first 16 arguments.
// They are zero for a long array or anything else, and otherwise one more than
// the power of two that the length is rounded up to.
type Lengths uint64

// LengthsOf measures a base's arguments.
func LengthsOf(args []any) Lengths {
	var lengths Lengths
	for i, arg := range args[:min(len(args), 16)] {
		if n, ok := basequery.ListLen(arg); ok && n <= maxParts {
			lengths |= Lengths(1+bits.Len(uint(max(n, 1)-1))) << (4 * i)
		}
	}
	return lengths
}

// of returns a length that the argument of $param does not exceed, or more than
// maxParts if it is long or unknown.
func (l Lengths) of(param int) int {
	if code := l >> (4 * uint(param-1)) & 15; code != 0 {
		return 1 << (code - 1)
	}
	return maxParts + 1
}
