package rewrite

import (
	"regexp"
	"slices"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// An index that orders by a distance may be approximate, as pgvector's are, or
// round, as btree_gist's does. It would end a walk early or pass over rows, and
// PostgreSQL may take it for any ORDER BY that matches. So a term that may be a
// distance is fenced: it is sorted by GREATEST(term), which is the same value and
// matches no index. Only the form nearest, on an exact index, sorts by the term.

// Fences has a bit for each term of an order that is fenced.
type Fences uint32

func (f Fences) has(term int) bool { return f>>term&1 != 0 }

// Fenced returns the SQL to sort by for a term of the order.
func (f Fences) Fenced(term int, sql string) string {
	if f.has(term) {
		return "GREATEST(" + sql + ")"
	}
	return sql
}

// distanceOperator matches those of PostgreSQL and of its common extensions.
var distanceOperator = regexp.MustCompile(`<+[-=#+~%@&|]+>+|\|=\||<=\||\|=>|~>`)

// FencesIn returns the terms that the text shows may be distances.
func FencesIn(sql string, order []Term) (fences Fences) {
	inBase := distanceOperator.MatchString(sql)
	for i, t := range order {
		if distanceOperator.MatchString(t.SQL) || inBase && !t.Key && mayBeDistance(sql, t) {
			fences |= 1 << i
		}
	}
	return fences
}

// mayBeDistance reports whether some select list in sql has a distance under a
// name that t uses.
func mayBeDistance(sql string, t Term) bool {
	b, ok := base{}.as(sql)
	if !ok || t.computed() {
		return true
	}
	in, ok := b.input(t.column())
	plain := !slices.ContainsFunc(b.From, func(item sqltext.FromItem) bool { return item.Kind != sqltext.FromTable })
	return !ok || !plain || b.Kind != sqltext.PlainSelect || distanceOperator.MatchString(in.sql)
}
