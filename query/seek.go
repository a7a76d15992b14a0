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

// nullsAhead reports whether rows with a NULL here can follow t's value.
func (t boundTerm) nullsAhead() bool { return t.nullsLast() && !t.NotNull }

// span is one index range after a position: the rows that share its first
// `fixed` values, and differ from it in the way that test says.
type span struct {
	fixed       int
	test        string
	beforeNulls bool // NULLs of the tested column follow it in the index
}

// spans lists the disjoint index ranges that hold the rows after b, and the row
// at b too if inclusive.
//
// A run of values is one row comparison. That never matches a row whose deciding
// value is NULL, so each column whose NULLs lie ahead adds a range of its own.
func (b bound) spans(inclusive bool, access Access) []span {
	var spans []span
	for i := 0; i < len(b); {
		if b[i].value == "" {
			if !b[i].nullsLast() {
				spans = append(spans, span{fixed: i, test: b[i].notNull()})
			}
			if inclusive && i == len(b)-1 {
				spans = append(spans, span{fixed: i, test: b[i].isNull()})
			}
			i++
			continue
		}
		run := b[i : i+b[i:].runLen(access)]
		test := run.compare(inclusive && i+len(run) == len(b))
		if access.Filtered && len(run) > 1 && !inclusive {
			// The planner sizes a row comparison by its first column alone. In the
			// last group of ties it expects no row after >, and takes any index.
			test = run.compare(true) + " AND " + run.relate(" <> ")
		}
		if access.Partitioned && len(run) > 1 {
			test += " AND " + run[:1].compare(true)
		}
		spans = append(spans, span{fixed: i, test: test, beforeNulls: run[0].nullsAhead() && !run[0].Key})
		for _, t := range run {
			if t.nullsAhead() {
				spans = append(spans, span{fixed: i, test: t.isNull()})
			}
			i++
		}
	}
	return spans
}

// runLen returns how many of b's first values one row comparison should cover.
// They go in one direction and are not NULL. A column whose NULLs lie ahead
// starts a new run, or the scan would have to step over them all; but a key has
// at most one.
func (b bound) runLen(access Access) int {
	n := 1
	for n < len(b) && b[n].value != "" && b[n].Desc == b[0].Desc && (b[n].Key || !b[n].nullsAhead()) {
		n++
	}
	if access.Remote || access.Filtered && n < len(b) {
		return 1
	}
	return n
}

func (b bound) compare(inclusive bool) string {
	op := " >"
	if b[0].Desc {
		op = " <"
	}
	if inclusive {
		op += "="
	}
	return b.relate(op + " ")
}

func (b bound) relate(op string) string {
	if len(b) == 1 {
		return b[0].column + op + b[0].value
	}
	columns, values := make([]string, len(b)), make([]string, len(b))
	for i, t := range b {
		columns[i], values[i] = t.column, t.value
	}
	return "(" + strings.Join(columns, ", ") + ")" + op + "(" + strings.Join(values, ", ") + ")"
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
		conditions[i] = b[:s.fixed].pin(access, s.beforeNulls) + s.test
		if partly {
			conditions[i] += " AND (" + b.predicate(inclusive, access) + ")"
		}
	}
	return conditions
}

// predicate returns one condition for all the rows after b.
func (b bound) predicate(inclusive bool, access Access) string {
	spans := b.spans(inclusive, Access{Remote: access.Remote})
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
//
// A scan between bounds cannot stop before the group ends. So where other
// entries follow the range in its group, and a list already holds the order, the
// last value is fixed by = too.
func (b bound) pin(access Access, beforeNulls bool) string {
	var s strings.Builder
	listed := false
	for i, t := range b {
		last := !slices.ContainsFunc(b[i+1:], func(u boundTerm) bool { return u.value != "" })
		endsEarly := beforeNulls || slices.ContainsFunc(b[i+1:], func(u boundTerm) bool { return !u.nullsLast() })
		switch {
		case t.value != "" && i < access.Lists:
			s.WriteString(t.column + " IN (" + t.value + ", " + t.value + ")")
			listed = true
		case t.value == "" || !last || listed && endsEarly:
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
