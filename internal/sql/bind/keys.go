package bind

import (
	"slices"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Key is the places of outputs in which no two rows are alike.
type Key struct {
	Places []int

	// Direct says that it is an index's, a GROUP BY's or a DISTINCT's, reached
	// through no join.
	Direct bool
}

// maxKeys bounds the keys that are kept for one query.
const maxKeys = 16

// Keys returns the keys of q that can be proved. Tokens are bound to the one that is
// chosen, so their order must not change: those of FROM, each table's primary key
// first; then that of GROUP BY; then that of DISTINCT.
func (q *Query) Keys() (keys []Key) {
	add := func(places []int, direct bool) {
		if len(places) > 0 && len(keys) < maxKeys && !slices.Contains(places, -1) && q.Unique(places) {
			keys = append(keys, Key{places, direct})
		}
	}
	switch {
	case q.Open:
		return nil
	case q.Kind == sqltext.Bracketed:
		return q.Parts[0].Keys()
	case q.Kind == sqltext.SetOperation:
		places := []int{q.tag()}
		for _, part := range q.Parts {
			if own := part.Keys(); len(own) > 0 {
				places = appendNew(places, own[0].Places...)
			}
		}
		add(places, false)
		add(q.everyPlace(), false)
		return keys
	}

	var firsts [][]int // a key of each item that has one among the outputs
	for _, item := range q.Items {
		carried := q.carried(item)
		for _, key := range carried {
			add(key.Places, key.Direct && len(q.Items) == 1)
		}
		if len(carried) > 0 {
			firsts = append(firsts, carried[0].Places)
		}
	}
	if len(keys) == 0 {
		for i := len(firsts) - 1; i >= 0; i-- {
			if fewer := slices.Delete(slices.Clone(firsts), i, i+1); q.Unique(slices.Concat(fewer...)) {
				firsts = fewer
			}
		}
		add(appendNew(nil, slices.Concat(firsts...)...), false)
	}
	add(q.placesOf(q.Groups), true)
	if len(q.DistinctOn) > 0 {
		add(q.placesOf(q.DistinctBy), false)
	} else if q.Distinct {
		add(q.everyPlace(), true)
	}
	return keys
}

// carried returns where item's keys are among q's outputs. A column that is not
// selected may be stood in for by one that equals it, or be left out if it is fixed.
func (q *Query) carried(item *Item) []Key {
	var own []Key
	for _, index := range item.uniqueIndexes() {
		places := item.placesOf(index)
		if index.OneNull || all(places, func(i int) bool { return item.Columns[i].Attribute.NotNull }) {
			own = append(own, Key{places, true})
		}
	}
	if defined := item.defined(); defined != nil && !item.Open {
		own = append(own, defined.Keys()...)
	}
	var selected, implied []Key
	for _, key := range own {
		carried, whole := Key{Direct: key.Direct}, true
		for _, i := range key.Places {
			place := q.placeOf(item.Columns[i].Expr())
			if place < 0 {
				carried.Direct, whole = false, false
				if place = q.placeOfEqual(item.Columns[i]); place < 0 && slices.Contains(fixedBy(q.Conditions), item.Columns[i]) {
					continue
				}
			}
			carried.Places = appendNew(carried.Places, place)
		}
		if whole {
			selected = append(selected, carried)
		} else if !slices.Contains(carried.Places, -1) {
			implied = append(implied, carried)
		}
	}
	return append(selected, implied...)
}

func (q *Query) placeOf(e Expr) int {
	return slices.IndexFunc(q.Outputs, func(o *Output) bool { return o.Expr.Same(e) })
}

func (q *Query) placeOfEqual(c *Column) int {
	for _, other := range q.Equal(c) {
		if place := q.placeOf(other.Expr()); place >= 0 {
			return place
		}
	}
	return -1
}

func (q *Query) placesOf(exprs []Expr) (places []int) {
	for _, e := range exprs {
		places = appendNew(places, q.placeOf(e))
	}
	return places
}

// Equal returns the other columns that equal c in every row of q, and sort as it does.
func (q *Query) Equal(c *Column) []*Column {
	found := []*Column{c}
	for i := 0; i < len(found); i++ {
		for _, both := range q.Equalities {
			for _, eq := range both.Sides() {
				if eq.Left == found[i] && eq.Right.owner == q && eq.Right.Type.SortsAs(c.Type) {
					found = appendNew(found, eq.Right)
				}
			}
		}
	}
	return found[1:]
}

// SettleGroups decides what each name in GROUP BY means that is an output's, and may
// also be a column of an item whose columns are not known.
func (q *Query) SettleGroups(isOutput func(name string) bool) {
	for i, e := range q.Groups {
		if name, ok := e.Span.Column(); ok && e.Vague && name.Qualifier == "" && q.Output(name.Name) != nil && isOutput(name.Name) {
			q.Groups[i] = q.Output(name.Name).Expr
		}
	}
}
