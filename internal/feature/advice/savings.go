package advice

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
)

// What an index saves is worked out from the table's statistics. It takes columns to be
// independent, and the rows that match to be spread evenly through the order.

const (
	pageRows = ddl.PageRows

	// guessedValues is how many values PostgreSQL takes a column without statistics to have.
	guessedValues = 200
)

// readStatistics reads those of t's columns and indexed expressions.
func (t *table) readStatistics(ctx context.Context, db session.DB) error {
	if t.values != nil {
		return nil
	}
	found, err := session.Collect[struct {
		Expr                string
		Values, Correlation float64
	}](ctx, db, `
		SELECT CASE WHEN c.oid = $1::oid THEN quote_ident(a.attname) ELSE pg_get_indexdef(c.oid, a.attnum, false) END, s.n_distinct::float8, coalesce(s.correlation, 0)::float8
		FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid
		JOIN pg_catalog.pg_stats s ON (s.schemaname, s.tablename, s.attname) = (n.nspname, c.relname, a.attname)
		WHERE c.oid = ANY (ARRAY(SELECT indexrelid FROM pg_catalog.pg_index WHERE indrelid = $1::oid) || $1::oid)
		ORDER BY s.inherited = $2::bool`, t.oid, t.chunks != nil)
	if err != nil {
		return fmt.Errorf("read the statistics of %s: %w", t, err)
	}
	t.values, t.correlation = map[string]float64{}, map[string]float64{}
	for _, s := range found {
		t.values[t.plain(s.Expr)] = max(s.Values, -s.Values*t.allRows()) // a negative number is a share of the rows
		t.correlation[t.plain(s.Expr)] = s.Correlation
	}
	return nil
}

func (t *table) allRows() float64 {
	sum := 0.0
	for _, rows := range t.chunks {
		sum += rows
	}
	return max(sum, t.rows)
}

// among returns how many of some rows have one value of each expression.
func (t *table) among(rows float64, exprs []string) float64 {
	for _, expr := range exprs {
		rows /= cmp.Or(t.values[expr], guessedValues)
	}
	return max(rows, 1)
}

// leading returns those of an index's first columns that are among some, and can take an equality.
func (t *table) leading(index index, some []string) []string {
	exprs := t.exprs(index.Columns)
	for i, expr := range exprs {
		if !slices.Contains(some, expr) || !t.collatesAsUsual(index.Columns[i]) {
			return exprs[:i]
		}
	}
	return exprs
}

// reading is how many rows a page reads through an index.
type reading struct {
	rows float64
	ties float64 // that it must sort, if the index has all but the order's last columns
	name string
}

// through returns what a page reads in an index, if so many rows match its filters.
func (w *neededIndex) through(index index, matching float64) reading {
	t := w.table
	first := t.leading(index, w.fixedExprs())
	rows := t.among(t.allRows(), first)
	if index.Predicate != "" {
		rows = min(rows, matching*t.among(t.allRows(), first)/t.among(t.allRows(), w.fixedExprs()))
	}
	rows = max(rows, matching)
	given, rest := 0, t.canonical(index.Columns[len(first):])
	for index.Method == "btree" && given < min(len(rest), len(w.order)) && rest[given] == w.order[given] {
		given++
	}
	found := reading{rows: rows, name: index.Name}
	if given == len(w.order) {
		found.rows = min(rows, pageRows*rows/matching)
	} else if given > 0 {
		ties := t.among(matching, t.exprs(w.order[:given]))
		if found.rows = min(rows, (pageRows+ties)*rows/matching); len(first) == len(w.fixedExprs()) {
			found.ties = ties
		}
	}
	return found
}

// best returns the least that a page reads today.
func (w *neededIndex) best(matching float64) reading {
	best := reading{rows: w.table.allRows()}
	for _, index := range w.table.indexes {
		if subset(bareAll(conditions(index.Predicate)), w.conditions) {
			if own := w.through(index, matching); own.rows < best.rows {
				best = own
			}
		}
	}
	return best
}

// saves returns how many fewer rows a page would read with w.
func (w *neededIndex) saves(matching float64) float64 {
	if w.table.allRows() <= 0 {
		return ddl.Unknown
	}
	return max(0, w.best(matching).rows-w.through(index{Definition: w.definition()}, matching).rows)
}

// saves returns how many fewer rows a page would read if an index led to l's.
func (l lookup) saves() float64 {
	t, known, lookups := l.table, slices.Concat(l.linked, l.fixed), 1.0
	if t.allRows() <= 0 {
		return ddl.Unknown
	} else if len(l.linked) > 0 {
		lookups = pageRows
	}
	now, then := t.allRows(), lookups*t.among(t.allRows(), known)
	for _, index := range t.indexes {
		now = min(now, lookups*t.among(t.allRows(), t.leading(index, known)))
	}
	if len(l.first) > 0 {
		then = lookups
	}
	return max(0, now-then)
}

// ties returns how many of a join's rows are alike in as much of the order as w gives.
func (w scanNeed) ties(joined float64) float64 {
	own := w.table.among(w.matching, w.table.exprs(w.order))
	if w.unique {
		own = 1
	}
	return own * joined / max(w.matching, 1)
}

// shortened returns w with as much of the order as an index has, if few rows tie in that. It
// is for a page that sorts ties in any case.
func (w *neededIndex) shortened(matching float64) neededIndex {
	short := *w
	for ; len(short.order) > 0; short.order, short.unique = short.order[:len(short.order)-1], false {
		if _, exists := short.existing(w.table); exists {
			if w.table.values[w.order[0].Expr] > 0 && w.table.among(matching, w.table.exprs(short.order)) <= pageRows {
				return short
			}
			break
		}
	}
	return *w
}

// tooFewPass reports whether an index for w would add nothing but the order, to rows of
// which so few pass the filters that the planner would rather find and sort them as it does.
func (j *judge) tooFewPass(ctx context.Context, w scanNeed) (bool, error) {
	t, fixed := w.table, w.fixedExprs()
	passed := t.among(t.whole.Rows, fixed)
	if j.groups || j.madeUp || t.whole.Rows < largeTable || len(w.order) == 0 || len(w.predicate) > 0 || j.rows > passed/10 ||
		len(fixed) > 0 && !slices.ContainsFunc(t.indexes, func(index index) bool { return subset(fixed, t.leading(index, fixed)) }) {
		return false, nil
	}
	today, err := j.ofUsualSize().planned(ctx, j.tables, []string{plan.ReachShards})
	// These are the planner's default costs: 1 for a block in sequence, and 4 for another.
	inSequence := t.correlation[w.order[0].Expr] * t.correlation[w.order[0].Expr]
	whole := inSequence*t.whole.Blocks*passed/t.whole.Rows + (1-inSequence)*4*min(t.whole.Blocks, passed) + 0.015*passed
	return today.Cost < whole*min(1, pageRows/j.rows), err
}
