package rewrite

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/seek"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// locking reads a base that ends in FOR UPDATE or its kin. In a subquery that
// clause locks every row before the page is chosen. Beside the page's ORDER BY
// and LIMIT, it locks only the rows that come out.
//
// Ranges are read one after another, since merging them would lock a row of each.
//
// PostgreSQL sorts before it locks, and then returns a row's newest version. If
// another transaction has just moved the row in the order, it would carry the
// page's position with it, past rows not yet read. So the sort values are kept
// aside in a subquery, which is not run again, and a row that has left them is
// passed over. A walk finds it in its new place.
type locking struct {
	base
	unlocked base
	inputs   []input // set if the clause names tables, and so must stay beside them
	offset   bool    // the page starts at the position in pgseek_start

	limit string // see cut

	// secured is the condition that row-level security applies. A lock then brings
	// the policies for UPDATE with it, and only rows that are locked can be counted.
	secured string
}

func (b base) locking() Form {
	unlocked, ok := b.withoutLocks()
	if !ok || !unlocked.Filters() || len(b.OrderBy) > 0 {
		return Form{}
	}
	l := locking{base: b, unlocked: unlocked, secured: b.secured()}
	if len(b.Items) > 1 && slices.ContainsFunc(b.Locks, func(l sqltext.Lock) bool { return len(l.Of) > 0 }) {
		if l.inputs = b.inputs(); l.inputs == nil {
			return Form{}
		}
	}
	return Form{Steps: []string{"locking"}, rows: l}
}

func (b base) secured() string {
	var tests []string
	b.Walk(func(item *bind.Item) {
		switch {
		case item.Relation != nil && item.Query != nil:
			// A view's tables are read as its owner, and may be in a schema that the role cannot name.
			item.Query.Walk(func(inner *bind.Item) {
				if inner.Relation != nil && inner.Relation.Secured {
					tests = appendNew(tests, "true")
				}
			})
		case item.Relation != nil && b.Schema.Citus: // a worker would look the name up, without the search_path
			if item.Relation.Secured {
				tests = appendNew(tests, "true")
			}
		case item.Kind == sqltext.FromTable && slices.ContainsFunc(b.Tables(), func(t sqltext.FromItem) bool { return t.Span == item.Span }):
			tests = appendNew(tests, "row_security_active("+sqltext.QuoteString(item.Name.SQL())+")")
		}
	})
	return cmp.Or(strings.Join(tests, " OR "), "false")
}

func (l locking) count(count func(query string) string) string {
	return "CASE WHEN " + l.secured + " THEN " + count(l.String()) + " ELSE " + count(l.unlocked.String()) + " END"
}

func (b base) withoutLocks() (base, bool) {
	if len(b.Locks) == 0 || b.Limited() {
		return b, false
	}
	return b.edited(sqltext.Edit{Span: b.Clauses.Locks})
}

// Locking returns the form of a base that locks its rows, and else the wrap.
func Locking(of Base) Form {
	if b, ok := parse(of); ok && len(b.Locks) > 0 {
		return b.locking()
	}
	return Form{}
}

// Unlocked returns a base without its locking clause, unless that and a LIMIT
// choose its rows between them.
func Unlocked(sql string) string {
	if b, ok := parse(Base{SQL: sql}); ok {
		if unlocked, ok := b.withoutLocks(); ok {
			return unlocked.String()
		}
	}
	return sql
}

// window returns the query for a page. OFFSET would lock the rows that it skips,
// so the position that it leads to is found first, without locks.
func (l locking) window(r read) string {
	page, offset := *r.Page, r.Offset
	if page.Cut = ""; offset == "" {
		return page.rows().window(l.cut(r.Cut))
	}
	start := "SELECT * FROM (" + page.rows().positions().window(l.unlocked.wrapped()) + ") p" + r.positions().orderBy + " LIMIT 1"
	page.Offset, l.offset = "CASE WHEN "+l.secured+" THEN "+offset+" ELSE 0 END", true
	return "WITH pgseek_start AS MATERIALIZED (" + start + ") " + page.rows().window(l.cut(r.Cut))
}

// cut returns l stopping at a lower limit than the page's, unless that is "".
func (l locking) cut(limit string) locking {
	l.limit = limit
	return l
}

// atOrAfterStart returns the condition that a row is not before pgseek_start,
// in which any value may be NULL.
func atOrAfterStart(r read, columns []string) string {
	condition := "true"
	for i, t := range slices.Backward(r.Order) {
		column, value := sqltext.Cast(columns[i], t.Type), sqltext.Cast("(SELECT "+positionName(i)+" FROM pgseek_start)", t.Type)
		beyond, null, notNull := " > ", value, column
		if t.Desc {
			beyond = " < "
		}
		if t.NullsLast {
			null, notNull = column, value
		}
		condition = "coalesce(" + column + beyond + value + ", " + null + " IS NOT DISTINCT FROM NULL AND " + notNull + " IS DISTINCT FROM NULL)" +
			" OR " + column + " IS NOT DISTINCT FROM " + value + " AND (" + condition + ")"
	}
	return "EXISTS (TABLE pgseek_start) AND " + opaque(condition)
}

func (l locking) scans(r read) []string {
	until := slices.Clone(r.Until)
	columns := make([]string, len(r.Order))
	for i, t := range r.Order {
		if columns[i] = t.SQL; l.inputs != nil {
			columns[i] = l.inputs[i].sql
		}
		if len(until) > 0 {
			until[i].Column = sqltext.Cast(columns[i], t.Type)
		}
	}
	ranges := []string{"true"}
	if len(r.From) > 0 {
		from := r.From
		if l.inputs != nil {
			from = r.over(l.inputs).From
		}
		ranges = from.Sequence(r.Inclusive, r.Access)
	}
	for i, condition := range ranges {
		if len(until) > 0 {
			condition = "(" + condition + ") AND (" + until.Predicate(false, seek.Access{}) + ")"
		}
		if l.offset {
			condition = "(" + condition + ") AND (" + l.secured + " OR " + atOrAfterStart(r, columns) + ")"
		}
		ranges[i] = "SELECT * FROM (" + l.lock(r, unmoved(r, columns), condition) + ") p"
	}
	limit := r.limit
	if l.limit != "" {
		limit = l.limit + strings.TrimPrefix(limit, strconv.Itoa(r.Limit))
	}
	return []string{"SELECT * FROM (" + strings.Join(ranges, " UNION ALL ") + " LIMIT " + limit + ") p" + r.orderBy}
}

// unmoved returns a FROM item without columns, which has a row if the columns
// have the values that they had before the lock was taken.
func unmoved(r read, columns []string) string {
	before, same := make([]string, len(columns)), make([]string, len(columns))
	for i, column := range columns {
		column = sqltext.Cast(column, r.Order[i].Type)
		before[i] = column + " AS " + positionName(i)
		same[i] = positionName(i) + " IS NOT DISTINCT FROM " + column
	}
	return "LATERAL (SELECT FROM (SELECT " + strings.Join(before, ", ") + " OFFSET 0) pgseek_before WHERE " + opaque(strings.Join(same, " AND ")) + ") pgseek_unmoved"
}

// lock returns the query that locks the first rows of a range.
func (l locking) lock(r read, unmoved, condition string) string {
	limit := " LIMIT " + r.limit
	if l.inputs != nil {
		orderBy, list := r.orderByOf(func(i int) string { return r.Fences.Fenced(i, l.inputs[i].sql) }), l.Clauses.List.String()
		for i, t := range r.Order {
			if t.computed() {
				list += ", " + l.inputs[i].sql + " AS " + numbered("pgseek_", i)
			}
		}
		return l.Splice(sqltext.Edit{Span: l.Clauses.List, Text: list}, sqltext.Edit{Span: l.Clauses.From, Text: l.Clauses.From.String() + ", " + unmoved}, andWhere(l.Query, condition),
			sqltext.Edit{Span: l.Clauses.Locks, Text: orderBy + limit + " " + l.Clauses.Locks.String()})
	}
	s := l.unlocked.wrapped()
	sql := s.with + "SELECT " + r.list + s.from() + ", " + unmoved + where(condition) + r.orderBy + limit
	for _, lock := range l.Locks {
		sql += " FOR " + lock.Strength + " OF p"
		if lock.NoWait {
			sql += " NOWAIT"
		} else if lock.SkipLocked {
			sql += " SKIP LOCKED"
		}
	}
	return sql
}

// opaque returns a condition that the planner can neither index nor estimate.
func opaque(condition string) string { return "CASE WHEN " + condition + " THEN true END" }
