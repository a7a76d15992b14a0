package query

import (
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Nulls says where a column's NULLs go.
type Nulls uint8

const (
	// NullsDefault treats NULL as the largest value, as PostgreSQL does: last
	// ascending, first descending. One plain index serves both directions.
	NullsDefault Nulls = iota
	// NullsFirst puts NULLs first in both directions.
	NullsFirst
	// NullsLast puts NULLs last in both directions.
	NullsLast
)

// Column describes something that rows can be sorted by.
type Column struct {
	// Name is what clients call it. Without Expr it is also the name of a
	// column that the base selects, in its exact case.
	Name string

	// Expr is SQL over the columns that the base selects, such as lower(title)
	// or title COLLATE "C". It must give the same value each time for one row.
	// It is trusted: never build it from a client's text.
	//
	// Without package pgstore, a type whose operators are not in search_path needs
	// an Expr of a type whose are: lower(email::text) for a citext in another
	// schema. Otherwise ORDER BY and the comparisons disagree, and rows are lost.
	Expr string

	// Nulls says where NULLs go.
	Nulls Nulls

	// NotNull promises that the value is never NULL, which saves an index range
	// on each page. If the promise is false, rows are lost. A NOT NULL column on
	// the outer side of a join can be NULL. Package pgstore ignores the promise
	// for a table's column that lacks the constraint.
	NotNull bool

	// Type is a cast for both sides of a comparison. It is needed only where
	// PostgreSQL cannot compare the column with an untyped parameter: composite
	// types, domains over enums, regclass and its kin. Package pgstore sets it
	// by itself.
	//
	// It does not reach the base's own conditions. Without package pgstore, a list
	// on a regclass needs a cast on the column: rel::regclass IN ($1, $2).
	Type string
}

// SQL returns the column's value as an expression over the base, which is
// named p.
func (c Column) SQL() string {
	if c.Expr == "" {
		return "p." + sqltext.Quote(c.Name)
	}
	if name := sqltext.ColumnName(c.Expr); name != "" {
		return "p." + sqltext.Quote(name)
	}
	return "(" + c.Expr + ")"
}

// computed reports whether c is more than a column of the base.
func (c Column) computed() bool {
	return c.Expr != "" && sqltext.ColumnName(c.Expr) == ""
}

// Term is one column of an [Order].
type Term struct {
	Column
	Desc bool
	Key  bool // part of the key that tells rows apart
}

func (t Term) nullsLast() bool {
	return t.Nulls == NullsLast || t.Nulls == NullsDefault && !t.Desc
}

// direction returns what follows the expression in ORDER BY. A NULLS clause is
// written only where it changes the order, since it would defeat a plain index.
func (t Term) direction() string {
	unusual := !t.NotNull && t.nullsLast() == t.Desc
	switch {
	case t.Desc && unusual:
		return " DESC NULLS LAST"
	case t.Desc:
		return " DESC"
	case unusual:
		return " NULLS FIRST"
	}
	return ""
}

// Order is a total order of rows: a sort, and then the key. Get one from
// [Sorts.Order].
type Order []Term

// String identifies the order, for binding a token to it. Two orders with the
// same string put rows in the same sequence. The format is stable.
func (o Order) String() string {
	var s strings.Builder
	for i, t := range o {
		if i > 0 {
			s.WriteByte(',')
		}
		if t.Desc {
			s.WriteByte('-')
		}
		s.WriteString(t.Name)
		if t.Expr != "" {
			s.WriteString("=" + strconv.Quote(t.Expr))
		}
		if t.nullsLast() == t.Desc {
			s.WriteByte('!')
		}
	}
	return s.String()
}

// SQL returns the order as an ORDER BY list over the base, which is named p.
func (o Order) SQL() string {
	list := make([]string, len(o))
	for i, t := range o {
		list[i] = t.SQL() + t.direction()
	}
	return strings.Join(list, ", ")
}

func (o Order) reversed() Order {
	r := make(Order, len(o))
	for i, t := range o {
		t.Desc = !t.Desc
		switch t.Nulls {
		case NullsFirst:
			t.Nulls = NullsLast
		case NullsLast:
			t.Nulls = NullsFirst
		case NullsDefault:
		}
		r[i] = t
	}
	return r
}

// Position is a place in an [Order]: one value for each term, in PostgreSQL's
// text form, with nil for NULL. No row needs to be there.
type Position = [][]byte
