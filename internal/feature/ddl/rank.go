package ddl

import (
	"cmp"
	"math"
	"slices"
)

const (
	// PageRows is how many rows a usual page reads.
	PageRows = 51

	// Unknown is what an index saves on a table that has no statistics.
	Unknown = -1
)

// Spread is what the statistics say of a list's rows.
type Spread struct {
	Rows, Matching float64   // the table's, and those that pass the list's filters
	Values         []float64 // how many each fixed column has
}

// Minor reports whether the index is known to save next to nothing: less than the
// rows of two usual pages.
func (i Index) Minor() bool { return i.Saves != Unknown && i.Saves < 100 }

// ranked returns the indexes with what each saves once those before it exist. At each step
// it takes the one that saves the most. Of equals it takes the narrowest, which is of use
// to the most lists. The minor ones come last.
func ranked(rest []Index) (sorted []Index) {
	worth := func(i Index) float64 {
		if i.Minor() {
			return Unknown - 1/(1+i.Saves)
		}
		return rounded(i.Saves)
	}
	for len(rest) > 0 {
		for k := range rest {
			rest[k].Saves = Unknown
			for _, need := range rest[k].Needs {
				rest[k].Saves = max(rest[k].Saves, need.savesAfter(sorted))
			}
		}
		slices.SortFunc(rest, func(a, b Index) int {
			return cmp.Or(cmp.Compare(worth(b), worth(a)), len(a.Columns)-len(b.Columns), cmp.Compare(a.Table.Schema+a.Name(), b.Table.Schema+b.Name()))
		})
		sorted, rest = append(sorted, rest[0]), rest[1:]
	}
	return sorted
}

// savesAfter returns what n's index saves a page that can read one of some others instead.
func (n Need) savesAfter(others []Index) float64 {
	saves, order := n.Saves, n.Columns[n.Fixed:]
	for _, other := range others {
		if n.Spread.Rows <= 0 || other.Table.String() != n.Table.String() || other.Method != "btree" || other.Predicate != "" && other.Predicate != n.Predicate {
			continue
		}
		rows, rest := n.Spread.Rows, other.Columns
		for ; len(rest) > 0; rest = rest[1:] {
			k := slices.IndexFunc(n.Columns[:n.Fixed], func(c Column) bool { return c.Expr == rest[0].Expr })
			if k < 0 {
				break
			}
			rows /= n.Spread.Values[k]
		}
		rows, rest = max(rows, n.Spread.Matching), rest[:min(len(rest), len(order))]
		if slices.Equal(rest, order) || slices.EqualFunc(rest, order, func(a, b Column) bool { return a == b.Reversed() }) {
			rows = min(rows, PageRows*rows/n.Spread.Matching)
		}
		saves = min(saves, max(0, rows-min(PageRows, n.Spread.Matching)))
	}
	return saves
}

// rounded returns an estimate to two figures.
func rounded(rows float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(max(rows, 10)))-1)
	return math.Round(rows/unit) * unit
}
