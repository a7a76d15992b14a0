package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

const maxArms = 8

// arms splits a base at a OR b OR c, where each arm has an index of its own:
//
//	… WHERE a
//	… WHERE b AND (a) IS NOT TRUE
//	… WHERE c AND (a OR b) IS NOT TRUE
//
// A row passes the OR if some arm is true of it, and is in the part of the
// first arm that is.
func (b base) arms(at site, or bind.Expr, s search) []split {
	spans := or.Or()
	if len(spans) < 2 || len(spans) > maxArms || or.Vague {
		return nil
	}
	arms, parts := make([]bind.Expr, len(spans)), make([]part, len(spans))
	var all []string
	for i, span := range spans {
		arm := or.Part(span)
		arms[i] = arm
		if i > 0 && mayFail(arm) || !standsAlone(arm) {
			return nil
		}
		var columns []string
		for _, ref := range arm.Refs {
			if ref.Column != nil {
				columns = appendNew(columns, access.Trace(ref.Column.Expr()).Columns...)
			}
		}
		p := part{search: s.deeper(or.Start(), columns), optional: len(arm.Refs) == 0}
		if all = append(all, columns...); len(columns) == 0 && !p.optional {
			return nil
		}
		condition := arm.String()
		var edits []sqltext.Edit
		if i > 0 {
			var drop *except
			if drop, edits = b.exclusion(at, arms[:i]); drop != nil {
				p.finish = drop.from
			} else {
				earlier, _ := anyOf(arms[:i], func(arm bind.Expr) (string, bool) { return arm.String(), true })
				condition += " AND " + unless(earlier)
			}
		}
		var ok bool
		if p.base, ok = b.edited(append(edits, sqltext.Edit{Span: or.Span, Text: condition})...); !ok || !s.afford(b) {
			return nil
		}
		parts[i] = p
	}
	if _, path := b.scan(s.deeper(0, all).fixed); path.Index != nil && path.Index.Predicate != "" && path.Leading == 0 {
		return nil // a partial index has the whole OR
	}
	found := unions("arms", parts)
	if slices.ContainsFunc(parts, func(p part) bool { return p.optional }) {
		// PostgreSQL drops such an arm by itself. Only what is left can gain.
		return slices.DeleteFunc(found, func(s split) bool { return !slices.Contains(s.steps, "list") && !slices.Contains(s.steps, "values") })
	}
	return found
}

// standsAlone reports whether an arm gives the same rows outside its OR. There one
// with a subquery becomes a join, and PostgreSQL 15 can then give a row twice if the
// two sides have different collations.
func standsAlone(arm bind.Expr) bool {
	if len(arm.Subqueries) == 0 {
		return true
	}
	q := arm.Subqueries[0]
	if in, ok := arm.In(); ok && len(arm.Subqueries) == 1 && len(q.Outputs) == 1 {
		return arm.Part(in.Left).Type().EqualsAs(q.Outputs[0].Type)
	}
	return len(arm.Subqueries) == 1 && len(q.Outer) == 1 && slices.ContainsFunc(q.Equalities, func(eq bind.Equality) bool {
		return (eq.Left == q.Outer[0].Column || eq.Right == q.Outer[0].Column) && eq.Left.Type.EqualsAs(eq.Right.Type)
	})
}

func anyOf(arms []bind.Expr, write func(bind.Expr) (string, bool)) (sql string, ok bool) {
	texts := make([]string, len(arms))
	for i, arm := range arms {
		if texts[i], ok = write(arm); !ok {
			return "", false
		}
	}
	return strings.Join(texts, " OR "), true
}

// except drops the rows of earlier arms from a part after its LIMIT. A row of
// the page is among the first n of every arm that it passes, so none is lost.
// And the scan ends after n rows, even if earlier arms have them all.
type except struct {
	part    source
	columns string // the base's, from the part's rows; or "" if those have no others
	earlier string // the condition on them
}

// exclusion returns how to drop the rows of some arms after a LIMIT, and the
// edits that the part needs for it. It returns nil if only the scan can.
func (b base) exclusion(at site, arms []bind.Expr) (*except, []sqltext.Edit) {
	if len(at.around) > 0 || b.columns != "" || b.Volatile || !slices.ContainsFunc(arms, func(arm bind.Expr) bool { return len(arm.Refs) > 0 }) {
		return nil, nil
	}
	// If the base selects all that the arms name, they can be tested on its result.
	earlier, ok := anyOf(arms, func(arm bind.Expr) (string, bool) {
		sql, ok := arm.Written(func(c *bind.Column) string {
			for _, o := range append(slices.Clip(b.Outputs), b.Output(c.Name)) {
				if o != nil && o.Expr.Column == c && b.Output(o.Name) != nil {
					return "p." + sqltext.Identifier(o.Name)
				}
			}
			return ""
		})
		return sql, ok && at.withFor(sql) == ""
	})
	if ok {
		return &except{earlier: earlier}, nil
	}
	names, ok := b.names()
	earlier, qualified := anyOf(arms, bind.Expr.Qualified)
	if !ok || !qualified {
		return nil, nil
	}
	return &except{columns: "p." + strings.Join(names, ", p."), earlier: "pgseek_earlier"},
		[]sqltext.Edit{{Span: b.Clauses.List, Text: b.Clauses.List.String() + ", " + earlier + " AS pgseek_earlier"}}
}

// names returns the names of b's columns as SQL, if its text gives each its own.
func (b base) names() (names []string, ok bool) {
	for _, o := range b.Outputs {
		if o.Expr.Empty() || b.Output(o.Name) == nil || o.Name == "pgseek_earlier" {
			return nil, false
		}
		names = append(names, sqltext.Identifier(o.Name))
	}
	return names, !b.Open
}

// from returns the rows of part that e lets through.
func (e except) from(part source) source {
	if list, ok := part.(each); ok && list.except == nil {
		list.except = &e
		return list
	}
	e.part = part
	return e
}

func (e except) scans(r read) []string {
	if r.distinct { // a position comes once in any case
		return e.part.scans(r)
	}
	return []string{e.of(r, " FROM ("+r.wholeRows().first(e.part)+") p")}
}

// of returns the scan of whole rows p, which a FROM clause gives. e may be nil.
func (e *except) of(r read, from string) string {
	list := "p.*"
	if e != nil && e.columns != "" {
		list = e.columns
		for i, t := range r.Order {
			if t.computed() {
				list += ", " + numbered("pgseek_", i)
			}
		}
	}
	if r.positionsOnly {
		list = r.list
	}
	if e != nil {
		from += where(unless(e.earlier))
	}
	return "SELECT " + list + from + r.orderBy
}
