package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Unique reports whether no two of q's rows are alike in the outputs at some places,
// taking NULL to be like NULL. For a lateral query, that is for each outer row.
func (q *Query) Unique(places []int) bool {
	// Each level asks the one below it several times.
	asked := fmt.Sprint(places)
	unique, known := q.proofs.Load(asked)
	if !known {
		unique = q.prove(places)
		q.proofs.Store(asked, unique)
	}
	return unique == true
}

func (q *Query) prove(places []int) bool {
	switch {
	case q.single:
		return true
	case q.Distinct && len(q.DistinctOn) == 0 && !q.Open && all(q.everyPlace(), func(i int) bool { return slices.Contains(places, i) }):
		return true
	case q.Open && len(places) > 0, q.Kind == sqltext.ValuesList, q.Sets, q.GroupingSets:
		return false
	case q.Kind == sqltext.Bracketed:
		return q.Parts[0].Unique(places)
	case q.Kind == sqltext.SetOperation:
		return q.uniqueInBranches(places)
	}
	k := q.knowing(places)
	given := func(e Expr) bool {
		return k.settles(e) || slices.ContainsFunc(places, func(i int) bool { return q.Outputs[i].Expr.Same(e) })
	}
	switch {
	case len(q.Groups) > 0 && all(q.Groups, given), len(q.DistinctBy) > 0 && all(q.DistinctBy, given):
		return true
	case q.Distinct && len(q.DistinctOn) == 0 && !q.Open && all(q.Outputs, func(o *Output) bool {
		return slices.Contains(places, slices.Index(q.Outputs, o)) || given(o.Expr)
	}):
		return true
	}
	return k.unsettled() == nil
}

// Repeating returns an item of q's FROM that can have several rows for one value of
// all q's outputs, or nil.
func (q *Query) Repeating() *Item {
	if q.Open || q.tangled {
		return nil
	}
	k := q.knowing(q.everyPlace())
	for _, item := range slices.Backward(q.Items) { // the one that not even the others' rows settle
		others := q.knowing(q.everyPlace())
		for _, other := range q.Items {
			others.items[other] = other != item
		}
		for _, c := range others.equalTo(q.Equalities) {
			others.columns[c], others.strict[c] = true, true
		}
		if !k.items[item] && !others.finds(item) {
			return item
		}
	}
	return k.unsettled()
}

func (q *Query) everyPlace() []int {
	places := make([]int, len(q.Outputs))
	for i := range places {
		places[i] = i
	}
	return places
}

func (q *Query) uniqueInBranches(places []int) bool {
	if q.Open {
		return false
	} else if !q.All {
		return all(q.everyPlace(), func(i int) bool { return slices.Contains(places, i) })
	}
	// A conversion to the union's type could make two values one.
	places = slices.DeleteFunc(slices.Clone(places), func(i int) bool {
		o := q.Outputs[i]
		return !all(o.Parts, func(part *Output) bool { return Untyped(part.Expr.Span) || part.Type.EqualsAs(o.Type) })
	})
	return q.Op == sqltext.Union && slices.Contains(places, q.tag()) && all(q.Parts, func(part *Query) bool { return part.Unique(places) })
}

// tag returns the place of an output that is another literal in each branch, or -1.
func (q *Query) tag() int {
	return slices.IndexFunc(q.Outputs, func(o *Output) bool {
		var seen []string
		for _, part := range o.Parts {
			literal, _ := part.Expr.Uncast()
			tokens := literal.Tokens()
			plain := len(tokens) == 1 && tokens[0].Kind == sqltext.Literal &&
				(o.Type == text && tokens[0].Text[0] == '\'' || o.Type.Integer() && strings.Trim(tokens[0].Text, "0123456789") == "")
			if !plain || slices.Contains(seen, strings.TrimLeft(tokens[0].Text, "0")) {
				return false
			}
			seen = append(seen, strings.TrimLeft(tokens[0].Text, "0"))
		}
		return len(seen) > 1
	})
}

// knowledge is what two rows of a query's FROM must share if they are alike in some
// columns.
type knowledge struct {
	*Query
	columns map[*Column]bool // they have equal values
	strict  map[*Column]bool // and those are not NULL
	items   map[*Item]bool   // they have the same row
}

func (q *Query) knowing(places []int) knowledge {
	k := knowledge{q, map[*Column]bool{}, map[*Column]bool{}, map[*Item]bool{}}
	for _, i := range places {
		if c := q.Outputs[i].Expr.Column; c != nil {
			k.columns[c] = true
		}
	}
	for _, c := range fixedBy(q.Conditions) {
		k.columns[c], k.strict[c] = true, true
	}
	for before := -1; before != len(k.columns)+len(k.strict)+len(k.items); {
		before = len(k.columns) + len(k.strict) + len(k.items)
		for _, c := range k.equalTo(q.Equalities) {
			k.columns[c], k.strict[c] = true, true
		}
		for _, item := range q.Items {
			if !q.tangled && !k.items[item] && k.finds(item) {
				k.items[item] = true
			}
		}
	}
	return k
}

// fixedBy returns the columns to which conditions give one value.
func fixedBy(conditions []Expr) (fixed []*Column) {
	for _, e := range conditions {
		if left, value, ok := e.Fixes(); ok && left.Column != nil {
			// Beside a value of another type, several of the column's may be equal.
			if bare, name := value.Uncast(); name.Empty() && len(bare.Tokens()) == 1 && (Untyped(bare) || !left.Column.Type.Real()) || value.Type().kindred(left.Column.Type) {
				fixed = append(fixed, left.Column)
			}
		}
	}
	return fixed
}

func (k knowledge) has(c *Column) bool { return k.columns[c] || k.items[c.Item] || c.owner != k.Query }

// equalTo returns the columns that equal a known one.
func (k knowledge) equalTo(equalities []Equality) (found []*Column) {
	for _, both := range equalities {
		for _, eq := range both.Sides() {
			if k.has(eq.Left) && eq.Left.Type.EqualsAs(eq.Right.Type) {
				found = append(found, eq.Right)
			}
		}
	}
	return found
}

// finds reports whether the rows must have the same row of item.
func (k knowledge) finds(item *Item) bool {
	needed, vague := item.Reads, item.Vague
	for _, term := range item.Matches {
		needed, vague = append(slices.Clip(needed), term.Items()...), vague || term.Vague || term.Volatile
	}
	for _, eq := range item.MatchedBy {
		needed = slices.Concat(needed, eq.Left.Expr().Items(), eq.Right.Expr().Items())
	}
	if vague || !all(needed, func(other *Item) bool { return other == item || other.owner != k.Query || k.items[other] }) {
		return false
	}
	matched := append(k.equalTo(item.MatchedBy), fixedBy(item.Matches)...)
	var places, strict []int
	for i, c := range item.Columns {
		if k.columns[c] || slices.Contains(matched, c) {
			places = append(places, i)
		}
		if k.strict[c] || slices.Contains(matched, c) {
			strict = append(strict, i)
		}
	}
	for _, index := range item.uniqueIndexes() {
		if all(item.placesOf(index), func(i int) bool {
			return slices.Contains(places, i) && (index.OneNull || item.Columns[i].Attribute.NotNull || slices.Contains(strict, i))
		}) {
			return true
		}
	}
	q := item.defined()
	return q != nil && (!item.Open || q.single) && q.Unique(places)
}

func (item *Item) defined() *Query {
	if item.stored != nil {
		return item.stored
	}
	return item.Query
}

func (item *Item) uniqueIndexes() []Index {
	if r := item.Relation; r != nil && (!r.Inherited || item.Only) {
		return slices.DeleteFunc(slices.Clone(r.Indexes), func(index Index) bool { return !index.Unique })
	}
	return nil
}

func (item *Item) placesOf(index Index) (places []int) {
	for _, key := range index.Keys {
		places = appendNew(places, slices.IndexFunc(item.Columns, func(c *Column) bool { return c.Attribute.Number == key.Number }))
	}
	return places
}

// settles reports whether the rows must have the same value of e.
func (k knowledge) settles(e Expr) bool {
	if e.Column != nil {
		return k.has(e.Column)
	}
	return !e.Vague && !e.Volatile && !e.calls.Aggregate && !e.HasWindow() &&
		all(e.Items(), func(item *Item) bool { return k.items[item] || item.owner != k.Query })
}

// unsettled returns an item of which the rows may have different rows, or nil.
func (k knowledge) unsettled() *Item {
	for _, item := range slices.Backward(k.Items) {
		if !k.items[item] {
			return item
		}
	}
	return nil
}

func all[E any](list []E, test func(E) bool) bool {
	return !slices.ContainsFunc(list, func(e E) bool { return !test(e) })
}

func appendNew[E comparable](list []E, more ...E) []E {
	for _, e := range more {
		if !slices.Contains(list, e) {
			list = append(slices.Clip(list), e)
		}
	}
	return list
}
