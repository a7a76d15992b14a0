package token

import (
	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/query"
)

// Order is the order that a position lies in.
type Order struct {
	Terms query.Order
	ID    string // as query.Order.String gives it

	// Where the arguments choose among the arms of a CASE, Arms says which they choose, and
	// Idle has a bit for each term that is then NULL.
	Arms string
	Idle uint64
}

// String returns what a position is bound to. The format is described in docs/reference/formats.md.
func (o Order) String() string {
	if o.Arms == "" {
		return o.ID
	}
	return o.ID + "\x00" + o.Arms
}

// Has reports whether positions that are bound to name lie in o. Those that are bound to
// the ID alone do, unless their values show otherwise.
func (o Order) Has(name string, positions ...value.Position) bool {
	for _, p := range positions {
		if !value.NullIn(p, o.Idle) {
			return false
		}
	}
	return name == o.ID || name == o.String()
}
