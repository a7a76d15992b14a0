package query

import (
	"slices"
	"strings"
)

// bound is a position whose values have become placeholders.
type bound []boundTerm

type boundTerm struct {
	Term
	column string // the left side of a comparison
	value  string // the right side, or "" for NULL
}

// isNull avoids IS NULL where the column may be a composite: that would ask
// whether all of its fields are NULL.
func (t boundTerm) isNull() string {
	if t.Type != "" {
		return t.column + " IS NOT DISTINCT FROM NULL"
	}
	return t.column + " IS NULL"
}

func (t boundTerm) equal() string {
	if t.value == "" {
		return t.isNull()
	}
	return t.column + " = " + t.value
}

func (t boundTerm) notNull() string {
	if t.Type != "" {
		return t.column + " IS DISTINCT FROM NULL"
	}
	return t.column + " IS NOT NULL"
}

// span is one index range after a position: the rows that share its first
// `fixed` values, and differ from it in the way that test says.
type span struct {
	fixed int
	test  string
}

// spans lists the disjoint index ranges that hold the rows after b, and the row
// at b too if inclusive.
//
// A run of non-NULL values in one direction is one row comparison. That never
// matches a row whose deciding value is NULL, so each column whose NULLs lie
// ahead adds a range of its own.
func (b bound) spans(inclusive bool, access Access) []span {
	var spans []span
	for i := 0; i < len(b); {
		if b[i].value == "" {
			if !b[i].nullsLast() {
				spans = append(spans, span{i, b[i].notNull()})
			}
			if inclusive && i == len(b)-1 {
				spans = append(spans, span{i, b[i].isNull()})
			}
			i++
			continue
		}
		end := i + 1
		for !access.Remote && end < len(b) && b[end].value != "" && b[end].Desc == b[i].Desc {
			end++
		}
		test := b[i:end].compare(inclusive && end == len(b))
		if access.Partitioned && end > i+1 {
			test += " AND " + b[i:i+1].compare(true)
		}
		spans = append(spans, span{i, test})
		for ; i < end; i++ {
			if b[i].nullsLast() && !b[i].NotNull {
				spans = append(spans, span{i, b[i].isNull()})
			}
		}
	}
	return spans
}

func (b bound) compare(inclusive bool) string {
	op := " >"
	if b[0].Desc {
		op = " <"
	}
	if inclusive {
		op += "="
	}
	if len(b) == 1 {
		return b[0].column + op + " " + b[0].value
	}
	columns, values := make([]string, len(b)), make([]string, len(b))
	for i, t := range b {
		columns[i], values[i] = t.column, t.value
	}
	return "(" + strings.Join(columns, ", ") + ")" + op + " (" + strings.Join(values, ", ") + ")"
}

// ranges returns a WHERE condition for each scan that finds the rows after b.
func (b bound) ranges(inclusive bool, access Access) []string {
	indexed := len(b) - min(max(access.Unindexed, 0), len(b))
	partly := indexed < len(b)
	spans := b[:indexed].spans(inclusive || partly, access)
	if len(spans) == 0 {
		return []string{b.predicate(inclusive, access)}
	}
	conditions := make([]string, len(spans))
	for i, s := range spans {
		conditions[i] = b[:s.fixed].pin(access) + s.test
		if partly {
			conditions[i] += " AND (" + b.predicate(inclusive, access) + ")"
		}
	}
	return conditions
}

// predicate returns one condition for all the rows after b.
func (b bound) predicate(inclusive bool, access Access) string {
	spans := b.spans(inclusive, access)
	if len(spans) == 0 {
		return "false"
	}
	conditions := make([]string, len(spans))
	for i, s := range spans {
		for _, t := range b[:s.fixed] {
			conditions[i] += t.equal() + " AND "
		}
		conditions[i] += s.test
	}
	return strings.Join(conditions, " OR ")
}

// pin returns the conditions that fix each of b's values for an index scan, each
// followed by AND.
//
// Given a = x, the planner drops a from the order, and may then walk an index
// that lacks a and discard most of what it reads. An IN list keeps a in the
// order. Where the index cannot take one, so do two bounds on the last value.
// The lower is a row comparison because the planner takes a plain pair of bounds
// to match next to nothing, and then sorts the whole group of ties.
func (b bound) pin(access Access) string {
	var s strings.Builder
	for i, t := range b {
		last := !slices.ContainsFunc(b[i+1:], func(u boundTerm) bool { return u.value != "" })
		switch {
		case t.value != "" && i < access.Lists:
			s.WriteString(t.column + " IN (" + t.value + ", " + t.value + ")")
		case t.value == "" || !last:
			s.WriteString(t.equal())
		case access.Remote:
			s.WriteString(t.column + " BETWEEN " + t.value + " AND " + t.value)
		default:
			s.WriteString("(" + t.column + ", 0) >= (" + t.value + ", 0) AND " + t.column + " <= " + t.value)
		}
		s.WriteString(" AND ")
	}
	return s.String()
}
