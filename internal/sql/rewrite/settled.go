package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Settled is a base as one outcome of its switches leaves it: a plain list, which the
// other forms serve, and whose plan PostgreSQL can keep.
//
//	WHERE org = $1 AND ($2::int IS NULL OR team = $2)
//	WHERE $2::int IS NULL AND org = $1
//
// The outcome leads its WHERE clause as a gate, which is tested once, before any row is
// read. So with arguments that have another outcome it gives no row, and never a wrong one.
type Settled struct {
	SQL  string // "" if the base has no place for a gate
	Gate string

	// Idle has a bit for each term of the order that is NULL in every row.
	Idle uint64
	// Arms has a 0 or a 1 for each switch that the order comes to. Tokens are bound to it.
	Arms string
}

// Settle returns the base for an outcome.
func (sw *Switched) Settle(on Outcome) Settled {
	s := sw.settler(on, false)
	edits := append(s.sorts(), s.query(sw.base.Select)...)
	s.Gate = strings.Join(s.gate, " AND ")
	b, ok := sw.base.edited(edits...)
	if ok {
		edits, ok = gating(b.Query, s.Gate)
	}
	if ok {
		b, ok = b.edited(edits...)
	}
	if s.SQL = b.String(); !ok {
		s.SQL = ""
	} else if slices.ContainsFunc(s.touched, func(n int) bool {
		return firstCast(b.Query, n) == "" || firstCast(b.Query, n) != firstCast(sw.base.Query, n)
	}) {
		s.SQL = withFirst(b.typing(), s.SQL)
	}
	return s.Settled
}

// gating returns the edits after which q has rows only if a gate is true.
func gating(q *bind.Query, gate string) (edits []sqltext.Edit, ok bool) {
	for _, part := range q.Parts {
		own, ok := gating(part, gate)
		if edits = append(edits, own...); !ok {
			return nil, false
		}
	}
	if q.Kind != sqltext.PlainSelect {
		return edits, len(q.Parts) > 0
	}
	if !q.Where.Empty() {
		gate += " AND " + term(q.Where.String())
	}
	return []sqltext.Edit{{Span: q.Clauses.Where, Text: "WHERE " + gate}}, !q.GroupingSets && (!q.Aggregates || len(q.GroupBy) > 0)
}

// firstCast returns the type that gives $n its own, if that is in q's WHERE clause.
func firstCast(q *bind.Query, n int) string {
	if uses := q.Uses(n); len(uses) > 0 && !q.Where.Empty() && uses[0].Start >= q.Where.Start() && uses[0].Start < q.Where.End() {
		return uses[0].Cast
	}
	return ""
}
