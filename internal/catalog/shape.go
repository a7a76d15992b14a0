package catalog

import (
	"strings"

	"github.com/pgseek/pgseek/internal/rewrite"
	"github.com/pgseek/pgseek/internal/value"
	"github.com/pgseek/pgseek/query"
)

// Shape is what the server says of one base query in one order. It does not
// change once made.
type Shape struct {
	Server  Server
	Columns []string // the base's

	// Order has NotNull wherever the catalog rules NULLs out, and so is right only
	// beside a guard: see [Shape.Relying].
	// PlainOrder has it only on the user's word.
	Order, PlainOrder query.Order

	OrderID string // what tokens are bound to
	Terms   []Term // one for each of Order's

	Key      []query.Column
	KeyNames []string

	KeyFound   bool // the key is the primary key, for want of a declared one
	KeyIndexed bool // the key covers the primary key of the table it comes from
	KeyProven  bool // and the base reads only that table, an ordinary one
	Filtered   bool // the base may be more than all the rows of that table

	// KeyGuard is true while the key's table has the same primary key. It is ""
	// if there is none to guard.
	KeyGuard string

	Fences rewrite.Fences // the terms that may be distances

	mark string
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

// Server is what is known of the database. It may affect only the cost of a page.
type Server struct {
	Version int  // as in server_version_num
	Citus   bool // a statement may run on a worker, whose catalog is not this one

	// OwnDistances says that an extension can order by an operator in an index.
	OwnDistances bool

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

	// These are set if a constraint keeps NULLs out of it.
	table   *table
	notNull *tableColumn
}
