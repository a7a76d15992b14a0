package advice

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/access"
)

const (
	sortsRows   = "each page sorts the rows"
	filtersRows = "an index gives the order, but not the filters"
	notUsed     = "the right index exists, but the base query keeps PostgreSQL from reading in its order"
	oneWay      = "forward pages seek, but a backward one sorts all the rows before it, since PostgreSQL computes the base's window in one direction"
	notPushed   = "an index gives the order, but PostgreSQL will not seek in it: the position does not get through the base to the table"
)

// largeTable is the number of rows from which the planner's choice of an index is
// taken to be the one that it will keep.
const largeTable = 10_000

// judge works out what one statement reads.
//
// It goes by two plans. One uses no index, and so shows what each table needs
// whatever its size. The other avoids sorting, and shows that PostgreSQL can read
// the base in an index's order.
type judge struct {
	statement
	db       session.DB
	tables   tables
	generic  []plan.Node // the nodes of the plan for any arguments, once asked for
	found    finding
	position []string           // see [adviser.unknownPosition]
	rows     float64            // that the planner expects of the statement without its LIMIT
	scans    []orderedScan      // that give its order
	groups   bool               // each of those stands for several
	today    map[*table]float64 // [finding.matching] for the form that pages use, if this is another

	fills []access.Path // the lookups of groups that the form makes for each row of a page

	madeUp   bool // as in [Setting]
	distinct bool // the base is a SELECT DISTINCT, without ON
	steps    bool // pages step from one group of DISTINCT ON to the next
	branches bool // the statements are those of a UNION ALL, which are read each in its own way
}

func (j *judge) run(ctx context.Context) error {
	earlier := len(j.found.lacks)
	unindexed, err := j.explain(ctx, j.tables, withoutIndexes)
	if err == nil && unindexed.DrivenBy(isWindow) {
		if j.passesWindows, err = j.seekPassesWindows(ctx); j.passesWindows {
			unindexed, j.found.limits = withoutWindows(unindexed), appendNew(j.found.limits, oneWay)
		}
	}
	if err != nil {
		return err
	}
	j.rows, j.found.values = unindexed.Rows, max(j.found.values, listedValues(unindexed))
	j.groups = unindexed.Is("Unique", "Aggregate", "Group")
	scans, obstacle := j.orderedScans(unindexed)
	if fenced, ok := j.fenced(); ok && obstacle == "" {
		root, err := fenced.explain(ctx, j.tables, withoutIndexes)
		if err != nil {
			return err
		}
		if _, obstacle = j.orderedScans(root); obstacle != "" && slices.ContainsFunc(scans, remote) {
			obstacle = "" // the fence itself keeps the order from a remote server
		}
	}
	if j.found.obstacle = obstacle; obstacle != "" {
		return nil
	}

	needs, err := j.needs(ctx, scans)
	if err != nil || j.found.obstacle != "" {
		return err
	}
	short := slices.ContainsFunc(needs, func(w scanNeed) bool { return w.short || w.partly })
	inOrder, err := j.ofUsualSize().explain(ctx, j.tables, plan.AvoidSorting(short))
	if err != nil {
		return err
	}
	if err := j.judgeOrder(ctx, needs, inOrder); err != nil || j.found.obstacle != "" {
		return err
	}

	js := readJoins(unindexed, scans)
	j.scans = scans
	for _, w := range needs {
		if js.sorted = js.sorted || w.partly; w.partly && len(w.order) > 0 {
			if err := j.judgeTies(ctx, w); err != nil {
				return err
			}
		}
	}
	// SELECT DISTINCT drops only a join's repeats of a row that has its key selected.
	repeats := j.distinct && !slices.ContainsFunc(needs, func(w scanNeed) bool { return !w.unique })
	if (js.unique || j.distinct) && !j.steps && !repeats {
		j.found.filters = appendNew(j.found.filters, "DISTINCT")
	}
	if err := j.judgeJoins(ctx, js, inOrder); err != nil {
		return err
	}
	return j.expect(ctx, needs, js, earlier)
}

// judgeTies notes how many rows a page sorts, if an index gives only the first of its order.
func (j *judge) judgeTies(ctx context.Context, w scanNeed) error {
	if err := w.table.readStatistics(ctx, j.db); err != nil {
		return err
	}
	by := strings.Join(w.table.exprs(w.order), " and ")
	if ties := w.ties(j.rows); ties > 2*pageRows && w.table.allRows() > 0 {
		j.found.limits = appendNew(j.found.limits, fmt.Sprintf("the order goes on in another table, so a page sorts the rows that tie in %s, which are about %.0f", by, ties))
	} else {
		j.found.granted = appendNew(j.found.granted, "if few rows tie in "+by)
	}
	return nil
}

// listedValues returns how many values the planner expects of a probe's lists. The probe
// takes the first of each.
func listedValues(probe plan.Node) float64 {
	values := 1.0
	for _, n := range nodes(probe) {
		if n.Relationship == "InitPlan" && n.Is("Limit") {
			values *= n.Inputs()[0].Rows
		}
	}
	return values
}

func remote(scan orderedScan) bool { return scan.Is("Foreign Scan", "Custom Scan") }

// scanNeed is the index that a scan needs, and why it may be of no use.
type scanNeed struct {
	neededIndex
	alias    string
	matching float64 // the rows that the planner expects to pass its filters
	partly   bool    // as in [orderedScan]
	obstacle string
}

// needs returns the B-tree that each scan needs. It judges those that need none.
func (j *judge) needs(ctx context.Context, scans []orderedScan) (needs []scanNeed, err error) {
	for _, scan := range scans {
		if remote(scan) {
			j.found.through = appendNew(j.found.through, "a remote server, whose indexes must be checked there")
			j.found.discard(conditions(scan.Filter)...)
			if len(scan.order) > 0 && len(scans) == 1 {
				j.found.obstacle = "the remote server is not sent the order, so each page fetches and sorts all the rows"
			}
			continue
		}
		t, err := j.tables.of(ctx, scan.Node)
		if err != nil {
			return nil, err
		}
		if len(scan.order) > 0 {
			wanted, isDistance, err := j.distanceIndex(ctx, t, scan.order[0].Expr)
			if err == nil && isDistance {
				err = j.nearest(ctx, t, scan, wanted)
			}
			if err != nil {
				return nil, err
			} else if isDistance {
				continue
			}
		}
		w, obstacle, err := j.needed(ctx, scan)
		if err != nil {
			return nil, err
		}
		if scan.partly && len(w.order) == 0 {
			j.found.limits = appendNew(j.found.limits, "the filters fix the part of the order that is in "+scan.Relation+", and a page sorts all the rows by the rest")
		}
		if w.byKey {
			j.found.through = appendNew(j.found.through, "the unique key of "+scan.Relation)
			continue
		}
		j.found.ranges++
		if t.chunks != nil { // the plan shows one of them
			scan.Rows *= t.allRows() / max(t.rows, 1)
		}
		if scan.partly {
			if err := t.readStatistics(ctx, j.db); err != nil {
				return nil, err
			}
			w = w.shortened(scan.Rows)
		}
		j.found.matching[t] = scan.Rows
		needs = append(needs, scanNeed{w, scan.Alias, scan.Rows, scan.partly, obstacle})
	}
	return needs, nil
}

// judgeOrder compares what the scans need with what the plan in order does.
func (j *judge) judgeOrder(ctx context.Context, needs []scanNeed, inOrder plan.Node) error {
	if len(needs) == 0 {
		return nil
	}
	// Sorting the ties of a unique index is no work, since there are none.
	ordered := !inOrder.DrivenBy(func(n plan.Node) bool {
		return n.Is("Sort") || n.Blocks() || n.Is("Incremental Sort") && len(n.PresortedKey) < len(needs[0].order)
	})
	if ordered {
		reaches, err := j.seekReachesIndex(ctx, inOrder)
		if err != nil {
			return err
		} else if !reaches {
			j.found.obstacle = cmp.Or(needs[0].obstacle, notPushed)
			return nil
		}
	}
	for _, w := range needs {
		if err := j.judgeScan(ctx, w, inOrder, ordered); err != nil || j.found.obstacle != "" {
			return err
		}
	}
	if !ordered && len(j.found.lacks) == 0 && !j.found.sorts {
		j.found.obstacle = notUsed
	}
	return nil
}

func (j *judge) judgeScan(ctx context.Context, w scanNeed, inOrder plan.Node, ordered bool) error {
	var used plan.Node
	inOrder.DrivenBy(func(n plan.Node) bool {
		if n.Alias == w.alias && n.Index != "" {
			used = n
		}
		return used.Index != ""
	})
	discarding := slices.DeleteFunc(w.table.discarding(used), w.dropsNoRow)
	ordered = ordered && used.Index != ""

	// The planner sees more than the catalog shows, such as a predicate that the
	// filters imply. But of two indexes it may take the worse, which matters once
	// the table is large.
	better, exists := w.existing(w.table)
	switch {
	case ordered && (subset(bareAll(discarding), bareAll(w.residual)) || w.obstacle != ""):
		j.found.through = appendNew(j.found.through, used.Index)
		j.found.discard(discarding...)
	case w.obstacle != "":
		j.found.obstacle = w.obstacle
	case exists && ordered && w.table.rows >= largeTable && used.Index != better.Name:
		j.found.through = appendNew(j.found.through, used.Index)
		j.found.limits = appendNew(j.found.limits, "PostgreSQL prefers that to "+better.Name+", since it expects the rows to be spread evenly through the order")
		j.found.discard(discarding...)
	case exists:
		j.found.through = appendNew(j.found.through, better.Name)
		j.found.discard(w.residual...)
	case len(w.definition().Columns) == 0:
		j.found.obstacle = notUsed
	case ordered && w.table.whole.Rows >= largeTable && w.losesLittle(discarding) && j.rows > pageRows:
		j.found.through = appendNew(j.found.through, used.Index)
		j.found.discard(discarding...)
	default:
		j.found.discard(w.residual...)
		return j.lackOrder(ctx, w, ordered)
	}
	return nil
}

// lackOrder notes that a scan lacks its index, and what a page does without it.
func (j *judge) lackOrder(ctx context.Context, w scanNeed, ordered bool) error {
	if err := w.table.readStatistics(ctx, j.db); err != nil {
		return err
	}
	if few, err := j.tooFewPass(ctx, w); few || err != nil {
		j.found.sorts = true
		j.found.limits = appendNew(j.found.limits, fewRows(j.rows))
		return err
	}
	// Today's form may read together what this one reads apart.
	matching := max(1, cmp.Or(j.today[w.table], w.matching))
	if j.madeUp {
		matching = max(matching, w.table.among(w.table.allRows(), w.fixedExprs()))
	}
	reason := sortsRows
	if now := w.best(matching); now.ties > 0 && w.table.values[w.order[0].Expr] > 0 {
		reason = fmt.Sprintf("%s gives the order but for ties, so a page reads and sorts about %.0f more than its own rows", now.name, now.ties)
	} else if ordered {
		reason = filtersRows
	}
	need := ddl.Need{Definition: w.definition(), Fixed: len(w.fixedExprs()), Saves: w.saves(matching)}
	if t := w.table; t.allRows() > 0 && !w.partly {
		need.Spread = ddl.Spread{Rows: t.allRows(), Matching: matching}
		for _, expr := range w.fixedExprs() {
			need.Spread.Values = append(need.Spread.Values, cmp.Or(t.values[expr], guessedValues))
		}
	}
	if w.partly && need.Saves != ddl.Unknown { // it is the joined rows that are sorted
		need.Saves = max(0, max(need.Saves, j.rows-pageRows)-w.ties(j.rows))
	}
	return j.lack(ctx, reason, w.table, need, func(t *table) bool { _, ok := w.existing(t); return ok })
}

// seekReachesIndex puts a bound on each term that root reads from an index, and
// reports whether none of them ends up as a filter.
func (j *judge) seekReachesIndex(ctx context.Context, root plan.Node) (bool, error) {
	terms := len(j.order) - root.Unindexed(len(j.order))
	bounded, ok := j.bounded(j.position[:terms])
	if !ok {
		return true, nil // the form writes its bounds into the base
	}
	later, err := bounded.explain(ctx, j.tables, plan.AvoidSorting(terms < len(j.order)))
	filters := func(root plan.Node) (count int) {
		root.DrivenBy(func(n plan.Node) bool {
			count += len(boundByInitPlan.FindAllString(n.Filter, -1))
			return false
		})
		return count
	}
	return filters(later) <= filters(root), err
}

// seekPassesWindows reports whether a bound on each term ends up below the base's windows, as
// it does if they are partitioned by all the terms.
func (j *judge) seekPassesWindows(ctx context.Context) (bool, error) {
	bounded, ok := j.bounded(j.position[:len(j.order)])
	if !ok {
		return false, nil
	}
	root, err := bounded.explain(ctx, j.tables, withoutIndexes)
	return err == nil && !root.DrivenBy(func(n plan.Node) bool { return boundByInitPlan.MatchString(n.Filter) && n.DrivenBy(isWindow) }), err
}

func isWindow(n plan.Node) bool { return n.Is("WindowAgg") }

// boundByInitPlan matches >= and a subquery's result, as any version prints it.
var boundByInitPlan = regexp.MustCompile(`>= \(*(\$\d|InitPlan)`)
