// Package advice turns plans and the catalog into a verdict on a sort, and the
// CREATE INDEX statements that it needs.
package advice

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/query"
)

// Verdict says whether one sort seeks, and what would let it.
type Verdict struct {
	Seeks  bool
	Create []string // statements
	Reason string
}

type adviser struct {
	db   session.DB
	base catalog.Base
}

// For returns the verdict on base in its order. It reads no rows.
func For(ctx context.Context, db session.DB, base catalog.Base, planner *plan.Planner) (advice Verdict, err error) {
	a := adviser{db, base}
	root, err := planner.OrderedPlan(ctx, db, base)
	if err != nil {
		return advice, err
	}
	ordered, err := a.inIndexOrder(ctx, root)
	if err != nil {
		return advice, err
	}
	if ordered {
		if reaches, err := a.seekReachesIndex(ctx, root); err != nil || !reaches {
			advice.Reason = notPushed
			return advice, err
		}
	}
	discards := root.DrivenBy(func(n plan.Node) bool { return n.Index != "" && len(plan.Equalities(n.Filter)) > 0 })
	if ordered && !discards {
		advice.Seeks, advice.Reason = true, scansOf(root)
		return advice, nil
	}

	needed, obstacle, err := a.neededIndexes(ctx)
	if err != nil {
		return advice, err
	}
	for _, index := range needed {
		var create []string
		if create, obstacle, err = index.statements(ctx, a.db); err != nil {
			return advice, err
		} else if obstacle != "" {
			advice.Create = nil
			break
		}
		advice.Create = appendNew(advice.Create, create)
	}
	switch {
	case len(advice.Create) > 0 && ordered:
		advice.Reason = "an index gives the order, but not the plan.Equality filters"
	case len(advice.Create) > 0:
		advice.Reason = "each page sorts the rows"
	case ordered:
		advice.Seeks, advice.Reason = true, "an index gives the order"
	case obstacle == "":
		advice.Reason = "the right index exists, but the base query keeps PostgreSQL from reading in its order"
	default:
		advice.Reason = obstacle
	}
	return advice, nil
}

// inIndexOrder reports whether plan finds its rows in order. Sorting the ties of
// a unique index counts, since there are none.
func (a adviser) inIndexOrder(ctx context.Context, root plan.Node) (ordered bool, err error) {
	sorts := func(n plan.Node) bool { return n.Is("Sort", "Incremental Sort") || n.Blocks() }
	inputs := root.Inputs()
	if !root.Is("Incremental Sort") || len(inputs) != 1 || inputs[0].Index == "" {
		return !root.DrivenBy(sorts), nil
	}
	err = session.ScanOne(ctx, a.db, []any{&ordered}, `
		SELECT i.indisunique AND i.indnkeyatts <= $3 AND i.indexprs IS NULL AND NOT EXISTS (
			SELECT FROM pg_catalog.pg_attribute a WHERE a.attrelid = i.indrelid AND a.attnum = ANY (i.indkey) AND NOT a.attnotnull)
		FROM pg_catalog.pg_index i WHERE i.indexrelid = format('%I.%I', $1::text, $2::text)::regclass`,
		inputs[0].Schema, inputs[0].Index, len(root.PresortedKey))
	return ordered, err
}

// seekReachesIndex puts a bound on each term that plan reads from an index, and
// reports whether none of them ends up as a filter.
func (a adviser) seekReachesIndex(ctx context.Context, root plan.Node) (bool, error) {
	order := a.base.Order
	bounds := []string{"true"}
	for _, t := range order[:len(order)-root.Unindexed(len(order))] {
		// A subquery gives a value of the right type, even on an empty table.
		value := sqltext.Cast(t.SQL(), t.Type)
		bounds = append(bounds, value+" >= (SELECT "+value+" FROM ("+a.base.SQL+") p LIMIT 1)")
	}
	var err error
	if a.base, err = a.base.With(query.Raw("SELECT * FROM ("+a.base.SQL+") p WHERE "+strings.Join(bounds, " AND "), a.base.Args...)); err != nil {
		return false, err
	}
	var bounded plan.Node
	err = session.Scratch(ctx, a.db, plan.AvoidSorting(root.Is("Incremental Sort")), func(tx session.DB) (err error) {
		bounded, err = plan.FirstPage(ctx, tx, a.base)
		return err
	})
	filters := func(root plan.Node) (count int) {
		root.DrivenBy(func(n plan.Node) bool {
			count += len(boundByInitPlan.FindAllString(n.Filter, -1))
			return false
		})
		return count
	}
	return filters(bounded) <= filters(root), err
}

// boundByInitPlan matches >= and a subquery's result, as any version prints it.
var boundByInitPlan = regexp.MustCompile(`>= \(*(\$\d|InitPlan)`)

// scansOf names what a plan reads its order from.
func scansOf(root plan.Node) string {
	var found []string
	root.DrivenBy(func(n plan.Node) bool {
		if n.Index != "" {
			found = append(found, n.Index)
		} else if n.Is("Foreign Scan") {
			found = append(found, "a remote server, whose indexes must be checked there")
		}
		return false
	})
	slices.Sort(found)
	if found = slices.Compact(found); len(found) == 0 {
		return "it needs no sort"
	} else if len(found) > 3 {
		found = append(found[:3], "and others")
	}
	return "through " + strings.Join(found, ", ")
}

func appendNew(list, more []string) []string {
	for _, s := range more {
		if !slices.Contains(list, s) {
			list = append(list, s)
		}
	}
	return list
}
