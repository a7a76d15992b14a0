package advice

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// finding is what has been learnt of the statements of one form.
type finding struct {
	obstacle string // why no index can give the order; nothing else counts then

	ranges   int                // the scans that need an index for their order
	matching map[*table]float64 // the rows that the planner expects to pass their filters

	values   float64 // how many a list is expected to have, if the form splits one
	wasteful bool    // the form would cost as much with its indexes as another does without

	reread float64 // the blocks of the largest table that each range reads whole

	cost         float64 // of a page once it has the indexes, in the planner's units
	starts       float64 // and of looking up each value of a list
	joinsDiscard bool    // some of the filters are on other tables
	withheld     string  // why an index that it lacks is not advised

	lacks []lack
	sorts bool // a page sorts its rows, and an index would not change that

	through []string // the indexes that give the order
	filters []string
	limits  []string // other reasons why a page may read far more than it returns
	parents []string // the tables in which each row is taken to have a match
	granted []string // what else is taken for granted
}

// lack is an index that is missing.
type lack struct {
	ddl.Need
	create []string
	reason string // what happens without it
	gains  bool   // it makes its branch cheap, whatever the others cost
}

// lack notes a missing index. What several scans would save by one, as partitions do, adds up.
func (f *finding) lack(l lack) {
	i := slices.IndexFunc(f.lacks, func(known lack) bool { return known.begins(l) && l.begins(known) && known.Fixed == l.Fixed })
	if i < 0 {
		f.lacks = append(f.lacks, l)
	} else if l.Saves != ddl.Unknown {
		known := &f.lacks[i]
		known.Saves, l.Spread.Rows, l.Spread.Matching = max(known.Saves, 0)+l.Saves, known.Spread.Rows+l.Spread.Rows, known.Spread.Matching+l.Spread.Matching
		if l.Spread.Values != nil || l.Fixed == 0 {
			known.Spread = l.Spread
		}
	}
}

// withhold takes back the indexes that are futile, and says why.
func (f *finding) withhold(why string, futile func(lack) bool) {
	before, ordered := len(f.lacks), slices.ContainsFunc(f.lacks, f.orders)
	f.lacks = slices.DeleteFunc(f.lacks, func(l lack) bool { return !l.gains && futile(l) })
	if len(f.lacks) < before {
		f.withheld = cmp.Or(f.withheld, why)
		f.wasteful = f.wasteful || ordered && !slices.ContainsFunc(f.lacks, f.orders)
	}
}

// orders reports whether l is on a table that is read in order.
func (f *finding) orders(l lack) bool {
	for t := range f.matching {
		if t.partOf(l.Table.String()) {
			return true
		}
	}
	return false
}

// begins reports whether other's index has l's columns first.
func (l lack) begins(other lack) bool {
	other.Columns = other.Columns[:min(len(l.Columns), len(other.Columns))]
	return l.Table.String() == other.Table.String() && l.String() == other.String()
}

func (f *finding) discard(conditions ...sqltext.Expr) {
	for _, condition := range conditions {
		f.filters = appendNew(f.filters, condition.String())
	}
}

func (f *finding) verdict() Verdict {
	switch {
	case f.obstacle != "":
		return Verdict{Reason: f.obstacle, Empty: f.obstacle == noRows}
	case len(f.lacks) > 0:
		return f.missing()
	}
	var reasons []string
	if through := slices.Sorted(slices.Values(f.through)); len(through) > 3 {
		reasons = append(reasons, "through "+strings.Join(through[:3], ", ")+", and others")
	} else if len(through) > 0 {
		reasons = append(reasons, "through "+strings.Join(through, ", "))
	}
	if f.withheld != "" && !f.sorts { // which has been told
		f.limits = appendNew(f.limits, f.withheld)
	}
	if len(f.filters)+len(f.limits) == 0 {
		if reasons = append(reasons, f.granted...); len(f.parents) > 0 {
			reasons = append(reasons, "if each row has its match in "+strings.Join(f.parents, " and "))
		}
		return Verdict{Seeks: true, Reason: strings.Join(reasons, ", ")}
	}
	reasons = append(reasons, f.limits...)
	if len(f.filters) > 0 {
		reasons = append(reasons, "a page reads and discards the rows that do not pass: "+strings.Join(f.filters, "; "))
	}
	return Verdict{Filters: f.filters, Indexed: true, Reason: strings.Join(reasons, "; ")}
}

func (f *finding) missing() Verdict {
	v := Verdict{Filters: f.filters}
	var reasons []string
	for _, l := range f.lacks {
		v.Needs = append(v.Needs, l.Need)
		if !slices.ContainsFunc(f.lacks, func(other lack) bool { return len(other.Columns) > len(l.Columns) && l.begins(other) }) {
			v.Create, reasons = appendNew(v.Create, l.create...), appendNew(reasons, l.reason)
		}
	}
	v.Reason = strings.Join(reasons, "; ")
	return v
}

// filtersNoMoreThan reports whether each of f's filters is one of other's. If a
// form leaves a part of a condition that it has split, pages will not take it.
func (f *finding) filtersNoMoreThan(other finding) bool {
	return subset(bareAll(conditions(f.filters...)), bareAll(conditions(other.filters...)))
}
