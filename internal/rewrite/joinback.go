package rewrite

import (
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// joinBack returns the query for a page at a deep offset. It finds the page's
// positions in the index alone, and then its rows by key.
func (r read) joinBack(positions source, base scan) string {
	rows := func(keys string) string {
		return base.with + "SELECT " + r.list + base.from() + " JOIN " + keys + " k ON " + r.matches() + r.orderBy
	}
	keys := r.positions().window(positions)
	if r.nullKey() == "" {
		return rows("(" + keys + ")")
	}
	return r.byKey(keys, rows("pgseek_keys"), r.window(positions))
}

// matches returns the condition that a row p is at the position k.
func (r read) matches() string {
	match := make([]string, len(r.Order))
	for i, t := range r.Order {
		op := " IS NOT DISTINCT FROM "
		if t.Key {
			op = " = "
		}
		match[i] = sqltext.Cast(t.SQL, t.Type) + op + sqltext.Cast(positionName(i), t.Type)
	}
	return strings.Join(match, " AND ")
}

// nullKey returns the condition that a position's key has a NULL, if it can.
func (r read) nullKey() string {
	var tests []string
	for i, t := range r.Order {
		if t.Key && !t.NotNull {
			tests = append(tests, positionName(i)+" IS NULL")
		}
	}
	return strings.Join(tests, " OR ")
}

// byKey returns a scan of rows, which reads the positions as pgseek_keys. A key
// with a NULL equals none, so if there is one it is a scan of otherwise.
func (r read) byKey(positions, rows, otherwise string) string {
	if nulls := r.nullKey(); nulls != "" {
		rows = r.either("NOT EXISTS (SELECT FROM pgseek_keys WHERE "+nulls+")", rows, otherwise)
	}
	return r.with("pgseek_keys", positions, rows)
}

// lookUp returns a scan of the base's row at each of the positions, which has at
// most r.limit of them.
func (r read) lookUp(positions string, base scan, otherwise source) string {
	// OFFSET 0 keeps the match inside, where it reaches the tables.
	rows := "SELECT p.* FROM (SELECT DISTINCT * FROM pgseek_keys) k, LATERAL (" + base.filtered(r, r.matches()) + " OFFSET 0) p" + r.orderBy
	return r.byKey(positions, rows+" LIMIT "+r.limit, r.first(otherwise))
}
