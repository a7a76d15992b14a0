package rewrite

import (
	"slices"

	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/seek"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// bounded carries the position across a join's equalities. PostgreSQL carries only =.
//
// An order over two tables is read from one, if that has an equal of each column:
//
//	FROM posts p JOIN entries e ON e.post_id = p.id WHERE (e.place, e.post_id) > ($1, $2)
//
// And each equal of the order's first column gets the position's bound, or a merge
// join would read its table from the start:
//
//	FROM issues i JOIN details d ON d.issue_id = i.id WHERE i.id > $1 AND d.issue_id >= $1
//
// While the columns sort alike, which a guard checks, the rows are the same.
func (b base) bounded() []Form {
	whole := b.whole(nil)
	if len(whole.guards) == 0 {
		return nil
	}
	return []Form{whole.form()}
}

// joins is what a scan takes from its joins' equalities.
type joins struct {
	bounded []boundedColumn
	wide    uint64 // a bit for each term that is compared with integers of two sizes
	guards  []string
}

// boundedColumn equals the order's first. on is the term of a LEFT JOIN to bound it
// beside. Without one it is bounded in WHERE.
type boundedColumn struct {
	sql string
	on  sqltext.Span
}

// acrossJoins returns s reading the order from the table that has the best index.
func (s scan) acrossJoins(splits [][]string) (scan, access.Path) {
	q, given := s.base.Query, s.inputs
	best, path := s, s.path(splits)
	for _, item := range q.Items {
		moved := s
		moved.inputs = slices.Clone(given)
		for i, in := range given {
			if in.Column == nil || in.Column.Item == item {
				continue
			}
			for _, other := range q.Equal(in.Column) {
				if other.Item == item && inputSQL(other.Expr()) != "" && moved.joins.rely(i, in.Column, other) {
					moved.inputs[i] = input{other.Expr(), other.SQL()}
					break
				}
			}
		}
		if len(moved.joins.guards) == 0 {
			continue
		}
		// Without any index, the order that lies in one table is the one to make it for.
		own := moved.path(splits)
		if own.Given > path.Given || path.Index == nil && own.Table != nil && moved.inOneTable(splits) && !best.inOneTable(splits) {
			best, path = moved, own
		}
	}
	best.boundOthers()
	return best, path
}

// inOneTable reports whether one table has the whole order, and what splits name.
func (s scan) inOneTable(splits [][]string) bool {
	table := access.Trace(s.inputs[0].Expr).Table
	has := func(name string) bool { return table != nil && table.Column(name) != nil }
	return !slices.ContainsFunc(s.inputs, func(in input) bool { return access.Trace(in.Expr).Table != table }) &&
		!slices.ContainsFunc(splits, func(columns []string) bool { return !slices.ContainsFunc(columns, has) })
}

func (s *scan) boundOthers() {
	q, first, j := s.base.Query, s.inputs[0].Column, &s.joins
	if first == nil || first.Item.Nullable {
		return
	}
	for _, other := range q.Equal(first) {
		if other.Item != first.Item && other.Item != nil && j.rely(0, first, other) {
			j.bounded = append(j.bounded, boundedColumn{sql: other.SQL()})
		}
	}
	for _, item := range q.Items {
		for _, both := range item.MatchedBy {
			for _, eq := range both.Sides() {
				if eq.Left == first && eq.Right.Item == item && !eq.Term.Empty() && j.rely(0, first, eq.Right) {
					j.bounded = append(j.bounded, boundedColumn{eq.Right.SQL(), eq.Term})
				}
			}
		}
	}
}

// rely notes that a term's column is taken to sort as another does. It reports false
// if that is not so, or cannot be guarded.
func (j *joins) rely(term int, c, other *bind.Column) bool {
	a, b := typed{c.Null(), c.Type}, typed{other.Null(), other.Type}
	if a.null == "" || b.null == "" || !c.Type.SortsAs(other.Type) {
		return false
	}
	if a.null > b.null {
		a, b = b, a
	}
	if j.guards = appendNew(j.guards, alike(a, b)); c.Type.Integer() && c.Type.OID != other.Type.OID {
		j.wide |= 1 << term
	}
	return true
}

// widen returns r with a position that any size of integer can be compared with.
func (j joins) widen(r read) read {
	if j.wide == 0 {
		return r
	}
	return r.changed(func(i int, t *seek.Term) {
		if j.wide>>i&1 != 0 && t.Value != "" {
			t.Value += "::bigint"
		}
	})
}

// bounds returns the conditions to add to WHERE, each after AND, and the edits that
// add the others.
func (j joins) bounds(r read) (conditions string, edits []sqltext.Edit) {
	if len(r.From) == 0 || r.From[0].Value == "" || r.From[0].Cast {
		return "", nil
	}
	bound := " >= " + r.From[0].Value
	if r.From[0].Desc {
		bound = " <= " + r.From[0].Value
	}
	for _, c := range j.bounded {
		if c.on.Empty() {
			conditions += " AND " + c.sql + bound
		} else {
			edits = append(edits, sqltext.Edit{Span: c.on, Text: c.on.String() + " AND " + c.sql + bound})
		}
	}
	return conditions, edits
}
