package pgstore

import (
	"strconv"

	"github.com/pgseek/pgseek/internal/server/fetch"
)

// TotalKind is a way to find the number of rows in a collection.
type TotalKind uint8

const (
	// TotalNone is no total.
	TotalNone TotalKind = iota
	// TotalExact is a count in the page's own statement, so the two agree.
	TotalExact
	// TotalCapped is a count that stops at [Config.TotalCap]. As an answer, it
	// means "this many or more".
	TotalCapped
	// TotalEstimate is the planner's guess. It reads no rows, costs a round
	// trip, and can be far off for a filter or a join.
	TotalEstimate
)

// String returns "none", "exact", "capped" or "estimate".
func (k TotalKind) String() string {
	if k > TotalEstimate {
		return "TotalKind(" + strconv.Itoa(int(k)) + ")"
	}
	return [...]string{"none", "exact", "capped", "estimate"}[k]
}

// Total is the number of rows that a whole walk gives. Kind says what Rows is:
// it is [TotalExact] whenever the exact number came at no extra cost, whatever
// was asked for.
type Total struct {
	Rows int64
	Kind TotalKind
}

// countFor says how a total of the given kind is found.
func (c *Collection[T]) countFor(kind TotalKind) fetch.Count {
	return fetch.Count{Kind: fetch.TotalKind(kind), Cap: c.config.TotalCap}
}
