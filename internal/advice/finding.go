package advice

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/ddl"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// finding is what has been learnt of the statements of one form.
type finding struct {
	obstacle string // why no index can give the order; nothing else counts then

	ranges   int                // the scans that need an index for their order
	matching map[*table]float64 // the rows that the planner expects to pass their filters

	create []string
	needs  []ddl.Need // the same indexes
	lacks  []string   // what happens without those indexes

	through []string // the indexes that give the order
	filters []string
	limits  []string // other reasons why a page may read far more than it returns
	parents []string // the tables in which each row is taken to have a match
}

// lack notes a need. What several scans would save by one index, as partitions do, adds up.
func (f *finding) lack(reason string, need ddl.Need) {
	f.lacks = appendNew(f.lacks, reason)
	i := slices.IndexFunc(f.needs, func(n ddl.Need) bool {
		return n.Table.String() == need.Table.String() && n.String() == need.String() && n.Fixed == need.Fixed
	})
	if i < 0 {
		f.needs = append(f.needs, need)
	} else if need.Saves != ddl.Unknown {
		f.needs[i].Saves = max(f.needs[i].Saves, 0) + need.Saves
	}
}

func (f *finding) discard(conditions ...sqltext.Expr) {
	for _, condition := range conditions {
		f.filters = appendNew(f.filters, condition.String())
	}
}

func (f *finding) verdict() Verdict {
	switch {
	case f.obstacle != "":
		return Verdict{Reason: f.obstacle}
	case len(f.create) > 0:
		return Verdict{Create: f.create, Needs: f.needs, Filters: f.filters, Reason: strings.Join(f.lacks, "; ")}
	}
	var reasons []string
	if through := slices.Sorted(slices.Values(f.through)); len(through) > 3 {
		reasons = append(reasons, "through "+strings.Join(through[:3], ", ")+", and others")
	} else if len(through) > 0 {
		reasons = append(reasons, "through "+strings.Join(through, ", "))
	}
	if len(f.filters)+len(f.limits) == 0 {
		if len(f.parents) > 0 {
			reasons = append(reasons, "if each row has its match in "+strings.Join(f.parents, " and "))
		}
		return Verdict{Seeks: true, Reason: strings.Join(reasons, ", ")}
	}
	reasons = append(reasons, f.limits...)
	if len(f.filters) > 0 {
		reasons = append(reasons, "a page reads and discards the rows that do not pass: "+strings.Join(f.filters, "; "))
	}
	return Verdict{Filters: f.filters, Reason: strings.Join(reasons, "; ")}
}

// filtersNoMoreThan reports whether each of f's filters is one of other's. If a
// form leaves a part of a condition that it has split, pages will not take it.
func (f *finding) filtersNoMoreThan(other finding) bool {
	return subset(bareAll(conditions(f.filters...)), bareAll(conditions(other.filters...)))
}
