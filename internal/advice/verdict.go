// Package advice turns plans and the catalog into a verdict on a sort, and the
// CREATE INDEX statements that it needs.
//
// It judges the form that pages are read in, by the scans that the form is made
// of. If those do not seek, it advises the indexes for the best form that would.
package advice

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/ddl"
	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/rewrite"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/query"
)

// Verdict says whether one sort seeks, and what would let it.
type Verdict struct {
	Seeks   bool       // no page can read far more than it returns
	Create  []string   // statements
	Needs   []ddl.Need // the same indexes, to be merged with those of other lists
	Filters []string   // the conditions that may discard rows, even with those indexes
	Reason  string
}

// For returns the verdict on base in its order. It reads no rows, writes
// nothing, and leaves db as it was.
func For(ctx context.Context, db session.DB, base catalog.Base, planner *plan.Planner) (verdict Verdict, err error) {
	distinct := false
	if parsed, err := sqltext.Parse(base.SQL); err == nil {
		if distinct = parsed.Distinct && len(parsed.DistinctOn) == 0; parsed.Limited() {
			return Verdict{Reason: ownLimit}, nil
		}
	}
	base = planner.Settled(ctx, db, base)
	forms, err := planner.Forms(ctx, db, base)
	if err != nil {
		return verdict, err
	}
	err = session.Scratch(ctx, db, nil, func(tx session.DB) (err error) {
		ts := tables{db: tx, known: map[[2]string]*table{}}
		if ts.hypertables, err = exposeHypertables(ctx, tx); err == nil {
			verdict, err = adviser{base, distinct, ts}.verdict(ctx, forms)
		}
		return err
	})
	return verdict, err
}

type adviser struct {
	base     catalog.Base
	distinct bool
	tables   tables
}

// verdict judges the forms of the base, which come best first.
func (a adviser) verdict(ctx context.Context, forms []plan.Candidate) (Verdict, error) {
	used := plan.Candidate{} // the wrap
	if i := slices.IndexFunc(forms, func(f plan.Candidate) bool { return f.Used }); i >= 0 {
		used, forms = forms[i], forms[:i]
	}
	now, err := a.judge(ctx, used, nil)
	if err != nil || now.verdict().Seeks {
		return now.verdict(), err
	}
	for _, form := range forms {
		better, err := a.judge(ctx, form, now.matching)
		switch {
		case err != nil:
			return Verdict{}, err
		case better.obstacle != "", better.ranges == 0, now.obstacle == "" && !better.filtersNoMoreThan(now):
			continue // it would be no better
		case len(better.create) > 0, strings.HasPrefix(form.Name, keys):
			return better.verdict(), nil
		}
		break // it has its indexes, and still pages do not take it
	}
	return now.verdict(), nil
}

// judge returns what is found of a form's scans together.
func (a adviser) judge(ctx context.Context, form plan.Candidate, today map[*table]float64) (finding, error) {
	probes := form.Probes
	switch form.Name {
	case "":
		wrap, err := query.Request{Order: a.base.Order, Limit: 1, Select: "p.*"}.Build(a.base.In(rewrite.Form{}))
		if err != nil {
			return finding{}, err
		}
		probes = []plan.Probe{{Statement: wrap, Order: a.base.Order}}
	case steps:
		// An index that only leads from one group to the next would leave each to be sorted.
		probes = []plan.Probe{{Statement: query.Statement{SQL: a.base.SQL + " LIMIT 1", Args: a.base.Args}, Order: a.base.Order}}
	}
	j, empty := judge{db: a.tables.db, tables: a.tables, distinct: a.distinct, steps: form.Name == steps, today: today}, 0
	j.found.matching = map[*table]float64{}
	for _, probe := range probes {
		j.statement, j.generic = statement{a.base.Mark(probe.SQL), probe.Args, probe.Order}, nil
		if err := j.run(ctx); err != nil {
			return finding{}, err
		}
		if j.found.obstacle == noRows {
			j.found.obstacle, empty = "", empty+1
		} else if j.found.obstacle != "" {
			break
		}
	}
	switch {
	case empty < len(probes):
		return j.found, nil
	case form.Used:
		return a.judge(ctx, plan.Candidate{}, nil) // the arguments turn off the filter that it splits
	case len(a.tables.hypertables) > 0:
		return finding{obstacle: noRows + noChunks}, nil
	}
	return finding{obstacle: noRows}, nil
}

const (
	// steps is the form that goes from one group of DISTINCT ON to the next.
	steps = "steps"

	// keys begins the name of a form that finds a page's keys before it groups.
	// Pages pass it over only while the table is so small that sorting costs less.
	keys = "keys"
)
