// Package rewrite writes the query for a page's rows in the form that an expert
// would choose for the base. It reads text, and does no I/O.
//
// The plain form wraps the base: SELECT … FROM (base) p WHERE … ORDER BY …
// LIMIT n. Each other form has a file, which says what it recognises, why it is
// the same query, and what its SQL is.
//
// A form gives the wrap's rows whatever the schema is, or else the server
// refuses it. Where it depends on types, its statement tests them and holds the
// wrap as well. Only that the base calls no volatile function is left to the
// caller to ask: see [Form.Functions]. Indexes and plans decide the cost alone.
package rewrite

import (
	"slices"
	"strings"
)

// Form is one way to read the pages of a base. The zero Form is the wrap.
type Form struct {
	// Name says what it does, outermost step first, such as "branches+list".
	Name string

	// Needs says when it is cheaper than the forms after it.
	Needs Need

	// Probes are the scans that it is made of. Each must come from an index.
	Probes []Probe

	// Shortcuts are scans that let a long list stop early. If no index gives
	// them, use [Form.WithoutShortcuts].
	Shortcuts []Probe

	// Functions names those that the base calls and that may be volatile. If one
	// is, the form must not be used: it would call it more than once for a row.
	Functions []string

	rows      source
	whole     scan     // the base, to fetch rows from by key
	head      string   // the CTEs that come first: see base.head
	checks    []string // conditions on types, without which the wrap runs
	listed    []string // see split
	unlocked  string   // the base without its locking clause, if rows are locked
	refusable bool     // a server may refuse its SQL, for what it is or for the types
	thorough  bool     // it takes no shortcut
}

// Need is what a form asks of the server beyond accepting it.
type Need uint8

const (
	// Nothing is needed: the form is never slower than the wrap.
	Nothing Need = iota
	// Indexes must give each probe in order.
	Indexes
	// LowerCost is Indexes, and an estimate not far above that of a plain form that sorts.
	LowerCost
	// IndexToSkipIn is Indexes, even if the plain form reads the same one in order.
	IndexToSkipIn
	// DistanceIndex is an exact index that gives the probe nearest first.
	DistanceIndex
	// OrderedJoin says that the form helps only where the plain one reads in order.
	OrderedJoin
)

// Probe is one of a form's scans, as a base of its own.
type Probe struct {
	// Form reads it, with the base's own SQL and arguments: see [Chosen].
	Form Form

	// Terms is how many terms of the order, from the start, it is read by.
	Terms int

	// Fixed names, for each filter that the form has split, that filter's columns.
	// The index must begin with one of each, or have it in its predicate.
	Fixed [][]string

	// ByKey says that only the order's terms are selected from it, and that the
	// rows are then fetched by their key, which needs an index too.
	ByKey bool

	// Nearest says that it is read by a distance, which is not fenced.
	Nearest bool
}

// Forms returns the forms in which base can be read in an order, best first. The
// last needs nothing; it is the wrap if no other is as safe.
func Forms(sql string, order []Term) []Form {
	b, ok := parse(sql, order)
	if !ok {
		return []Form{{}}
	}
	if len(b.Locks) > 0 {
		return []Form{b.locking()}
	}
	b = b.unwrapped()
	plain := b.plain()
	if !b.repeatable() {
		return []Form{plain}
	}
	forms := slices.Concat(b.nearest(), b.splitForms(), b.keysFirst(plain), b.steps(), b.bounded())
	functions := b.unknownFunctions()
	for i := range forms {
		forms[i].Functions, forms[i].whole = functions, b.scan()
	}
	return append(forms, plain)
}

// plain returns the best form that reads the base once for each range.
func (b base) plain() Form {
	if form, ok := b.appended(); ok {
		return form
	}
	if s := b.scan(); s.with != "" || s.body != b.original {
		return Form{Name: "flattened", rows: s, whole: s}
	}
	return Form{}
}

// Wraps reports whether f is the wrap.
func (f Form) Wraps() bool { return f.rows == nil }

// Locks reports whether f locks the rows that it reads.
func (f Form) Locks() bool { return f.unlocked != "" }

// Bare returns the form whose plan shows whether an index gives f's order, for an
// f without Probes. It locks nothing.
func (f Form) Bare() Form {
	if l, ok := f.rows.(locking); ok {
		return Form{rows: l.rowsUnlocked()}
	} else if f.Needs == OrderedJoin {
		return Form{rows: f.whole}
	}
	return f
}

// WithoutShortcuts returns f for a base whose Shortcuts have no index.
func (f Form) WithoutShortcuts() Form {
	f.Shortcuts, f.thorough = nil, true
	return f
}

// Check returns a statement, with the base's arguments, for whether the types
// are as f needs them. If not, f is right but only runs the wrap. It returns ""
// if f does not depend on types.
func (f Form) Check() string {
	if len(f.checks) == 0 {
		return ""
	}
	return f.head + "SELECT " + f.condition()
}

// ListCheck returns a statement, with the base's arguments, for whether DISTINCT
// tells the values of f's lists apart as = does. It returns "" if f has none.
func (f Form) ListCheck() string {
	var types []string
	for _, left := range f.listed {
		if !strings.Contains(left, "pgseek_list_") {
			types = append(types, "pg_typeof("+typeOf(left)+")")
		}
	}
	if len(types) == 0 {
		return ""
	}
	return f.head + "SELECT bool_and(typtype = 'e' OR oid < 16384 AND typcategory <> 'A') FROM pg_catalog.pg_type WHERE oid IN (" + strings.Join(types, ", ") + ")"
}

func (f Form) condition() string { return strings.Join(f.checks, " AND ") }

// Chosen is a normalized base and the form to read it in. Given to
// query.Request.Build, it keeps that from choosing one.
type Chosen struct {
	SQL  string
	Args []any
	Form Form

	Fences Fences
	// Values, if set, has SQL to stand where the request's values would be placeholders.
	Values *Values
}

// Values is SQL for what differs between pages that share a statement.
type Values struct {
	From, Until []string
	Limit       string // without the look-ahead row
}

// MaxLength is the most bytes that a form's statement may have. A longer one takes
// more to plan and to keep than it is likely to save, so the wrap is sent.
const MaxLength = 32 << 10

// ToSql makes c a query.Base.
//
//nolint:revive // squirrel chose the name
func (c Chosen) ToSql() (string, []any, error) { return c.SQL, c.Args, nil }

// Count returns an expression for the base's rows, given how to count a query's.
func (c Chosen) Count(count func(query string) string) string {
	if l, ok := c.Form.rows.(locking); ok {
		return l.count(count)
	}
	return count(c.SQL)
}

// Rows returns the query for a page's rows, in order, and the number of index
// ranges that lie after the page's position.
func (c Chosen) Rows(p *Page) (sql string, ranges int) {
	f, wrap := c.Form, scan{body: c.SQL}
	if f.Needs == OrderedJoin && len(p.From) == 0 {
		f = Form{rows: f.whole, whole: f.whole}
	}
	if c.Fences != 0 && f.Name == "appended" && f.rows.(appended).Distinct {
		f = Form{} // DISTINCT sorts only by what it selects
	}
	r := p.rows()
	r.thorough, r.lengths = f.thorough, LengthsOf(c.Args)
	rows := f.rows
	switch {
	case f.Wraps():
		rows, f.whole = wrap, wrap
	case len(f.checks) > 0:
		rows = gate{condition: f.condition(), then: rows, otherwise: wrap}
	}
	switch l, locks := rows.(locking); {
	case locks:
		sql = l.window(r)
	case p.JoinBack && p.Offset != "" && len(p.From) == 0 && !isWhole(f.rows):
		sql = r.joinBack(rows, f.whole)
	default:
		sql = r.window(rows)
	}
	if f.head != "" {
		// A probe's plan is to end at its own ORDER BY.
		if sql = f.head + "SELECT * FROM (" + sql + ") p"; f.Name != "" {
			sql += r.orderBy
		}
	}
	return sql, len(r.ranges())
}
