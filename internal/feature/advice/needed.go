package advice

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

func notLeakproof(expr string) string {
	return "under row-level security PostgreSQL will not seek by " + expr + ", since to compare it is not leakproof"
}

// neededIndex is the best index for one scan: the columns that its filters fix,
// then the order, on the rows that pass its constant conditions.
type neededIndex struct {
	table      *table
	conditions []string // all of the scan's
	fixed      []fixedColumn
	order      []indexColumn
	predicate  []string
	residual   []sqltext.Expr // what no index can take

	byKey  bool // the filters name each row by a unique key, so it needs no index
	unique bool // no two rows tie in order
	short  bool // and that is so without the scan's last terms
}

type fixedColumn struct {
	indexColumn
	condition string
}

// needed sorts a scan's conditions into the parts of an index. If the order can
// have none, it names the obstacle.
func (j *judge) needed(ctx context.Context, scan orderedScan) (w neededIndex, obstacle string, err error) {
	t, err := j.tables.of(ctx, scan.Node)
	if err != nil {
		return w, "", err
	}
	filters := conditions(scan.Filter)
	w = neededIndex{table: t, conditions: bareAll(filters)}
	var others []sqltext.Expr
	for _, condition := range filters {
		column, ok := t.fixes(condition)
		if ok = ok && (t.leakproof(column) || strings.Contains(t.policies, bare(condition))); ok {
			why, err := j.whyNot(ctx, t, column.Expr)
			if ok = why == ""; err != nil {
				return w, "", err
			}
		}
		if ok {
			w.fixed = append(w.fixed, fixedColumn{column, bare(condition)})
		} else {
			others = append(others, condition)
		}
	}
	if w.byKey = t.findsOne(append(w.fixedExprs(), t.listed(others)...)); w.byKey {
		return w, "", nil
	}
	w.setOrder(scan.order)
	for _, c := range w.order {
		expr := unfenced(c.Expr)
		if hasDistance(expr) {
			return w, noExactIndex, nil
		}
		if why, err := j.whyNot(ctx, t, expr); why != "" || err != nil {
			return w, "the sort by " + expr + " cannot be indexed, since " + why, err
		} else if expr != c.Expr {
			return w, mayBeDistance, nil
		} else if !t.leakproof(c) && obstacle == "" {
			obstacle = notLeakproof(c.Expr)
		}
	}
	for _, condition := range others {
		if len(w.order) > 0 && w.order[0].Collation == "" && t.compared(condition) == w.order[0].Expr {
			continue // it is an end of the range
		} else if w.dropsNoRow(condition) {
			continue
		}
		if constant, err := j.constant(ctx, t, condition); err != nil {
			return w, "", err
		} else if constant {
			w.predicate = appendNew(w.predicate, bare(condition))
		} else {
			w.residual = append(w.residual, condition)
		}
	}
	if t.Schema == "pg_catalog" {
		obstacle = "the system catalogs cannot be given indexes"
	}
	return w, obstacle, nil
}

// leakproof reports whether PostgreSQL may compare c before it applies t's policies.
func (t *table) leakproof(c indexColumn) bool {
	column, _ := t.column(c.Expr)
	return !t.secured || column.Leakproof
}

// collatesAsUsual reports whether an index's column has the collation in which a query compares
// it. PostgreSQL takes no other for an equality.
func (t *table) collatesAsUsual(c indexColumn) bool {
	if column, ok := t.column(c.Expr); ok {
		return c.Collation == column.Collation
	}
	return c.Collation == "" || slices.ContainsFunc(t.columns, func(column tableColumn) bool {
		return column.Collation == c.Collation && strings.Contains(c.Expr, column.Name)
	})
}

// findsOne reports whether a unique index leads to the row that has a value in each of some columns.
func (t *table) findsOne(columns []string) bool {
	return slices.ContainsFunc(t.indexes, func(index index) bool {
		return index.Unique && index.Predicate == "" && len(t.leading(index, columns)) == len(index.Columns)
	})
}

func (w *neededIndex) fixedExprs() (exprs []string) {
	for _, f := range w.fixed {
		exprs = appendNew(exprs, f.Expr)
	}
	return exprs
}

// dropsNoRow reports whether a condition is IS NOT NULL of what cannot be NULL, or is one
// that a form adds to the range for a value of a list, in case two literals are equal.
func (w *neededIndex) dropsNoRow(condition sqltext.Expr) bool {
	if operand, ok := strings.CutSuffix(bare(condition), " IS NOT NULL"); ok {
		column, _ := w.table.column(operand)
		return column.NotNull || slices.Contains(w.fixedExprs(), w.table.plain(operand))
	}
	test, ok := strings.CutSuffix(bare(condition), " IS NOT TRUE")
	left, operator, _ := operation(sqltext.ParseExpr(test).String())
	return ok && operator == "=" && slices.Contains(w.fixedExprs(), w.table.plain(left.String()))
}

// setOrder takes the columns of order that are not fixed, as far as it takes to
// tell rows apart.
func (w *neededIndex) setOrder(order []indexColumn) {
	t, known := w.table, w.fixedExprs()
	order = slices.DeleteFunc(slices.Clone(order), func(c indexColumn) bool { return slices.Contains(known, t.plain(c.Expr)) })
	for _, c := range t.canonical(order) {
		if _, w.unique = t.uniqueKey(known); w.unique {
			w.short = true
			return
		}
		w.order = append(w.order, c)
		if column, _ := t.column(c.Expr); column.NotNull {
			known = append(known, c.Expr)
		}
	}
	_, w.unique = t.uniqueKey(known)
}

func (w *neededIndex) definition() ddl.Definition {
	wanted := ddl.Definition{Method: "btree", Predicate: conjunction(w.predicate)}
	for _, expr := range w.fixedExprs() {
		wanted.Columns = append(wanted.Columns, indexColumn{Expr: expr})
	}
	wanted.Columns = append(wanted.Columns, w.order...)
	return wanted
}

// existing returns an index of t that is as good as w.
func (w *neededIndex) existing(t *table) (index, bool) {
	i := slices.IndexFunc(t.indexes, func(index index) bool { return w.servedBy(index, t) })
	if i < 0 {
		return index{}, false
	}
	return t.indexes[i], true
}

// servedBy reports whether index has w's predicate, w's fixed columns in its
// first columns or its predicate, and then w's order.
func (w *neededIndex) servedBy(index index, t *table) bool {
	predicate := bareAll(conditions(index.Predicate))
	if index.Method != "btree" || !subset(predicate, w.conditions) || !subset(w.predicate, predicate) {
		return false
	}
	var first []string
	columns := index.Columns
	for len(columns) > 0 && columns[0].Class == "" && t.collatesAsUsual(columns[0]) && slices.Contains(w.fixedExprs(), t.plain(columns[0].Expr)) {
		first, columns = append(first, t.plain(columns[0].Expr)), columns[1:]
	}
	unmet := slices.ContainsFunc(w.fixed, func(f fixedColumn) bool {
		return !slices.Contains(first, f.Expr) && !slices.Contains(predicate, f.condition)
	})
	return !unmet && len(columns) >= len(w.order) && slices.Equal(t.canonical(columns[:len(w.order)]), w.order)
}

// discarding returns the conditions by which a scan of an index of t passes over
// rows. Those are its filters, and the index conditions that come after the
// first column with more than one value.
func (t *table) discarding(scan plan.Node) []sqltext.Expr {
	pending := conditions(scan.IndexCond)
	if i := slices.IndexFunc(t.indexes, func(index index) bool { return index.Name == scan.Index }); i >= 0 {
		for _, expr := range t.exprs(t.indexes[i].Columns) {
			fixed := false
			pending = slices.DeleteFunc(pending, func(condition sqltext.Expr) bool {
				left, _, _ := operation(condition.String())
				column, fixes := t.fixes(condition)
				fixed = fixed || fixes && column.Expr == expr
				return t.compared(condition) == expr || t.plain(bare(left)) == expr || strings.HasPrefix(bare(left), "ROW("+expr+",")
			})
			if !fixed {
				break
			}
		}
	}
	return append(pending, conditions(scan.Filter)...)
}
