package ddl

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Need is an index that a list lacks.
type Need struct {
	Table Table
	Definition

	// Fixed counts the first columns, to which the list gives one value each. An index
	// may have those in any order and direction.
	Fixed int

	// Saves is about how many fewer rows a page would read, or [Unknown].
	Saves  float64
	Spread Spread // zero if it is not known

	List List
}

// List says to a person which list has a need.
type List struct{ Collection, Sort, When, Base string }

// Index is one that meets some needs.
type Index struct {
	Table Table
	Definition
	Needs []Need

	// Saves is the most that it saves a page once the indexes before it exist, or [Unknown].
	Saves float64
}

// Name returns the index's name.
func (i Index) Name() string { return i.Table.nameOf(i.Definition) }

// Merge returns indexes that meet all the needs, none of which could do another's work.
// Those that save the most come first, and the minor ones last. The order of the needs
// makes no difference.
func Merge(needs []Need) []Index {
	needs = slices.Clone(needs)
	// The longest go first, and of those the ones that leave the least choice.
	slices.SortFunc(needs, func(a, b Need) int {
		return cmp.Or(len(b.Columns)-len(a.Columns), a.Fixed-b.Fixed, cmp.Compare(a.Table.String()+a.String(), b.Table.String()+b.String()),
			cmp.Compare(a.List.Collection, b.List.Collection), cmp.Compare(a.List.Base, b.List.Base),
			cmp.Compare(a.List.When, b.List.When), cmp.Compare(b.List.Sort, a.List.Sort))
	})
	var drafts []*draft
	for _, need := range needs {
		if !slices.ContainsFunc(drafts, func(d *draft) bool { return d.take(need) }) {
			drafts = append(drafts, newDraft(need))
		}
	}
	indexes := make([]Index, len(drafts))
	for n, d := range drafts {
		indexes[n] = d.index()
	}
	return ranked(indexes)
}

// draft is an index whose columns may still be rearranged.
type draft struct {
	slots []slot
	needs []Need
}

type slot struct {
	Column
	group    int  // columns of one group may change places
	directed bool // some list is read in its order
}

func newDraft(n Need) *draft {
	d := &draft{needs: []Need{n}}
	for i, c := range n.Columns {
		d.slots = append(d.slots, slot{Column: c, group: max(0, i+1-n.Fixed), directed: i >= n.Fixed})
	}
	return d
}

// take makes d meet one more need, if it can still meet the others then.
func (d *draft) take(n Need) bool {
	own := d.needs[0]
	if own.Table.String() != n.Table.String() || own.Method != n.Method || !slices.Equal(terms(own.Predicate), terms(n.Predicate)) {
		return false
	}
	for _, backward := range []bool{false, true} {
		if slots, ok := arranged(slices.Clone(d.slots), n, backward); ok {
			d.slots, d.needs = slots, append(d.needs, n)
			return true
		}
	}
	return false
}

// terms returns the conditions of a predicate, in an order of their own.
func terms(predicate string) (list []string) {
	for _, term := range sqltext.ParseExpr(predicate).Split("AND") {
		list = append(list, term.String())
	}
	slices.Sort(list)
	return list
}

// arranged returns slots with n's columns first, if they allow that.
func arranged(slots []slot, n Need, backward bool) ([]slot, bool) {
	for i, c := range n.Columns {
		wanted := n.Columns[i : i+1]
		if i < n.Fixed {
			wanted = n.Columns[:n.Fixed]
		}
		k := slices.IndexFunc(slots[i:], func(s slot) bool {
			return s.group == slots[i].group && slices.ContainsFunc(wanted, func(c Column) bool {
				return c.Expr == s.Expr && c.Collation == s.Collation && c.Class == s.Class
			})
		})
		if k < 0 {
			return nil, false
		}
		found := slots[i+k]
		copy(slots[i+1:], slots[i:i+k])
		if slots[i] = found; i >= n.Fixed {
			if backward {
				c = c.Reversed()
			}
			if found.directed && found.Column != c {
				return nil, false
			}
			slots[i].Column, slots[i].directed = c, true
		}
		if i+1 >= n.Fixed { // what follows may no longer come before this
			for k := i + 1; k < len(slots); k++ {
				slots[k].group++
			}
		}
	}
	return slots, true
}

func (d *draft) index() Index {
	i := Index{Table: d.needs[0].Table, Definition: d.needs[0].Definition, Needs: d.needs}
	i.Columns = make([]Column, len(d.slots))
	for k, s := range d.slots {
		i.Columns[k] = s.Column
	}
	return i
}

// Lists describes the lists that need the index, with one line for the sorts of a base.
func (i Index) Lists() (lines []string) {
	var bases []List
	sorts := map[List][]string{}
	for _, n := range i.Needs {
		base := List{Collection: n.List.Collection, When: n.List.When, Base: n.List.Base}
		if sorts[base] == nil {
			bases = append(bases, base)
		}
		if !slices.Contains(sorts[base], n.List.Sort) {
			sorts[base] = append(sorts[base], n.List.Sort)
		}
	}
	for _, base := range bases {
		line := base.Collection + " by " + strings.Join(sorts[base], " or ")
		if base.When != "" {
			line += " when " + base.When
		}
		lines = append(lines, line+": "+base.Base)
	}
	return lines
}
