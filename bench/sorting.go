package main

import "strings"

// sorting is a total order of the events. Its last term is the id.
type sorting []term

type term struct {
	column string
	desc   bool
}

var (
	byID         = sorting{{"id", false}}
	oneDirection = sorting{{"created_at", false}, {"id", false}}
	descending   = sorting{{"created_at", true}, {"id", true}}
	mixed        = sorting{{"status", false}, {"created_at", true}, {"id", true}}
	nullsLast    = sorting{{"due_at", false}, {"id", false}}
	nullsFirst   = sorting{{"due_at", true}, {"id", true}}
	byStatus     = sorting{{"status", false}, {"id", false}}
	byScore      = sorting{{"score", false}, {"id", false}}
)

// request returns s as a client asks pgseek for it, which adds the id by itself.
func (s sorting) request() string {
	var names []string
	for _, t := range s[:max(1, len(s)-1)] {
		if t.desc {
			t.column = "-" + t.column
		}
		names = append(names, t.column)
	}
	return strings.Join(names, ",")
}

func (s sorting) orderBy() string {
	var terms []string
	for _, t := range s {
		if t.desc {
			t.column += " DESC"
		}
		terms = append(terms, t.column)
	}
	return strings.Join(terms, ", ")
}

// label returns s for a table's cell.
func (s sorting) label() string { return "`" + s.request() + "`" }
