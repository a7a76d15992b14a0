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

	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// Verdict says whether one sort seeks, and what would let it.
type Verdict struct {
	Seeks   bool       // no page can read far more than it returns
	Create  []string   // statements
	Needs   []ddl.Need // the same indexes, to be merged with those of other lists
	Filters []string   // the conditions that may discard rows, even with those indexes
	Indexed bool       // it lacks no index, and it is not for its order that it does not seek
	Empty   bool       // no row can match
	Reason  string
}

// For returns the verdict on a base in its order. It reads no rows, writes
// nothing, and leaves db as it was.
func For(ctx context.Context, db session.DB, setting Setting, planner *plan.Planner) (verdict Verdict, err error) {
	base, distinct := setting.Base, false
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
	bound, _ := bind.Bind(base.SQL, base.Schema) // nil if it is not understood
	var settings []string
	if setting.MadeUp {
		settings = []string{"SET LOCAL enable_partition_pruning = off", "SET LOCAL constraint_exclusion = off"}
	}
	err = session.Scratch(ctx, db, settings, func(tx session.DB) (err error) {
		ts := tables{db: tx, known: map[[2]string]*table{}, renames: renamesOf(bound), barred: behindBarriers(bound)}
		if ts.hypertables, err = exposeHypertables(ctx, tx); err != nil {
			return err
		}
		a := adviser{base: base, planner: planner, distinct: distinct, madeUp: setting.MadeUp, tables: ts}
		if a.position, err = a.unknownPosition(ctx); err != nil {
			return err
		}
		found, err := a.best(ctx, forms)
		if err == nil && found.verdict().Seeks {
			err = a.confirm(ctx, &found)
		}
		found.obstacle = named(found.obstacle, bound, base.Order)
		verdict = found.verdict()
		return err
	})
	return verdict, err
}

type adviser struct {
	base     catalog.Base
	planner  *plan.Planner
	distinct bool
	madeUp   bool
	position []string
	tables   tables
}

// best judges the forms of the base, which come best first.
func (a adviser) best(ctx context.Context, forms []plan.Candidate) (finding, error) {
	used := plan.Candidate{} // the wrap
	if i := slices.IndexFunc(forms, func(f plan.Candidate) bool { return f.Used }); i >= 0 {
		used, forms = forms[i], forms[:i]
	}
	now, err := a.judge(ctx, used, nil)
	if plan.Refusal(err) && used.Used {
		now, err = a.judge(ctx, plan.Candidate{}, nil)
	}
	if err != nil || now.verdict().Seeks {
		return now, err
	}
	instead := &now
	for _, form := range forms {
		better, err := a.judge(ctx, form, now.matching)
		switch {
		case plan.Refusal(err):
			continue
		case err != nil:
			return finding{}, err
		case better.obstacle != "" && has(form, "steps"): // which would get past the first
			now.obstacle = better.obstacle
			continue
		case better.obstacle == "" && better.wasteful && better.withheld != "" && now.obstacle != "":
			better.lacks, better.through = nil, nil
			instead = &better // since the form would get past the obstacle, that is not the cause
			continue
		case better.obstacle != "", better.wasteful, better.ranges == 0, now.obstacle == "" && !better.filtersNoMoreThan(now):
			continue // it would be no better
		case len(better.lacks) > 0, has(form, "keys"): // which is passed over only while the table is small
			return better, nil
		case len(now.lacks) > 0: // and whatever they are, it has better ones
			better.limits = append(better.limits, "pages do not take the form "+form.Name+", since "+form.Objection)
			return better, nil
		}
		break // it has its indexes, and still pages do not take it
	}
	return *instead, nil
}

// judge returns what is found of a form's scans together.
func (a adviser) judge(ctx context.Context, form plan.Candidate, today map[*table]float64) (finding, error) {
	probes := form.Probes
	switch {
	case form.Name == "":
		wrap, err := query.Request{Order: a.base.Order, Limit: 1, Select: "p.*"}.Build(a.base.In(rewrite.Form{}))
		if err != nil {
			return finding{}, err
		}
		probes = []plan.Probe{{Statement: wrap, Order: a.base.Order}}
	case has(form, "steps"):
		// An index that only leads from one group to the next would leave each to be sorted.
		probes = append(slices.Clip(probes), plan.Probe{Statement: query.Statement{SQL: a.base.SQL + " LIMIT 1", Args: a.base.Args}, Order: a.base.Order})
	}
	j, empty := judge{db: a.tables.db, tables: a.tables, distinct: a.distinct, madeUp: a.madeUp, steps: has(form, "steps"), fills: form.Lookups, today: today, position: a.position}, 0
	j.found.matching, j.branches = map[*table]float64{}, strings.HasSuffix(form.Name, "branches")
	for _, probe := range probes {
		j.statement, j.generic = statement{sql: a.base.Mark(probe.SQL), args: probe.Args, order: probe.Order, table: probe.Table}, nil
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
		if has(form, "keys") && j.found.obstacle == "" {
			j.statement, j.generic = statement{sql: a.base.Mark(a.base.SQL), args: a.base.Args}, nil
			if err := j.judgeOuterJoins(ctx); err != nil {
				return finding{}, err
			}
		}
		if form.Counts {
			j.found.limits = append(j.found.limits, "each page counts all the rows for count(*) OVER (): take it out, and ask for Request.Total where a total is wanted")
		}
		err := a.weigh(ctx, form, &j.found)
		return j.found, err
	case form.Used:
		return a.judge(ctx, plan.Candidate{}, nil) // the arguments turn off the filter that it splits
	case len(a.tables.hypertables) > 0:
		return finding{obstacle: noRows + noChunks}, nil
	}
	return finding{obstacle: noRows}, nil
}

// has reports whether a form has a step of the given name.
func has(form plan.Candidate, step string) bool {
	return slices.Contains(strings.Split(form.Name, "+"), step)
}
