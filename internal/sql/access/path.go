// Package access finds the index that gives a bound query's rows in an order. It
// goes by the catalog and does no I/O. Its answers bear on cost alone.
package access

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
)

// Term is one column of an order.
type Term struct {
	bind.Expr
	Desc, NullsFirst, NotNull, Key bool
}

// Path is how a query's rows can be read in an order.
type Path struct {
	Table *bind.Item  // the one that the order begins with, or nil
	Index *bind.Index // nil if none serves

	// Leading counts the index's keys that the query fixes. After them it gives the
	// first Given terms of the order, read Backward or not.
	Leading, Given int
	Backward       bool

	// InTurn says that the order begins with the key of the table's ranges, so that its
	// partitions are read one after another, and most are not read at all.
	InTurn bool

	// Wanted has the columns that an index would have to begin with.
	Wanted []string
	// Usable names the indexes that lead straight to the rows, in any order. Rivals
	// names those that begin with a column which Index leaves to be tested.
	Usable, Rivals []string

	// Expected is about how many rows PostgreSQL expects when it plans for any arguments,
	// as it may from a statement's sixth call. It is 0 if that makes no difference.
	Expected float64

	Lack Lack
}

// Remote reports whether another server has the rows, and the indexes.
func (p Path) Remote() bool {
	return p.Table != nil && p.Table.Relation != nil && p.Table.Relation.Kind == "f"
}

// Find returns the best path for q in an order. Each of splits has the columns of a
// filter that the index must take: it begins with one, or has one in its predicate.
// An index serves if it leaves no more than the key to be sorted.
func Find(q *bind.Query, order []Term, splits [][]string) (p Path) {
	traced := make([]Traced, len(order))
	for i, t := range order {
		if traced[i] = Trace(t.Expr); p.Table == nil && !constant(t.Expr) {
			if p.Table = traced[i].Table; p.Table == nil {
				p.Lack = Obstacle(q, t.Expr)
				return p
			}
		}
	}
	if p.Table == nil {
		return p
	}
	f := filtersOn(p.Table, q)
	p.Wanted = wanted(f, traced, splits)
	if p.Table.Relation == nil {
		return p
	}
	var taken []string // by the best index
	for i := range p.Table.Relation.Indexes {
		index := &p.Table.Relation.Indexes[i]
		own, ok := f.imply(index.Predicate)
		leading := 0
		for ; leading < len(index.Keys) && leads(p.Table.Relation, index.Keys[leading], f.fixed); leading++ {
			own = append(own, spelling(index.Keys[leading].Expr))
		}
		if !ok || slices.ContainsFunc(splits, func(columns []string) bool { return !f.takenOn(columns, own) }) {
			continue
		}
		p.Usable = append(p.Usable, index.Name)
		given, backward := gives(index, leading, p.Table, order, traced, f)
		serves := given > 0 && !slices.ContainsFunc(order[given:], func(t Term) bool { return !t.Key && Trace(t.Expr).Table == p.Table })
		if serves && (p.Index == nil || len(own) > len(taken) || len(own) == len(taken) && given > p.Given) {
			p.Index, p.Leading, p.Given, p.Backward, taken = index, leading, given, backward, own
		}
	}
	if p.Index != nil {
		taken = append(taken, spelling(p.Index.Keys[p.Leading].Expr))
		p.InTurn = p.Table.Relation.Partitioning == "RANGE ("+p.Index.Keys[p.Leading].Expr+")"
		p.Rivals, p.Expected = rivals(p, f, taken, slices.Concat(splits...)), expected(p.Table.Relation, f, taken[len(taken)-1])
	}
	p.Lack = lack(p, q, f, order, traced, taken, len(splits) > 0)
	return p
}

// takenOn reports whether an index, which takes some terms and keys, takes the filter on one of
// some columns. A predicate such as a IS NOT NULL does not, if it leaves a's value to be tested.
func (f filters) takenOn(columns, taken []string) bool {
	return slices.ContainsFunc(columns, func(name string) bool {
		return slices.Contains(taken, name) || mentions(strings.Join(taken, " "), []string{name}) && !slices.ContainsFunc(f.terms, func(t filter) bool {
			return (t.listed == name || t.subject == name && slices.Contains(f.fixed, name)) && !slices.Contains(taken, t.spelling)
		})
	})
}

// leads reports whether an index's key is one of some expressions, in the collation in which
// a query compares that. PostgreSQL takes no other for an equality.
func leads(table *bind.Relation, key bind.IndexKey, some []string) bool {
	own, usual := spelling(key.Expr), "default"
	if !slices.Contains(some, own) {
		return false
	}
	for _, a := range table.Attributes {
		if c := a.Type.Collation; c != "" && c != "default" && mentions(own, []string{a.Name}) {
			usual = c
		}
	}
	return key.Collation == "" || key.Collation == usual
}

// SmallTable is the number of rows below which one plan costs about as much as another.
const SmallTable = 1000

// expected returns [Path.Expected], for an order that begins with first.
func expected(table *bind.Relation, f filters, first string) float64 {
	if table.Rows < SmallTable || !slices.ContainsFunc(f.terms, func(t filter) bool { return t.varies }) {
		return 0
	}
	rows := table.Rows
	for _, t := range f.terms {
		i := slices.IndexFunc(table.Attributes, func(a bind.Attribute) bool { return a.Name == t.subject })
		switch {
		case i >= 0 && slices.Contains(f.fixed, t.subject) && table.Attributes[i].Distinct != 0:
			rows /= max(table.Attributes[i].Distinct, -table.Attributes[i].Distinct*table.Rows)
		case t.varies && (slices.Contains(f.fixed, t.subject) || t.subject == first): // the position is its other bound
			rows /= 200
		case t.varies:
			rows /= 15 // so that two bounds leave what PostgreSQL expects of a range
		}
	}
	return rows
}

// gives returns how many of an order's terms follow from an index's keys after the
// leading ones. It returns 0 if none of those keys takes part.
func gives(index *bind.Index, leading int, table *bind.Item, order []Term, traced []Traced, f filters) (given int, backward bool) {
	next := leading
	for i, t := range order {
		own := spelling(traced[i].sql)
		if constant(t.Expr) || traced[i].Table == table && slices.Contains(f.fixed, own) ||
			slices.ContainsFunc(traced[:i], func(u Traced) bool {
				return u.Table == traced[i].Table && u.sql == traced[i].sql && u.collation == traced[i].collation
			}) {
			given++
			continue
		}
		if next == len(index.Keys) || index.Method != "btree" || traced[i].Table != table {
			break
		}
		key := index.Keys[next]
		if next == leading {
			backward = key.Desc != t.Desc
		}
		if own != spelling(key.Expr) || key.OwnClass || key.Collation != "" && traced[i].collation != "" && key.Collation != traced[i].collation ||
			key.Desc != t.Desc != backward || key.NullsFirst != t.NullsFirst != backward && !t.NotNull {
			break
		}
		given, next = given+1, next+1
	}
	if next == leading {
		return 0, false
	}
	return given, backward
}

func wanted(f filters, order []Traced, splits [][]string) (columns []string) {
	for _, names := range splits {
		i := max(0, slices.IndexFunc(names, func(name string) bool { return slices.Contains(f.fixed, name) }))
		if !slices.Contains(columns, names[i]) {
			columns = append(columns, names[i])
		}
	}
	for _, t := range order {
		if len(t.Columns) > 0 && !slices.Contains(columns, t.Columns[0]) {
			return append(columns, t.Columns[0])
		}
	}
	return columns
}

func rivals(p Path, f filters, taken, split []string) (names []string) {
	for _, index := range p.Table.Relation.Indexes {
		first := spelling(index.Keys[0].Expr)
		if !mentions(first, split) && slices.ContainsFunc(f.terms, func(t filter) bool {
			return !slices.Contains(taken, t.spelling) && !slices.Contains(taken, t.subject) && mentions(first, t.columns)
		}) {
			names = append(names, index.Name)
		}
	}
	return names
}

// Begins reports whether the path's index begins with e, and in which direction the
// path reads that key.
func (p Path) Begins(e Traced) (desc, ok bool) {
	return p.Index.Keys[0].Desc != p.Backward, p.Leading > 0 && spelling(p.Index.Keys[0].Expr) == spelling(e.sql)
}

// Nearest returns the path for an order that begins with a column's distance from a
// constant. Only GiST and SP-GiST are known to give that exactly.
func Nearest(q *bind.Query, distance bind.Expr) (p Path, ok bool) {
	for distance.Column != nil && distance.Column.From != nil && merged(distance.Column.Item) {
		distance = distance.Column.From.Expr
	}
	left, _, right, ok := distance.Operation()
	if distance.Part(left).Constant() {
		left, right = right, left
	}
	if !ok || !distance.Part(right).Constant() {
		return p, false
	}
	t := Trace(distance.Part(left))
	if p.Table, p.Wanted = t.Table, t.Columns; t.Table == nil || t.Table.Relation == nil {
		return p, false
	}
	f := filtersOn(t.Table, q)
	for i, index := range t.Table.Relation.Indexes {
		_, implied := f.imply(index.Predicate)
		switch has := slices.ContainsFunc(index.Keys, func(key bind.IndexKey) bool { return spelling(key.Expr) == spelling(t.sql) }); {
		case !has, slices.Contains([]string{"btree", "hash", "gin", "brin"}, index.Method):
		case index.Method != "gist" && index.Method != "spgist":
			return p, false // PostgreSQL could take this one
		case implied:
			p.Index, p.Usable = &t.Table.Relation.Indexes[i], append(p.Usable, index.Name)
		}
	}
	return p, true
}

// Reaches reports whether q reads only tables, and indexes lead to all of them from one.
func Reaches(q *bind.Query, from *bind.Item) bool {
	reached := []*bind.Item{from}
	for i := 0; i < len(reached); i++ {
		for _, item := range q.Items {
			for _, both := range slices.Concat(q.Equalities, item.MatchedBy) {
				for _, eq := range both.Sides() {
					if eq.Left.Item == reached[i] && eq.Right.Item == item && item.Query == nil && eq.Right.Attribute != nil && !slices.Contains(reached, item) &&
						slices.ContainsFunc(item.Relation.Indexes, func(index bind.Index) bool {
							return leads(item.Relation, index.Keys[0], []string{eq.Right.Attribute.Name})
						}) {
						reached = append(reached, item)
					}
				}
			}
		}
	}
	return len(reached) == len(q.Items) && slices.Contains(q.Items, from) && !q.Where.HasSubquery()
}
