package advice

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// An index makes a page cheap by letting it stop early. Where the page would read much of the
// list all the same, it trades scans for lookups, and those can cost more.

// These are in the planner's units, where a block in sequence costs 1.
const (
	blockCost = 2    // out of sequence, and as likely cached as not
	rangeCost = 8    // to begin a scan of an index
	cheapPage = 1000 // below which an estimate is no reason to go without an index

	lookupBlocks = 3
	manyValues   = 200 // of a list, for their lookups to be a cost to speak of
)

// expect adds what a statement would cost a page once it has its indexes. So many of
// those were asked for by earlier statements.
func (j *judge) expect(ctx context.Context, needs []scanNeed, js *joins, earlier int) error {
	if j.groups || j.distinct || !j.tables.anyLarge() {
		return nil
	}
	rows, blocks, runs := j.rows, 0.0, false
	for _, w := range needs {
		if err := w.table.readStatistics(ctx, j.db); err != nil {
			return err
		}
		if column, ok := w.dropsRuns(js); ok {
			runs, j.found.limits = true, appendNew(j.found.limits, "a join drops the rows that tie in "+column+" together, so a page may pass over most of the rows")
		}
		matching := w.matching * w.underrated()
		if j.rows > 1 { // no plan expects fewer, so one may mean none
			rows = max(rows, j.rows*w.underrated())
		}
		if len(w.residual) == len(w.conditions) && !slices.ContainsFunc(w.residual, w.table.guessedAt) {
			blocks += max(matching, w.table.allRows())
		} else {
			blocks += matching
		}
		blocks += matching * lookupBlocks * float64(len(js.required))
	}
	if !runs {
		blocks *= min(1, pageRows/max(rows, 1))
	}
	if values := j.found.values; values > 1 { // a part is read for its positions, and again for its rows
		blocks *= 2 * min(values, pageRows)
		j.found.starts += 2 * rangeCost * values * float64(len(needs)+len(js.required))
	}
	j.found.cost += blockCost * blocks
	if j.branches && blockCost*blocks <= cheapPage && rows > 2*pageRows && j.found.reread == 0 {
		for i := earlier; i < len(j.found.lacks); i++ {
			j.found.lacks[i].gains = true
		}
	}
	j.found.joinsDiscard = j.found.joinsDiscard || len(js.sieves) > 0
	return nil
}

// guessedAt reports whether a condition is an equality on an expression, which the planner
// takes few rows to pass, without any evidence.
func (t *table) guessedAt(condition sqltext.Expr) bool {
	fixed, ok := t.fixes(condition)
	_, plain := t.column(fixed.Expr)
	return ok && !plain
}

// underrated returns how many times more rows have w's fixed values than the planner thinks.
// Until an index gives it statistics, it takes a remainder to have as many values as anything.
func (w *neededIndex) underrated() float64 {
	times := 1.0
	for _, expr := range w.fixedExprs() {
		if divisor, ok := remainder(expr); ok && w.table.values[expr] == 0 {
			times *= guessedValues / divisor
		}
	}
	return times
}

// losesLittle reports whether, of the conditions by which a scan discards rows, w would take
// only a remainder that so many rows pass that PostgreSQL would go on with the index it has.
func (w *neededIndex) losesLittle(discarding []sqltext.Expr) bool {
	const fewValues = 3
	taken := slices.DeleteFunc(slices.Clone(discarding), func(c sqltext.Expr) bool { return slices.Contains(bareAll(w.residual), bare(c)) })
	if len(taken) != 1 {
		return false
	}
	column, _ := w.table.fixes(taken[0])
	divisor, ok := remainder(column.Expr)
	return ok && divisor <= fewValues
}

// remainder returns the divisor, if expr is the remainder by a number.
func remainder(expr string) (divisor float64, ok bool) {
	_, operator, right := operation(expr)
	divisor, err := strconv.ParseFloat(right.String(), 64)
	return divisor, operator == "%" && err == nil && divisor > 0
}

// dropsRuns returns the order's first column, if it has few values and a join tests it
// against more than those. The rows that fail are then not spread through the order.
func (w scanNeed) dropsRuns(js *joins) (column string, ok bool) {
	if len(w.order) == 0 {
		return "", false
	}
	column = w.order[0].Expr
	values := w.table.values[column]
	return column, values > 0 && w.table.among(w.table.whole.Rows, append(w.fixedExprs(), column)) > pageRows && slices.ContainsFunc(js.sieves, func(l lookup) bool {
		return l.Rows > values && slices.ContainsFunc(l.by, func(by link) bool {
			left, _, right := operation(by.String())
			if slices.Contains(left.Tables(), l.Alias) || slices.Contains(left.Tables(), l.name) {
				left = right
			}
			return w.table.plain(bare(left)) == column
		})
	})
}

// weigh holds a form against reading all the list's rows, and takes back the indexes that
// would gain little or nothing.
func (a adviser) weigh(ctx context.Context, form plan.Candidate, f *finding) error {
	lists := (has(form, "list") || has(form, "joined")) && (f.values >= manyValues || f.starts > cheapPage)
	// Made-up arguments say nothing of how many rows the user's would leave.
	lacks := len(f.lacks) > 0 && !a.madeUp
	filtered, dear := lacks && len(f.filters) > 0, lacks && f.cost > cheapPage
	if a.base.Server.Citus || !a.tables.anyLarge() || !lists && !filtered && !dear && f.reread == 0 {
		return nil
	}
	all, err := statement{sql: a.base.Mark(a.base.SQL), args: a.base.Args}.planned(ctx, a.tables, []string{"SET LOCAL max_parallel_workers_per_gather = 0"})
	if err != nil {
		return err
	}
	if lists {
		f.countValues(all)
	}
	f.dropRereading()
	short := lacks && all.Rows <= 2*pageRows
	few := filtered && f.sorts || short && (f.joinsDiscard || f.reread > 0)
	if dear && (filtered || short) && f.cost > all.Cost {
		f.withhold("with more indexes, a page would cost about as much as to read all the rows", func(l lack) bool { return !few || f.orders(l) })
	}
	switch {
	case few:
		return a.keepNarrowing(ctx, f, all, fewRows(all.Rows))
	case f.reread > cheapPage && !slices.ContainsFunc(f.lacks, f.orders):
		return a.keepNarrowing(ctx, f, all, "beside that, no index would gain much")
	}
	return nil
}

// countValues notes what it costs to look up each value of a list. all is the plan for all its rows.
func (f *finding) countValues(all plan.Node) {
	looks, many := fmt.Sprintf("each of a list's values, which are about %.0f", f.values), f.values >= manyValues
	if f.wasteful = f.starts > all.Cost || many && lookupBlocks*f.values > all.Rows; f.wasteful {
		f.limits = appendNew(f.limits, "a page costs as much as all the rows would, since it looks up "+looks)
	} else if many {
		f.granted = appendNew(f.granted, "once for "+looks)
	}
}

// dropRereading takes back the indexes for the order, if each range would still read all of a
// table that is about as large. With those indexes a page has more ranges.
func (f *finding) dropRereading() {
	for t := range f.matching {
		if t.whole.Rows >= largeTable && 4*f.reread >= t.whole.Blocks {
			f.withhold("beside that, an index on "+t.Name+" would gain little", func(l lack) bool { return t.partOf(l.Table.String()) })
		}
	}
}

// keepNarrowing is for a list whose rows are all found for each page. An index then helps
// only if it spares the scan of a table, and no larger scan is left.
func (a adviser) keepNarrowing(ctx context.Context, f *finding, all plan.Node, why string) error {
	scanned, left := map[*table]bool{}, 0.0 // whether each is scanned again and again
	narrows := func(l lack, t *table) bool { return t.partOf(l.Table.String()) && (l.Fixed > 0 || l.Predicate != "") }
	for _, scan := range wholeScans(all, false) {
		t, err := a.tables.of(ctx, scan.Node)
		if err != nil {
			return err
		}
		scanned[t] = scanned[t] || scan.repeated
		if !slices.ContainsFunc(f.lacks, func(l lack) bool { return narrows(l, t) }) {
			left = max(left, t.whole.Blocks)
		}
	}
	f.withhold(why, func(l lack) bool {
		for t, repeated := range scanned {
			if narrows(l, t) && (repeated || t.whole.Blocks > left) {
				return false
			}
		}
		return true
	})
	return nil
}

func fewRows(rows float64) string {
	return fmt.Sprintf("PostgreSQL expects so few rows for these arguments, about %.0f, that it would take no index for their order", rows)
}

type wholeScan struct {
	plan.Node
	repeated bool // for each row of another
}

// wholeScans returns the scans that read all of a table.
func wholeScans(n plan.Node, repeated bool) (scans []wholeScan) {
	if n.Is("Seq Scan", "Index Scan", "Index Only Scan") && n.IndexCond == "" {
		scans = append(scans, wholeScan{n, repeated})
	}
	for _, child := range n.Plans {
		each := child.Relationship == "SubPlan" || child.Relationship == "Inner" && n.Is("Nested Loop")
		scans = append(scans, wholeScans(child, (repeated || each) && !child.Is("Hash", "Materialize"))...)
	}
	return scans
}
