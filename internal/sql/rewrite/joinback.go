package rewrite

import (
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// joinBack returns the query for a page at a deep offset. It finds the page's
// positions in the index alone, and then its rows by key.
func (r read) joinBack(positions source, base scan) string {
	return withFirst("pgseek_keys AS ("+r.positions().window(positions)+")",
		base.with+"SELECT "+r.list+base.whole().from()+" JOIN pgseek_keys ON "+r.matches(false)+r.orderBy)
}

// matches returns the condition that a row p is at a position of pgseek_keys. An
// index can take the test of a key, as it cannot IS NOT DISTINCT FROM.
func (r read) matches(keyNotNull bool) string {
	match := make([]string, len(r.Order))
	for i, t := range r.Order {
		column, value := sqltext.Cast(t.SQL, t.Type), sqltext.Cast(positionName(i), t.Type)
		switch {
		case !t.Key:
			match[i] = column + " IS NOT DISTINCT FROM " + value
		case t.NotNull || keyNotNull:
			match[i] = column + " = " + value
		default:
			match[i] = "(" + column + " = " + value + " OR " + column + " IS NULL AND " + value + " IS NULL AND " + column + " IS NOT DISTINCT FROM " + value + ")"
			if t.Type == "" { // only a composite can be NULL in part
				match[i] = "(" + column + " = " + value + " OR " + column + " IS NULL AND " + value + " IS NULL)"
			}
		}
	}
	return strings.Join(match, " AND ")
}
