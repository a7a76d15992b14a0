package pgstore

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/query"
)

// Advice is what [Collection.Check] found for one sort.
type Advice struct {
	// Sort is the sort as a request would give it, with the key appended.
	Sort string

	// Seeks says that PostgreSQL can go straight to any page.
	Seeks bool

	// Create holds the statements that would let it seek, to be run one at a
	// time. It is empty if Seeks is true, or if no index can help.
	Create []string

	// Reason explains the verdict to a person.
	Reason string
}

// Report is the advice for each sort that was checked.
type Report []Advice

// Missing returns the statements that create every missing index, without
// repeats. A test can require it to be empty.
func (r Report) Missing() []string {
	var missing []string
	for _, advice := range r {
		missing = appendNew(missing, advice.Create)
	}
	return missing
}

func appendNew(list, more []string) []string {
	for _, s := range more {
		if !slices.Contains(list, s) {
			list = append(list, s)
		}
	}
	return list
}

// String returns the report as SQL: a comment for each sort, and after it the
// statements that no earlier sort called for.
func (r Report) String() string {
	var s strings.Builder
	for i, advice := range r {
		verdict := "no index can help"
		if advice.Seeks {
			verdict = "seeks"
		} else if len(advice.Create) > 0 {
			verdict = "missing index"
		}
		comment := fmt.Sprintf("%s: %s (%s)", advice.Sort, verdict, advice.Reason)
		s.WriteString("-- " + strings.Join(strings.Fields(comment), " ") + "\n")
		for _, sql := range r[:i+1].Missing()[len(r[:i].Missing()):] {
			s.WriteString(sql + ";\n")
		}
	}
	return s.String()
}

// Check says whether PostgreSQL can seek in base for the default sort, for each
// Sortable column in both directions, and for any other sorts given. Pass a base
// with the filters that the service uses, since those that test for equality
// belong in the index.
//
// It reads plans and the catalog, and no rows, so its verdicts hold on an empty
// table.
func (c *Collection[T]) Check(ctx context.Context, db DB, base query.Base, sorts ...string) (Report, error) {
	offered := []string{""}
	for _, name := range c.sorts.Sortable {
		offered = append(offered, name, "-"+name)
	}
	var report Report
	base = query.Normalize(base)
	for i, sort := range append(offered, sorts...) {
		err := c.withSource(ctx, db, base, sort, func(src source[T]) error {
			advice, err := src.advise(ctx)
			if err == nil && !slices.ContainsFunc(report, func(a Advice) bool { return a.Sort == advice.Sort }) {
				report = append(report, advice)
			}
			return err
		})
		// A sort that Immutable rules out is not on offer.
		if _, refused := errors.AsType[*RequestError](err); err != nil && (!refused || i >= len(offered)) {
			return nil, c.wrap(err)
		}
	}
	return report, nil
}

func (s source[T]) advise(ctx context.Context) (Advice, error) {
	names := make([]string, len(s.shape.order))
	for i, t := range s.shape.order {
		if names[i] = t.Name; t.Desc {
			names[i] = "-" + t.Name
		}
	}
	advice := Advice{Sort: strings.Join(names, ",")}

	_, plan, err := s.judge(ctx)
	if err != nil {
		return advice, err
	}
	ordered, err := s.inIndexOrder(ctx, plan)
	if err != nil {
		return advice, err
	}
	if ordered {
		if reaches, err := s.seekReachesIndex(ctx, plan); err != nil || !reaches {
			advice.Reason = notPushed
			return advice, err
		}
	}
	discards := plan.drivenBy(func(n planNode) bool { return n.Index != "" && len(equalities(n.Filter)) > 0 })
	if ordered && !discards {
		advice.Seeks, advice.Reason = true, scansOf(plan)
		return advice, nil
	}

	wanted, obstacle, err := s.wantedIndexes(ctx)
	if err != nil {
		return advice, err
	}
	for _, index := range wanted {
		var create []string
		if create, obstacle, err = index.statements(ctx, s.db); err != nil {
			return advice, err
		} else if obstacle != "" {
			advice.Create = nil
			break
		}
		advice.Create = appendNew(advice.Create, create)
	}
	switch {
	case len(advice.Create) > 0 && ordered:
		advice.Reason = "an index gives the order, but not the equality filters"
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
func (s source[T]) inIndexOrder(ctx context.Context, plan planNode) (ordered bool, err error) {
	sorts := func(n planNode) bool { return n.is("Sort", "Incremental Sort") || n.blocks() }
	inputs := plan.inputs()
	if !plan.is("Incremental Sort") || len(inputs) != 1 || inputs[0].Index == "" {
		return !plan.drivenBy(sorts), nil
	}
	err = session.ScanOne(ctx, s.db, []any{&ordered}, `
		SELECT i.indisunique AND i.indnkeyatts <= $3 AND i.indexprs IS NULL AND NOT EXISTS (
			SELECT FROM pg_catalog.pg_attribute a WHERE a.attrelid = i.indrelid AND a.attnum = ANY (i.indkey) AND NOT a.attnotnull)
		FROM pg_catalog.pg_index i WHERE i.indexrelid = format('%I.%I', $1::text, $2::text)::regclass`,
		inputs[0].Schema, inputs[0].Index, len(plan.PresortedKey))
	return ordered, err
}

// seekReachesIndex puts a bound on each term that plan reads from an index, and
// reports whether none of them ends up as a filter.
func (s source[T]) seekReachesIndex(ctx context.Context, plan planNode) (bool, error) {
	order := s.shape.order
	bounds := []string{"true"}
	for _, t := range order[:len(order)-plan.unindexed(len(order))] {
		// A subquery gives a value of the right type, even on an empty table.
		value := sqltext.Cast(t.SQL(), t.Type)
		bounds = append(bounds, value+" >= (SELECT "+value+" FROM ("+s.sql+") p LIMIT 1)")
	}
	s.base = query.Raw("SELECT * FROM ("+s.sql+") p WHERE "+strings.Join(bounds, " AND "), s.args...)
	var bounded planNode
	err := session.Scratch(ctx, s.db, avoidSorting(plan.is("Incremental Sort")), func(tx session.DB) (err error) {
		bounded, err = s.firstPagePlan(ctx, tx)
		return err
	})
	filters := func(plan planNode) (count int) {
		plan.drivenBy(func(n planNode) bool {
			count += len(boundByInitPlan.FindAllString(n.Filter, -1))
			return false
		})
		return count
	}
	return filters(bounded) <= filters(plan), err
}

// boundByInitPlan matches >= and a subquery's result, as any version prints it.
var boundByInitPlan = regexp.MustCompile(`>= \(*(\$\d|InitPlan)`)

// scansOf names what a plan reads its order from.
func scansOf(plan planNode) string {
	var found []string
	plan.drivenBy(func(n planNode) bool {
		if n.Index != "" {
			found = append(found, n.Index)
		} else if n.is("Foreign Scan") {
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
