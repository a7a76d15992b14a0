package fetch

import (
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/scan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

// layout is a page's select list: the user's columns, and then those that only
// this package reads. Usually it is p.* alone, and sort values are taken from
// the base's own columns.
type layout struct {
	shape   *catalog.Shape
	variant variant
	json    bool
	order   query.Order
	items   scan.Layout

	list  string
	width int
	terms []termColumns

	repeats  int // the column that shows a repeated key, or -1
	portable int // the column that shows whether fragile text is safe, or -1

	// The columns that hold guards, or -1. Without its constraints a page can
	// still be read, and without its schema it cannot.
	constraints, schema int
}

// termColumns says where in a row one sort value is.
type termColumns struct {
	value   int
	encoded int // the value as text that value.Append reads, or -1
}

// portableSession is true when every type prints text that any session reads
// back as the same value. portableSettings makes it so.
const portableSession = "current_setting('DateStyle') LIKE 'ISO%' AND current_setting('IntervalStyle') <> 'sql_standard'" +
	" AND current_setting('extra_float_digits')::int > 0"

var portableSettings = []session.Setting{{Name: "DateStyle", Value: "ISO"}, {Name: "IntervalStyle", Value: "postgres"}, {Name: "extra_float_digits", Value: "3"}}

func newLayout(sh *catalog.Shape, json bool, v variant) *layout {
	l := &layout{shape: sh, json: json, list: "p.*", variant: v, order: sh.PlainOrder, repeats: -1, portable: -1, constraints: -1, schema: -1}
	for _, t := range sh.Terms {
		if t.Column < 0 {
			l.items.Computed++
		}
	}
	l.items.Visible, l.width = len(sh.Columns), len(sh.Columns)+l.items.Computed
	if json {
		l.list, l.items.Visible, l.width = "to_json(p.*)", 1, 1
	}

	nextComputed := len(sh.Columns)
	for i, t := range sh.Terms {
		at, sql := termColumns{value: t.Column, encoded: -1}, sh.Order[i].SQL()
		if json {
			at.value = l.add(sql)
		} else if t.Column < 0 {
			at.value = nextComputed
			nextComputed++
		}
		if _, send := value.KindOf(t.OID); send != "" && v&textResults != 0 {
			at.encoded = l.add("encode(" + send + "(" + sql + "), 'hex')")
		} else if t.Kind == value.Numeric || t.Kind == value.Other {
			at.encoded = l.add(sql + "::text")
		}
		l.terms = append(l.terms, at)
	}

	var key []string
	exact := true
	for i, t := range sh.Order {
		if t.Key {
			key, exact = append(key, t.SQL()), exact && sh.Terms[i].Kind.Exact()
		}
	}
	var constraints, schema []string
	if v&guardKey != 0 {
		schema = append(schema, sh.KeyGuard)
	}
	if v&guardTypes != 0 {
		schema = append(schema, sh.TypeGuard())
	}
	if v&guardNotNull != 0 {
		var guard string
		l.order, guard = sh.Relying(v&backward != 0)
		constraints = append(constraints, guard)
	}
	if !exact {
		// Only the server knows that 1.0 equals 1.00, or 'a' equals 'A' in citext.
		l.repeats = l.add("row_number() OVER (PARTITION BY " + strings.Join(key, ", ") + ") > 1")
	}
	l.constraints, l.schema = l.addGuard(constraints), l.addGuard(schema)
	if slices.ContainsFunc(sh.Terms, func(t catalog.Term) bool { return t.Fragile }) {
		l.portable = l.add("(" + portableSession + ")")
	}
	return l
}

// add selects another column, and returns its index.
func (l *layout) add(sql string) int { return l.addAs("pgseek_column_", sql) }

func (l *layout) addAs(prefix, sql string) int {
	l.width++
	l.list += ", " + sql + " AS " + prefix + strconv.Itoa(l.width)
	return l.width - 1
}

// addGuard selects a column that is true if all the conditions are, and returns
// its index, or -1 if there are none.
func (l *layout) addGuard(conditions []string) int {
	if guard := catalog.AllOf(conditions...); guard != "" {
		return l.addAs(plan.GuardColumn, "("+guard+")")
	}
	return -1
}

// checkGuards reads the guards in a result's first row.
func (l *layout) checkGuards(raw [][]byte) error {
	switch {
	case l.schema >= 0 && !isTrue(raw[l.schema]):
		return ErrOtherSchema
	case l.constraints >= 0 && !isTrue(raw[l.constraints]):
		return needs(distrustful)
	case l.portable >= 0 && !isTrue(raw[l.portable]):
		return errNotPortable
	}
	return nil
}

// check returns an error unless a result with the given number of extra columns
// is laid out as expected, in formats that can be read.
func (l *layout) check(fields []pgconn.FieldDescription, extra int) error {
	if len(fields) != l.width+extra {
		return ErrStale
	}
	for i, name := range l.shape.Columns {
		if !l.json && fields[i].Name != name {
			return ErrStale
		}
	}
	for i, t := range l.shape.Terms {
		f := fields[l.terms[i].value]
		_, send := value.KindOf(t.OID)
		switch userDefined := f.DataTypeOID >= catalog.FirstUserOID || f.DataTypeOID == 0; {
		case f.DataTypeOID == t.OID:
		case f.DataTypeOID == 0 && t.OID < catalog.FirstUserOID && t.Kind == value.Other: // lib/pq does not know every type
		case !userDefined || t.OID < catalog.FirstUserOID:
			return ErrStale
		case l.variant&guardTypes == 0:
			return needs(guardTypes)
		}
		if send != "" && l.terms[i].encoded < 0 && f.Format == pgx.TextFormatCode {
			return needs(textResults)
		}
	}
	return nil
}
