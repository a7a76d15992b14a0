// Package rewrite writes the query for a page's rows in the form that an expert
// would choose for the base. It asks the bound base what each name means, and does
// no I/O.
//
// The plain form wraps the base: SELECT … FROM (base) p WHERE … ORDER BY …
// LIMIT n. Each other form has a file, which says what it recognises, why it is
// the same query, and what its SQL is. testdata has that SQL for each.
//
// Most forms give the wrap's rows whatever the types are, or else the server refuses
// them. One that needs two columns to be alike has a [Form.Guard]. No statement holds
// a second plan to fall back on.
package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/access"
	"github.com/pgseek/pgseek/internal/bind"
	"github.com/pgseek/pgseek/internal/seek"
)

// Wrap is the name of the plain form.
const Wrap = "wrap"

// Names lists the steps that a form can have. Users name them, so none may change.
var Names = []string{Wrap, "flattened", "values", "list", "joined", "arms", "branches", "appended", "keys", "steps", "bounded", "nearest", "locking"}

// Form is one way to read the pages of a base. The zero Form is the wrap.
type Form struct {
	// Steps names what it does, the outermost first.
	Steps []string

	// Scans are those that it is made of, if it needs indexes.
	Scans []Scan

	// Path is that of a form which needs no index, if the catalog shows one.
	Path access.Path

	// Lacks says which index it needs and the catalog does not have, or is "".
	Lacks string

	// Guard is a condition that a page's statement must select. Its rows are right
	// only if that is true. It is "" if there is none.
	Guard string

	// Insists says that the form is worse than the next unless the plan takes a
	// usable index for each scan.
	Insists bool
	// Looks says that it looks the base up for each row, which an index must serve.
	Looks bool

	rows     source
	whole    scan   // the base, to fetch rows from by key
	head     string // the CTE that comes first: see base.head
	doubtful bool   // even a first page may be empty for want of its guard
}

// Scan is one of a form's scans.
type Scan struct {
	access.Path

	// Probe reads the scan as a base of its own, by the first terms of the order
	// as Terms writes them.
	// It goes with the base's own SQL and arguments: see [Chosen].
	Probe Form
	Terms []string

	split bool // it takes a part of a filter, and is of no use without its index
}

// Base is a base query in an order.
type Base struct {
	SQL    string
	Order  []Term
	Fences Fences
	Schema *bind.Schema // nil without a catalog
}

// Forms returns the forms in which a base can be read, best first. The last needs
// nothing; it is the wrap if no other is as safe.
func Forms(of Base) []Form {
	b, ok := parse(of)
	if !ok {
		return []Form{{}}
	}
	if len(b.Locks) > 0 {
		return []Form{b.locking()}
	}
	b = b.unwrapped()
	plain := b.plain()
	if b.Filters() && !b.Sets && !b.Volatile && of.Fences == 0 {
		plain.Path = b.wrapped().path(nil)
	}
	if b.Volatile {
		return []Form{plain}
	}
	forms := b.nearest()
	if of.Fences == 0 {
		forms = slices.Concat(b.splitForms(), b.keysFirst(plain), b.steps(), b.bounded())
	}
	for i := range forms {
		forms[i].whole, forms[i].head = b.wrapped(), b.head()
		for k := range forms[i].Scans {
			forms[i].Scans[k].Probe.head = b.typing()
		}
	}
	return append(forms, plain)
}

// plain returns the best form that reads the base once for each range.
func (b base) plain() Form {
	if form, ok := b.appended(); ok {
		return form
	}
	if s := b.wrapped(); s.with != "" || b.String() != b.SQL {
		return Form{Steps: []string{"flattened"}, rows: s, whole: s}
	}
	return Form{}
}

// Name returns f's steps as one word, such as "branches+list".
func (f Form) Name() string {
	if len(f.Steps) == 0 {
		return Wrap
	}
	return strings.Join(f.Steps, "+")
}

// Wraps reports whether f is the wrap.
func (f Form) Wraps() bool { return f.rows == nil }

// Locks reports whether f locks the rows that it reads.
func (f Form) Locks() bool {
	_, ok := f.rows.(locking)
	return ok
}

// Bare returns the form whose plan shows whether an index gives f's order, for an
// f without Scans. It locks nothing.
func (f Form) Bare() Form {
	if l, ok := f.rows.(locking); ok {
		return Form{rows: l.unlocked.wrapped()}
	}
	return f
}

// Doubts reports whether an empty page in f proves nothing, so that it must be read
// again in the plain form. seeks says that the page has a position.
func (f Form) Doubts(seeks bool) bool {
	_, isNearest := f.rows.(nearest)
	return f.doubtful || seeks && (f.Guard != "" || isNearest)
}

// Access returns how the indexes of f's scans take a seek in an order of so many terms.
func (f Form) Access(terms, version int) (a seek.Access) {
	if version >= 170000 {
		a.Lists = terms
	}
	scans := f.Scans
	if len(scans) == 0 {
		scans = []Scan{{Path: f.Path, Terms: make([]string, terms)}}
	}
	if _, isNearest := f.rows.(nearest); isNearest {
		return seek.Access{Unindexed: terms}
	}
	if len(scans) == 1 && scans[0].Leading == 0 { // before 17, an index takes a list on its first column
		a.Lists = max(a.Lists, 1)
	}
	for _, s := range scans {
		a.Remote = a.Remote || s.Remote()
		if s.Index != nil {
			a.Unindexed = max(a.Unindexed, len(s.Terms)-s.Given)
			a.Partitioned = a.Partitioned || s.Table.Relation.Children
		}
	}
	if a.Remote {
		a.Lists = 0
	}
	return a
}
