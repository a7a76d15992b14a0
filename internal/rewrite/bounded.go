package rewrite

import "github.com/pgseek/pgseek/internal/sqltext"

// bounded puts the position's bound on both sides of a join by the order's first
// column. PostgreSQL carries only = across a join, so a merge join would read
// the other table from its start:
//
//	FROM issues i JOIN details d ON d.issue_id = i.id AND d.issue_id >= $1
//
// If the two columns compare alike, that changes only rows before the position.
type bounded struct {
	base
	joins []boundedJoin
}

// boundedJoin is a column that equals the order's first, and the ON clause to
// bound it in. Without one it is bounded in WHERE.
type boundedJoin struct {
	column string
	on     sqltext.Span
}

func (b base) bounded() []Form {
	at := site{Select: b.Select, with: b.with()}
	first, ok := b.input(b.order[0].column())
	if _, preserved := itemNamed(at.preserved(), first.name.Qualifier); !ok || !preserved || !filters(b.Select) {
		return nil
	}
	var joins []boundedJoin
	for _, l := range at.links() {
		if l.child.Reference() == first.name.Qualifier && l.name == first.name.Name {
			joins = append(joins, boundedJoin{column: l.right})
		}
	}
	for _, item := range b.From {
		for _, term := range item.On.And() {
			for _, e := range equated(term) {
				if item.Join == sqltext.LeftJoin && e.name == first.name && e.otherName.Qualifier != "" && e.otherName.Qualifier == item.Reference() {
					joins = append(joins, boundedJoin{column: e.other.String(), on: term})
				}
			}
		}
	}
	if len(joins) == 0 {
		return nil
	}
	form := Form{Name: "bounded", Needs: OrderedJoin, rows: bounded{b, joins}, head: b.head()}
	for _, j := range joins {
		form.checks = appendNew(form.checks, alikePair(at.column(first.sql), at.column(j.column), true))
	}
	return []Form{form}
}

func (b bounded) scans(r read) []string {
	if len(r.From) == 0 || r.From[0].Value == "" || r.From[0].Cast {
		return b.scan().scans(r)
	}
	bound := " >= " + r.typedAsBase().From[0].Value
	if r.From[0].Desc {
		bound = " <" + bound[2:]
	}
	var edits []sqltext.Edit
	inner := "true"
	for _, j := range b.joins {
		if j.on.Empty() {
			inner += " AND " + j.column + bound
		} else {
			edits = append(edits, sqltext.Edit{Span: j.on, Text: j.on.String() + " AND " + j.column + bound})
		}
	}
	return b.edited(append(edits, andWhere(b.Select, inner))...).scans(r)
}
