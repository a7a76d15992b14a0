package rewrite

import (
	"strings"

	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// values splits a base at a short list of literals, such as
// state IN ('open', 'blocked'), into a part for each:
//
//	… WHERE state = 'open'
//	… WHERE state = 'blocked' AND (state = 'open') IS NOT TRUE
//
// The second test is for literals that are spelt differently and yet equal.
// The planner sees each value, and so can use its statistics or a partial index.
func (b base) values(l list, s search) []split {
	if len(l.literals) == 0 || len(l.literals) > maxArms {
		return nil
	}
	l.at = l.at.inPlace()
	parts, earlier := make([]part, len(l.literals)), ""
	for i, value := range l.literals {
		// IN gives a string the column's type. Beside =, that of a regclass or a row is another.
		if strings.HasPrefix(value, "'") && !l.left.Type().Exact() {
			value = "COALESCE(" + value + ", " + l.null() + ")"
		}
		variant, ok := b.edited(sqltext.Edit{Span: l.term, Text: l.sql + " = " + value + earlier})
		if !ok || !s.afford(b) {
			return nil
		}
		parts[i] = part{base: variant, search: s.deeper(l.term.Start(), access.Trace(l.left).Columns)}
		earlier += " AND " + unless(l.sql+" = "+value)
	}
	found := unions("values", parts)
	for i := range found {
		found[i].insists = true
	}
	return found
}

func unless(condition string) string { return "(" + condition + ") IS NOT TRUE" }
