// Package catalog asks the server about a base query: its columns, its key and
// the types of its sort values. It holds the one cache of what was learnt.
package catalog

import (
	"strconv"

	"github.com/pgseek/pgseek/internal/value"
	"github.com/pgseek/pgseek/query"
)

// Base is a base query with its arguments, and what is known of it.
type Base struct {
	Query query.Base // normalized
	SQL   string
	Args  []any

	// Generation names the last schema change seen. See [Base.Mark].
	Generation int64

	*Shape // nil until the base is described
}

// With returns b reading another query, which has the same columns if the shape
// is to be kept.
func (b Base) With(q query.Base) (Base, error) {
	var err error
	b.Query = query.Normalize(q)
	b.SQL, b.Args, err = b.Query.ToSql()
	return b, err
}

// Mark writes the generation into a statement, so that no connection reuses one
// that it prepared before the schema changed.
func (b Base) Mark(sql string) string {
	if b.Generation > 0 {
		return sql + " /* schema " + strconv.FormatInt(b.Generation, 10) + " */"
	}
	return sql
}

// Shape is what the server says of one base query in one order. It does not
// change once made.
type Shape struct {
	Columns []string // the base's

	Order   query.Order
	OrderID string // what tokens are bound to
	Terms   []Term // one for each of Order's

	Key      []query.Column
	KeyNames []string

	KeyIndexed bool // the key covers the primary key of the table it comes from
	KeyProven  bool // and the base reads only that table, an ordinary one
	Filtered   bool // the base may be more than all the rows of that table

	// TextResults says that the session gets times and floats as text.
	TextResults bool

	notNull []int // the columns that are known not to be NULL
}

// Term is the type of one sort value.
type Term struct {
	OID     uint32
	Kind    value.Kind
	Fragile bool // its text depends on session settings
	Column  int  // of the base, or -1 if it is computed
}
