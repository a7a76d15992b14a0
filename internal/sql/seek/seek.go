// Package seek writes the conditions that find the rows after a position in an
// order, as few index ranges as will hold them.
package seek

import (
	"slices"
	"strings"
)

// Bound is a position whose values have become placeholders.
type Bound []Term

// Term is one column of an order, and a position's value in it.
type Term struct {
	Column string // the left side of a comparison
	Value  string // the right side, or "" for NULL

	Desc, NullsLast bool
	NotNull         bool
	Key             bool
	Cast            bool // both sides have a cast, so the column may be a composite

	// Constant says that a scan's rows all have one value here. No index has it, so a row
	// comparison that took it in would be no range from there on.
	Constant bool
}

// Access says how the rows can be reached. See query.Access.
type Access struct {
	Unindexed, Lists              int
	Filtered, Partitioned, Remote bool
}

// isNull avoids IS NULL where the column may be a composite: that would ask
// whether all of its fields are NULL.
func (t Term) isNull() string {
	if t.Cast {
		return t.Column + " IS NOT DISTINCT FROM NULL"
	}
	return t.Column + " IS NULL"
}

func (t Term) equal() string {
	if t.Value == "" {
		return t.isNull()
	}
	return t.Column + " = " + t.Value
}

func (t Term) notNull() string {
	if t.Cast {
		return t.Column + " IS DISTINCT FROM NULL"
	}
	return t.Column + " IS NOT NULL"
}

// nullsAhead reports whether rows with a NULL here can follow t's value.
func (t Term) nullsAhead() bool { return t.NullsLast && !t.NotNull }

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
func (b Bound) spans(inclusive bool, access Access) []span {
	var spans []span
	for i := 0; i < len(b); {
		if b[i].Value == "" {
			if !b[i].NullsLast {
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
		for k, t := range run {
			if t.nullsAhead() && t.Constant && k == 0 { // it is tested once, and needs no index
				spans[len(spans)-1] = span{fixed: i, test: "(" + test + " OR " + t.isNull() + ")"}
			} else if t.nullsAhead() {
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
func (b Bound) runLen(access Access) int {
	n := 1
	for n < len(b) && b[n].Value != "" && b[n].Desc == b[0].Desc && b[n].Constant == b[0].Constant && (b[n].Key || !b[n].nullsAhead()) {
		n++
	}
	if access.Remote || access.Filtered && n < len(b) {
		return 1
	}
	return n
}

func (b Bound) compare(inclusive bool) string {
	op := " >"
	if b[0].Desc {
		op = " <"
	}
	if inclusive {
		op += "="
	}
	return b.relate(op + " ")
}

func (b Bound) relate(op string) string {
	if len(b) == 1 {
		return b[0].Column + op + b[0].Value
	}
	columns, values := make([]string, len(b)), make([]string, len(b))
	for i, t := range b {
		columns[i], values[i] = t.Column, t.Value
	}
	return "(" + strings.Join(columns, ", ") + ")" + op + "(" + strings.Join(values, ", ") + ")"
}

// Ranges returns a WHERE condition for each scan that finds the rows after b.
func (b Bound) Ranges(inclusive bool, access Access) []string {
	return b.ranges(inclusive, access, false)
}

// Sequence is [Bound.Ranges] for scans that are read one after another: all the
// rows of a range come before those of the next.
func (b Bound) Sequence(inclusive bool, access Access) []string {
	// The NULLs of a key would lie among the rows of a row comparison.
	b = slices.Clone(b)
	for i := range b {
		b[i].Key = false
	}
	return b.ranges(inclusive, access, true)
}

func (b Bound) ranges(inclusive bool, access Access, inSequence bool) []string {
	indexed := b[:len(b)-min(max(access.Unindexed, 0), len(b))]
	partly := len(indexed) < len(b)
	spans := indexed.spans(inclusive || partly, access)
	if len(spans) == 0 {
		return []string{b.Predicate(inclusive, access)}
	}
	if inSequence {
		if end, last := indexed[len(indexed)-1], len(spans)-1; (inclusive || partly) && end.Value == "" && !end.NullsLast {
			spans[last-1], spans[last] = spans[last], spans[last-1] // the row at b is first
		}
		slices.SortStableFunc(spans, func(x, y span) int { return y.fixed - x.fixed })
	}
	conditions := make([]string, len(spans))
	for i, s := range spans {
		conditions[i] = b[:s.fixed].pin(access, s.beforeNulls) + s.test
		if partly {
			conditions[i] += " AND (" + b.Predicate(inclusive, access) + ")"
		}
	}
	return conditions
}

// Predicate returns one condition for all the rows after b.
func (b Bound) Predicate(inclusive bool, access Access) string {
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
func (b Bound) pin(access Access, beforeNulls bool) string {
	var s strings.Builder
	listed, lists := false, access.Lists
	for i, t := range b {
		last := !slices.ContainsFunc(b[i+1:], func(u Term) bool { return u.Value != "" && !u.Constant })
		endsEarly := beforeNulls || slices.ContainsFunc(b[i+1:], func(u Term) bool { return !u.NullsLast })
		switch {
		case t.Constant:
			s.WriteString(t.equal())
			lists += min(access.Lists, 1)
		case t.Value != "" && i < lists:
			s.WriteString(t.Column + " IN (" + t.Value + ", " + t.Value + ")")
			listed = true
		case t.Value == "" || !last || listed && endsEarly:
			s.WriteString(t.equal())
		case access.Remote:
			s.WriteString(t.Column + " BETWEEN " + t.Value + " AND " + t.Value)
		default:
			s.WriteString("(" + t.Column + ", 0) >= (" + t.Value + ", 0) AND " + t.Column + " <= " + t.Value)
		}
		s.WriteString(" AND ")
	}
	return s.String()
}
