package rewrite

import "github.com/pgseek/pgseek/internal/sql/bind"

// An index that orders by a distance may be approximate, as pgvector's are, or
// round, as btree_gist's does. It would end a walk early or pass over rows, and
// PostgreSQL may take it for any ORDER BY that matches. So a term that may be a
// distance is fenced: it is sorted by GREATEST(term), which is the same value and
// matches no index. Only the form nearest, on an exact index, sorts by the term.

// Fences has a bit for each term of an order that is fenced.
type Fences uint64

func (f Fences) has(term int) bool { return f>>term&1 != 0 }

// Fenced returns the SQL to sort by for a term of the order.
func (f Fences) Fenced(term int, sql string) string {
	if f.has(term) {
		return "GREATEST(" + sql + ")"
	}
	return sql
}

// DistanceOf says whether a term may be a distance. q is the base, or nil if it could
// not be bound.
func DistanceOf(q *bind.Query, sql, term string, schema *bind.Schema) bind.Distance {
	switch {
	case q != nil:
		return q.Distance(q.Over(term))
	case schema.HasDistance(sql + " " + term):
		return bind.SeenDistance
	}
	return bind.HiddenDistance
}
