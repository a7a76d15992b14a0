package query

import (
	"slices"
	"strings"
)

// Storage says where the base's rows are kept. It changes what a seek costs,
// never what it finds.
type Storage uint8

const (
	// Plain suits ordinary tables.
	Plain Storage = iota
	// Partitioned adds a bound that PostgreSQL can prune partitions by.
	Partitioned
	// Remote avoids row comparisons, which postgres_fdw does not send to the
	// remote server.
	Remote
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
func (b bound) spans(inclusive bool, storage Storage) []span {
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
		for storage != Remote && end < len(b) && b[end].value != "" && b[end].Desc == b[i].Desc {
			end++
		}
		test := b[i:end].compare(inclusive && end == len(b))
		if storage == Partitioned && end > i+1 {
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

// ranges returns a WHERE condition for each scan that finds the rows after b,
// given that an index orders the first `indexed` terms.
func (b bound) ranges(inclusive bool, indexed int, storage Storage) []string {
	if indexed <= 0 {
		return []string{b.predicate(inclusive, storage)}
	}
	partly := indexed < len(b)
	spans := b[:indexed].spans(inclusive || partly, storage)
	if len(spans) == 0 {
		return []string{b.predicate(inclusive, storage)}
	}
	conditions := make([]string, len(spans))
	for i, s := range spans {
		conditions[i] = b[:s.fixed].pin(true) + s.test
		if partly {
			conditions[i] += " AND (" + b.predicate(inclusive, storage) + ")"
		}
	}
	return conditions
}

// predicate returns one condition for all the rows after b.
func (b bound) predicate(inclusive bool, storage Storage) string {
	spans := b.spans(inclusive, storage)
	if len(spans) == 0 {
		return "false"
	}
	conditions := make([]string, len(spans))
	for i, s := range spans {
		conditions[i] = b[:s.fixed].pin(false) + s.test
	}
	return strings.Join(conditions, " OR ")
}

// pin returns the conditions that fix each of b's values, each followed by AND.
//
// Given a = x, the planner drops a from the order, and may then walk an index
// that lacks a and discard most of what it reads. So with forIndex the last
// value is fixed in two other ways. IN keeps the order and ends the scan exactly,
// but before PostgreSQL 17 only on an index's first column; BETWEEN keeps it on
// any column.
func (b bound) pin(forIndex bool) string {
	var s strings.Builder
	for i, t := range b {
		switch {
		case t.value == "":
			s.WriteString(t.isNull() + " AND ")
		case !forIndex || slices.ContainsFunc(b[i+1:], func(u boundTerm) bool { return u.value != "" }):
			s.WriteString(t.column + " = " + t.value + " AND ")
		default:
			s.WriteString(t.column + " IN (" + t.value + ", " + t.value + ") AND " +
				t.column + " BETWEEN " + t.value + " AND " + t.value + " AND ")
		}
	}
	return s.String()
}
