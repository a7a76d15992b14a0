package pgstore

import (
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/query"
)

// shape is what is known of one base query in one order. But for its last three
// fields, it does not change once made.
type shape struct {
	made    time.Time
	columns []string // the base's
	notNull []int    // those of them that are known not to be NULL

	order    query.Order
	orderID  string
	terms    []term // one for each of order's
	key      []query.Column
	keyNames []string

	keyIndexed bool // the key covers the primary key of the table it comes from
	keyProven  bool // and the base reads only that table, an ordinary one
	filtered   bool // the base may be more than all the rows of that table

	// A page's statement selects `visible` columns for the caller, then the
	// columns that only this package reads, `width` in all.
	selectList     string
	visible, width int
	computed       int // the terms that follow the base's columns in p.*
	repeats        int // the column that shows a repeated key, or -1
	portable       int // the column that shows whether fragile text is safe, or -1

	verdict atomic.Pointer[verdict]
	written [3]atomic.Pointer[written] // first, backward and forward pages
	scanned atomic.Pointer[[]int]      // the column of each of a struct's fields
}

// term says how to take one sort value from a row.
type term struct {
	oid     uint32
	kind    kind
	fragile bool // its text depends on session settings

	column  int // the value itself; before layOut, -1 if the base lacks it
	encoded int // the value as text that appendValue reads, or -1
}

// portableSession is true when every type prints text that any session reads
// back as the same value. portableSettings makes it so.
const portableSession = "current_setting('DateStyle') LIKE 'ISO%' AND current_setting('IntervalStyle') <> 'sql_standard'" +
	" AND current_setting('extra_float_digits')::int > 0"

var portableSettings = []string{"SET LOCAL DateStyle = ISO", "SET LOCAL IntervalStyle = postgres", "SET LOCAL extra_float_digits = 3"}

// layOut writes the select list. Usually that is p.* alone, and sort values are
// taken from the base's own columns.
func (sh *shape) layOut(json, textResults bool) {
	for _, t := range sh.terms {
		if t.column < 0 {
			sh.computed++
		}
	}
	list := []string{"p.*"}
	sh.visible, sh.width = len(sh.columns), len(sh.columns)+sh.computed
	if json {
		list[0], sh.visible, sh.width = "to_json(p.*)", 1, 1
	}
	add := func(sql string) int {
		sh.width++
		list = append(list, sql+" AS pgseek_column_"+strconv.Itoa(sh.width))
		return sh.width - 1
	}

	nextComputed := len(sh.columns)
	for i := range sh.terms {
		t, sql := &sh.terms[i], sh.order[i].SQL()
		if json {
			t.column = add(sql)
		} else if t.column < 0 {
			t.column = nextComputed
			nextComputed++
		}
		t.encoded = -1
		if _, send := kindOf(t.oid); send != "" && textResults {
			t.encoded = add("encode(" + send + "(" + sql + "), 'hex')")
		} else if t.kind == kindNumeric || t.kind == kindOther {
			t.encoded = add(sql + "::text")
		}
	}

	sh.repeats, sh.portable = -1, -1
	var key []string
	exact := true
	for i, t := range sh.order {
		if t.Key {
			key, exact = append(key, t.SQL()), exact && sh.terms[i].kind.exact()
		}
	}
	if !exact && !sh.keyProven {
		// Only the server knows that 1.0 equals 1.00, or 'a' equals 'A' in citext.
		sh.repeats = add("row_number() OVER (PARTITION BY " + strings.Join(key, ", ") + ") > 1")
	}
	if slices.ContainsFunc(sh.terms, func(t term) bool { return t.fragile }) {
		sh.portable = add("(" + portableSession + ")")
	}
	sh.selectList = strings.Join(list, ", ")
}

// matches reports whether a result with the given extra columns is laid out as
// expected, in formats that can be read.
func (sh *shape) matches(fields []pgconn.FieldDescription, extra int, json bool) bool {
	if len(fields) != sh.width+extra {
		return false
	}
	for i, name := range sh.columns {
		if !json && fields[i].Name != name {
			return false
		}
	}
	for _, t := range sh.terms {
		// User-defined types are numbered anew in each database and schema.
		const firstUserOID = 16384
		f := fields[t.column]
		if min(f.DataTypeOID, firstUserOID) != min(t.oid, firstUserOID) {
			return false
		}
		if _, send := kindOf(t.oid); send != "" && t.encoded < 0 && f.Format == pgx.TextFormatCode {
			return false
		}
	}
	return true
}
