package catalog

import (
	"strings"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/query"
)

// Shape is what the server says of one base query in one order. It does not
// change once made.
type Shape struct {
	Server  Server
	Schema  *bind.Schema
	Columns []string // the base's

	// Added has what is to be added to the base's select list, each item after a comma.
	// Sorts has the key, and gives each qualified name its column.
	Added string
	Sorts query.Sorts

	// RoundTrip takes in pages too, since a description may have waited for a lock.
	// Resumed says that some of the answers were given to an earlier call.
	RoundTrip *session.Quickest
	Resumed   bool

	// Order has NotNull wherever the catalog rules NULLs out, and so is right only
	// beside a guard: see [Shape.Relying].
	// PlainOrder has it only on the user's word.
	Order, PlainOrder query.Order

	OrderID string // what tokens are bound to
	Terms   []Term // one for each of Order's

	Key      []query.Column
	KeyNames []string

	KeyFound     bool // the key was found, for want of a declared one
	KeyIsPrimary bool // and is the primary key of the base's one table
	KeyIndexed   bool // the key covers the primary key of the table it comes from
	Filtered     bool // the base may be more than all the rows of that table

	// DirectKey is the first key that is reached through no join, if the key was found
	// and is not a lone table's primary key.
	DirectKey []string
	// Repeats says how to mend a join that repeats its rows, or is "".
	Repeats string

	// KeyGuard is true while a lone table has the primary key that was found. It is
	// needed only if KeysMayDiffer: the same name may mean another tenant's table.
	KeyGuard      string
	KeysMayDiffer bool

	Fences rewrite.Fences // the terms that may be distances

	// Unread has the columns that the user's row has no place for.
	Unread []string

	facts *facts
	mark  string
}

// OrderBy returns an ORDER BY list over p for one of the shape's orders, which no
// approximate index can give.
func (sh *Shape) OrderBy(order query.Order) string {
	list := make([]string, len(order))
	for i, t := range order {
		list[i] = sh.Fences.Fenced(i, t.SQL()) + strings.TrimPrefix(order[i:i+1].SQL(), t.SQL())
	}
	return strings.Join(list, ", ")
}

// Without returns sh less the terms that have a bit in idle.
func (sh *Shape) Without(idle uint64) *Shape {
	if idle == 0 {
		return sh
	}
	less := *sh
	less.Order, less.PlainOrder, less.Terms, less.Fences = Without(sh.Order, idle), Without(sh.PlainOrder, idle), Without(sh.Terms, idle), 0
	for i := len(sh.Order) - 1; i >= 0; i-- {
		if idle>>i&1 == 0 {
			less.Fences = less.Fences<<1 | sh.Fences>>i&1
		}
	}
	return &less
}

// Without returns a list less the elements that have a bit in idle.
func Without[S ~[]E, E any](list S, idle uint64) (kept S) {
	for i, e := range list {
		if idle>>i&1 == 0 {
			kept = append(kept, e)
		}
	}
	return kept
}

// Server is what is known of the database. It may affect only the cost of a page.
type Server struct {
	Version int  // as in server_version_num
	Citus   bool // a statement may run on a worker, whose catalog is not this one

	// TextResults says that the session gets times and floats as text.
	TextResults bool `json:"-"`
}

// Term is the type of one sort value.
type Term struct {
	OID     uint32
	Kind    value.Kind
	Fragile bool // its text depends on session settings
	Column  int  // of the base, or -1 if it is computed
	Stored  bool // it is a table's column

	// OwnOperators says that the type's comparisons are not PostgreSQL's own, so
	// that what < means depends on search_path.
	OwnOperators bool

	typeGuard string

	notNull *bind.Column // set if a constraint keeps NULLs out of it
}
