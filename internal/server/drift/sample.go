package drift

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

const sampleRows = 200

// reading maps the key of each sampled row to its sort values, all as text.
type reading map[string][]string

// sample says which rows to read.
type sample struct {
	highest bool  // by key, and else the lowest
	buckets []int // if set, those in these buckets
}

// keysOf returns the key's terms, as SQL.
func keysOf(base catalog.Base) (key []string) {
	for _, t := range base.Order {
		if t.Key {
			key = append(key, t.SQL())
		}
	}
	return key
}

// read reads s in one statement, once for each number of seconds by which to put
// the clock forward.
func (t trial) read(ctx context.Context, s sample, seconds ...int) (readings []reading, err error) {
	var values []string
	for i, term := range t.base.Order {
		if t.base.Terms[i].Stored {
			values = append(values, "''")
		} else {
			values = append(values, "md5(ROW("+term.SQL()+")::text)")
		}
	}
	key, args := keysOf(t.base), t.base.Args
	where, order, limit := "", strings.Join(key, ", "), sampleRows
	if s.highest {
		order = strings.Join(key, " DESC, ") + " DESC"
	}
	if s.buckets != nil {
		args = append(slices.Clip(args), strings.Trim(fmt.Sprint(s.buckets), "[]"))
		where, limit = fmt.Sprintf(" WHERE %s = ANY (string_to_array($%d::text, ' ')::int[])", bucketOf(t.base), len(args)), bucketRows
	}
	sql := fmt.Sprintf("(SELECT json_object_agg(k, v) FROM (SELECT md5(ROW(%s)::text) AS k, ARRAY[%s] AS v FROM (%s) p%s ORDER BY %s LIMIT %d) p)",
		strings.Join(key, ", "), strings.Join(values, ", "), t.base.SQL, where, order, limit)
	all := make([]string, len(seconds))
	for i, n := range seconds {
		all[i] = later(sql, n)
	}
	err = t.askJSON(ctx, &readings, "SELECT json_build_array("+strings.Join(all, ", ")+")::text", args)
	return readings, err
}

// later returns sql with its clock put forward.
func later(sql string, seconds int) string {
	tokens, _ := sqltext.Lex(sql)
	var out strings.Builder
	done := 0
	for i, t := range tokens {
		if n := clockLen(tokens, i); n > 0 && seconds > 0 {
			end := tokens[i+n-1].End()
			fmt.Fprintf(&out, "%s(%s + interval '%d s')", sql[done:t.Start], sql[t.Start:end], seconds)
			done = end
		}
	}
	return out.String() + sql[done:]
}

// changesThroughout returns a term whose value, in some row, differs between
// each reading and the next; or -1.
func changesThroughout(shape *catalog.Shape, readings []reading) int {
	for term := range shape.Terms {
		for key := range readings[0] {
			if changes(readings, key, term) {
				return term
			}
		}
	}
	// If no key is ever seen again, it is the key that changes.
	for i := 1; i < len(readings); i++ {
		for key := range readings[i] {
			if readings[i-1][key] != nil {
				return -1
			}
		}
	}
	for term, t := range shape.Terms {
		if shape.Order[term].Key && !t.Stored && len(readings[0]) > 0 {
			return term
		}
	}
	return -1
}

func changes(readings []reading, key string, term int) bool {
	for i := 1; i < len(readings); i++ {
		if now := readings[i][key]; now == nil || now[term] == readings[i-1][key][term] {
			return false
		}
	}
	return true
}

// someStandStill reports whether a row has the same value of term in the first
// reading and the last.
func someStandStill(readings []reading, term int) bool {
	for key, first := range readings[0] {
		if last := readings[len(readings)-1][key]; last != nil && last[term] == first[term] {
			return true
		}
	}
	return false
}

// telling reports whether r says anything of other rows. A score that is zero in
// every row of one tenant may decay in the next.
func (r reading) telling(shape *catalog.Shape) bool {
	for term, t := range shape.Terms {
		distinct := map[string]bool{}
		for _, values := range r {
			distinct[values[term]] = true
		}
		if !t.Stored && (t.Kind == value.Float || t.Kind == value.Numeric) && len(distinct) < 2 {
			return false
		}
	}
	return len(r) > 0
}
