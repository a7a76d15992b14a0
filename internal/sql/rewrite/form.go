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

	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/seek"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Wrap is the name of the plain form.
const Wrap = "wrap"

// Names lists the steps that a form can have. Users name them, so none may change.
var Names = []string{Wrap, "flattened", "values", "list", "joined", "arms", "branches", "appended", "keys", "steps", "bounded", "nearest", "locking", "settled", "counted", "filled"}

// Form is one way to read the pages of a base. The zero Form is the wrap.
type Form struct {
	// Steps names what it does, the outermost first.
	Steps []string

	// Scans are those that it is made of, if it needs indexes.
	Scans []Scan

	// Path is that of a form which needs no index, if the catalog shows one.
	Path access.Path

	// Only says why the base has no form before this one, if something rules them all out.
	Only string

	// Lacks says which index it needs and the catalog does not have, or is "".
	Lacks string

	// Guard is a condition that a page's statement must select. Its rows are right
	// only if that is true. It is "" if there is none.
	Guard string

	// Insists says that the form is worse than the next unless the plan takes a
	// usable index for each scan.
	Insists bool
	// Queried says that a table gives the values of a list, each of which is looked up.
	Queried bool
	// Looks says that it looks the base up for each row, which an index must serve.
	Looks bool

	// Counts says that each page counts the base's rows, for its count(*) OVER ().
	Counts bool

	rows  source
	whole scan   // the base, to fetch rows from by key
	head  string // the CTEs that come first: see base.head

	constants uint64 // as from [access.Constants]

	doubtful bool // under a false guard, even a first page may be empty
}

// Scan is one of a form's scans.
type Scan struct {
	access.Path

	// Probe reads the scan as a base of its own, by the first terms of the order
	// as Terms writes them.
	// It goes with the base's own SQL and arguments: see [Chosen].
	Probe Form
	Terms []string

	split   bool // it takes a part of a filter, and is of no use without its index
	LooksUp bool // it finds the rows of a fill, and has no part in the order
}

// Base is a base query in an order.
type Base struct {
	SQL    string
	Order  []Term
	Fences Fences
	Schema *bind.Schema // nil without a catalog

	// KeyNotNull is a guard that no column of the key is NULL in its table, or "".
	KeyNotNull string

	Settled bool     // SQL is that of a [Settled]
	Unread  []string // the columns that the user's row has no place for
}

// Forms returns the forms in which a base can be read, best first. The last needs
// nothing; it is the wrap if no other is as safe.
func Forms(of Base) []Form {
	b, ok := parse(of)
	if !ok {
		unsure := access.Lack{Reason: "the base is not understood", Unsure: true}
		return []Form{{Only: "the base is too long, is not understood, changes data, or has SEARCH or CYCLE; or the sort has a subquery", Path: access.Path{Lack: unsure}}}
	}
	order := make([]access.Term, len(b.Order))
	for i, t := range b.Order {
		order[i] = access.Term{Expr: b.Merged(t.SQL), Key: t.Key}
	}
	forms, constants := b.forms(), access.Constants(order)
	for i := range forms {
		forms[i].constants = constants
	}
	return forms
}

func (b base) forms() []Form {
	if len(b.Locks) > 0 {
		form := b.locking()
		rows, _ := b.withoutLocks()
		form.Only, form.Path = "the base locks rows", rows.path(form)
		if !form.Wraps() {
			form.Steps, form.head = append(b.steps, form.Steps...), b.head(false)
		}
		return []Form{form}
	}
	b = b.unwrapped().counted()
	repeatable := b.repeatable()
	if repeatable && b.Volatile {
		b.steps = append(slices.Clip(b.steps), "filled")
	}
	plain := b.plain()
	switch {
	case !repeatable && b.VolatileCall != "":
		plain.Only = "the base calls " + b.VolatileCall + ", which is volatile, and would call it more than once for a row"
	case !repeatable:
		plain.Only = "the base, or the sort, may give other rows when it is read twice"
	case !b.Simple() && b.Kind != sqltext.SetOperation:
		plain.Only = "the base has a window function, a grouping set or a LIMIT, which a part of it would compute otherwise"
	}
	if !repeatable {
		return []Form{plain}
	}
	forms := b.nearest()
	if b.Fences == 0 {
		forms = slices.Concat(b.splitForms(), b.keysFirst(plain), b.stepping(), b.bounded())
	}
	for i := range forms {
		forms[i] = b.finished(forms[i])
	}
	if b.Fences == 0 {
		forms = append(b.filledForms(), forms...)
	}
	return append(forms, plain)
}

// finished returns a form of b with all that its statement needs besides its rows.
func (b base) finished(f Form) Form {
	f.Steps, f.Counts = appendNew(b.steps, f.Steps...), len(b.ctes) > 0
	f.whole, f.head = b.wrapped(), b.head(true)
	for k := range f.Scans {
		f.Scans[k].Probe.head = strings.Join(appendNew(nil, append([]string{b.typing()}, b.ctes...)...), ", ")
	}
	return f
}

// path returns that of b in a form that reads it whole.
func (b base) path(form Form) access.Path {
	if grouped, ok := form.rows.(appended); ok {
		return access.Path{Lack: grouped.path(nil).Lack} // only a plan shows whether the groups keep the order
	} else if b.Fences != 0 {
		return access.Path{Lack: access.Lack{Reason: "the sort is by a distance, which is computed for every row"}}
	} else if s, ok := form.rows.(scan); ok {
		return s.path(nil)
	}
	return b.wrapped().path(nil)
}

// Lack returns what keeps f's pages from seeking, as far as the catalog shows.
func (f Form) Lack() access.Lack {
	if _, isNearest := f.rows.(nearest); isNearest {
		return access.Lack{Reason: "a page by distance costs by its depth", Index: f.Lacks != ""}
	}
	for _, s := range f.Scans {
		if s.Lack.Reason != "" {
			return s.Lack
		}
	}
	if f.Path.Lack.Reason == "" && f.Counts {
		return access.Lack{Reason: "each page counts all the rows for count(*) OVER (); Request.Total counts only when asked"}
	}
	return f.Path.Lack
}

// plain returns the best form that reads the base once for each range.
func (b base) plain() Form {
	form, ok := b.appended()
	if s := b.wrapped(); !ok && (s.with != "" || len(b.steps) > 0 || b.String() != b.SQL) {
		if form = (Form{whole: s}); s.with != "" || len(b.steps) == 0 {
			form.Steps = []string{"flattened"}
		}
		if slices.Contains(b.steps, "filled") {
			s.inputs = b.inputs()
		}
		form.rows = s
	} else if !ok {
		return Form{Path: b.path(Form{})}
	}
	form.Steps, form.head, form.Counts = appendNew(b.steps, form.Steps...), b.head(false), len(b.ctes) > 0
	form.Path = b.path(form)
	return form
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
		return Form{rows: l.unlocked.wrapped(), head: f.head}
	}
	f.Path.Expected = 0 // so that it has one LIMIT
	return f
}

// Hides reports whether a page in f may be empty because its guard is false, and so have
// no row to show that in. seeks says that the page has a position.
func (f Form) Hides(seeks bool) bool { return f.Guard != "" && (f.doubtful || seeks) }

// GivesUp reports whether an empty page after a position proves nothing, so that it must
// be read again in the plain form.
func (f Form) GivesUp() bool {
	_, ok := f.rows.(nearest)
	return ok
}

// Fills reports whether f looks groups up for each row that it reads, even one that it skips.
func (f Form) Fills() bool {
	return slices.ContainsFunc(f.Scans, func(s Scan) bool { return s.LooksUp })
}

// Underrated reports whether a plan for any arguments may expect about a page of rows in
// all. It would then as soon fetch and sort them all, however many they turn out to be.
// Under a second LIMIT, which it cannot see, it takes the index that gives the order.
func (f Form) Underrated(limit int) bool {
	few := func(p access.Path) bool { return p.Expected > 0 && p.Expected < 8*float64(limit) }
	return few(f.Path) || slices.ContainsFunc(f.Scans, func(s Scan) bool { return !s.LooksUp && few(s.Path) })
}

// Access returns how the indexes of f's scans take a seek in an order of so many terms.
func (f Form) Access(terms, version int) (a seek.Access) {
	if version >= 170000 {
		a.Lists = terms
	}
	scans := slices.DeleteFunc(slices.Clone(f.Scans), func(s Scan) bool { return s.LooksUp })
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
