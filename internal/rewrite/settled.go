package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/bind"
	"github.com/pgseek/pgseek/internal/sqltext"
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
	// Arms says which arm each CASE of the order takes. Tokens are bound to it.
	Arms string
}

// Settle returns the base for an outcome.
func (sw *Switched) Settle(on Outcome) Settled {
	s := settler{Switched: sw, on: on}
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

// settler simplifies a base's conditions. Each stands where only true counts, and so
// NULL is as false.
type settler struct {
	*Switched
	Settled
	on      Outcome
	listing bool // it only collects the switches, and so takes every branch

	asked   int
	gate    []string
	touched []int // the placeholders of what has been changed
}

// isTrue returns a switch's outcome, which the gate will test.
func (s *settler) isTrue(sql string) bool {
	i := slices.IndexFunc(s.Switches, func(known Switch) bool { return known.SQL == sql })
	if i < 0 {
		i = len(s.Switches)
		s.add(sql)
	}
	on, test := s.on>>i&1 != 0, unless(sql)
	if on {
		test = term(sql)
	}
	s.asked, s.gate, s.touched = s.asked+1, appendNew(s.gate, test), append(s.touched, s.Switches[i].Params...)
	return on
}

// query returns the edits for the WHERE and ON clauses of q, and of what it reads.
func (s *settler) query(q *sqltext.Select) (edits []sqltext.Edit) {
	if q == nil {
		return nil
	}
	for _, cte := range q.With {
		edits = append(edits, s.query(cte.Select)...)
	}
	for _, branch := range q.Branches {
		edits = append(edits, s.query(branch)...)
	}
	edits = append(edits, s.from(q.From)...)
	if sql, changed := s.clause(q.Where); sql == "true" && changed {
		edits = append(edits, sqltext.Edit{Span: q.Clauses.Where})
	} else if changed {
		edits = append(edits, sqltext.Edit{Span: q.Where, Text: sql})
	}
	return edits
}

func (s *settler) from(items []sqltext.FromItem) (edits []sqltext.Edit) {
	for _, item := range items {
		edits = slices.Concat(edits, s.query(item.Select), s.from(item.Items))
		if sql, changed := s.clause(item.On); changed {
			edits = append(edits, sqltext.Edit{Span: item.On, Text: sql})
		}
	}
	return edits
}

func (s *settler) clause(e sqltext.Span) (sql string, changed bool) {
	var terms []string
	for _, own := range e.And() {
		sql, before := own.String(), s.asked
		if !onArguments(own) { // which PostgreSQL tests once as it is
			sql = s.condition(own)
		}
		if s.asked > before {
			changed, s.touched = true, append(s.touched, own.Params()...)
		}
		if sql != "true" {
			terms = append(terms, sql)
		}
	}
	return joined(terms, " AND ", "true"), changed
}

func joined(terms []string, operator, none string) string {
	if len(terms) == 0 {
		return none
	}
	for i := 0; len(terms) > 1 && operator == " AND " && i < len(terms); i++ {
		terms[i] = term(terms[i])
	}
	return strings.Join(terms, operator)
}

// condition returns e as SQL, which may be true or false.
func (s *settler) condition(e sqltext.Span) string {
	e = e.Unwrap()
	switch tokens := e.Tokens(); {
	case len(tokens) == 0, len(tokens) == 1 && tokens[0].Is("FALSE", "NULL"):
		return "false"
	case len(tokens) == 1 && tokens[0].Is("TRUE"):
		return "true"
	case onArguments(e):
		if on := s.isTrue(e.String()); !s.listing {
			return strconv.FormatBool(on)
		}
		return e.String()
	case len(e.Or()) > 1:
		return s.chain(e.Or(), " OR ", "true", "false")
	case len(e.And()) > 1:
		return s.chain(e.And(), " AND ", "false", "true")
	}
	if c, ok := switchedCase(e); ok {
		results, sql := resultsOf(c), e.String()
		for _, i := range s.arms(c) {
			if own := s.condition(results[i]); !s.listing {
				sql = own
			}
		}
		return sql
	} else if sql, ok := s.coalesced(e); ok {
		return sql
	}
	var edits []sqltext.Edit
	for _, text := range e.Subqueries() {
		q, _ := text.Select()
		edits = append(edits, s.query(q)...)
	}
	return e.Splice(edits...)
}

// chain simplifies an AND or an OR, which one value decides and the other leaves as it is.
func (s *settler) chain(operands []sqltext.Span, operator, decides, idle string) string {
	var kept []string
	for _, e := range operands {
		if sql := s.condition(e); sql == decides {
			return sql
		} else if sql != idle {
			kept = append(kept, sql)
		}
	}
	return joined(kept, operator, idle)
}

// switchedCase reads e as a CASE that has a switch in each WHEN.
func switchedCase(e sqltext.Span) (sqltext.Case, bool) {
	c, ok := e.Case()
	for i := range c.Arms {
		when, err := sqltext.ParseExpression(whenOf(c, i))
		ok = ok && err == nil && onArguments(when)
	}
	return c, ok
}

func whenOf(c sqltext.Case, arm int) string {
	if c.Operand.Empty() {
		return c.Arms[arm].When.Unwrap().String()
	}
	return bracketed(c.Operand) + " = " + bracketed(c.Arms[arm].When)
}

// bracketed returns e as it can stand beside a comparison.
func bracketed(e sqltext.Span) string {
	if inner, _ := e.Uncast(); len(inner.Tokens()) == 1 {
		return e.Unwrap().String()
	}
	return "(" + e.Unwrap().String() + ")"
}

// resultsOf returns each THEN of c, and then its ELSE.
func resultsOf(c sqltext.Case) (results []sqltext.Span) {
	for _, arm := range c.Arms {
		results = append(results, arm.Then)
	}
	return append(results, c.Else)
}

// arms returns which of its results c takes: one, or all while s is listing.
func (s *settler) arms(c sqltext.Case) (taken []int) {
	for i := range c.Arms {
		if on := s.isTrue(whenOf(c, i)); s.listing {
			taken = append(taken, i)
		} else if on {
			return []int{i}
		}
	}
	return append(taken, len(c.Arms))
}

// coalesced simplifies a comparison of a column with COALESCE(value, column).
func (s *settler) coalesced(e sqltext.Span) (string, bool) {
	c, _ := e.Comparison()
	for _, sides := range [][2]sqltext.Span{{c.Left, c.Right}, {c.Right, c.Left}} {
		args, _ := sides[0].Call("COALESCE")
		if _, isColumn := sides[1].Column(); !isColumn || len(args) != 2 || !args[1].Same(sides[1]) || !onArguments(args[0]) {
			continue
		}
		column, value := s.columns[sides[1].Unwrap().Start()], bracketed(args[0])
		if column == nil || !s.base.keepsType(column.Type, args[0]) || !column.Type.Exact() && column.Null() == "" {
			continue
		}
		null, own := value+" IS NULL", sides[1].Unwrap().String()
		if !column.Type.Exact() { // it may be a composite, or have operators of another type
			null, value = value+" IS NOT DISTINCT FROM NULL", "COALESCE("+value+", "+column.Null()+")"
		}
		if s.isTrue(null) {
			if value = own; column.Type.Exact() && strings.Contains(c.Op, "=") {
				return own + " IS NOT NULL", true
			}
		}
		return e.Splice(sqltext.Edit{Span: sides[0], Text: value}), true
	}
	return "", false
}

// keepsType reports whether a value beside a column of some type leaves that unconverted,
// but for the size of an integer.
func (b base) keepsType(t bind.Type, value sqltext.Span) bool {
	if args, ok := value.Call("NULLIF"); ok && len(args) == 2 && len(args[1].Tokens()) == 1 && (t.Textual() || t.Integer() && !strings.ContainsAny(args[1].String(), ".eE")) {
		if value = args[0]; bind.Untyped(value) && t.Textual() != bind.Untyped(args[1]) {
			return false
		}
	}
	if _, name := value.Uncast(); !name.Empty() {
		return t.IsNamed(name.String())
	}
	return bind.Untyped(value) && b.usedOnce(value)
}

// sorts returns the edits for the terms of the order that a switched CASE selects.
func (s *settler) sorts() (edits []sqltext.Edit) {
	var arms []string
	for i, t := range s.base.Order {
		o := s.base.source(t)
		if o == nil || t.Key {
			continue
		}
		c, ok := switchedCase(o.Expr.Span)
		if !ok {
			continue
		}
		results, arm := resultsOf(c), s.arms(c)[0]
		isNull := func(e sqltext.Span) bool { return e.Empty() || strings.EqualFold(e.Unwrap().String(), "NULL") }
		if arms = append(arms, strconv.Itoa(arm)); isNull(results[arm]) {
			s.Idle |= 1 << i
			continue
		}
		// Alone, the arm has the type of the whole. Beside others, PostgreSQL is to find that.
		edit, chosen := sqltext.Edit{Span: o.Expr.Span, Text: results[arm].String()}, o.Expr.Part(results[arm])
		if len(slices.DeleteFunc(slices.Clone(results), isNull)) > 1 || len(chosen.Refs) == 0 || chosen.Type().Domain {
			edit.Text = "CASE"
			for k, own := range c.Arms {
				edit.Text += " WHEN " + strconv.FormatBool(k == arm) + " THEN " + own.Then.String()
			}
			if !c.Else.Empty() {
				edit.Text += " ELSE " + c.Else.String()
			}
			edit.Text += " END"
		}
		if aliased := func(t sqltext.Target) bool { return t.Expr == o.Expr.Span && t.Alias != "" }; slices.ContainsFunc(o.Query.List, aliased) && !slices.Contains(edits, edit) {
			edits, s.touched = append(edits, edit), append(s.touched, o.Expr.Params()...)
		}
	}
	s.Arms = strings.Join(arms, ",")
	return edits
}

// source returns the output in the base's text that computes a term, or nil.
func (b base) source(t Term) *bind.Output {
	for c := b.Over(t.SQL).Column; c != nil && c.From != nil && c.Item.Relation == nil; c = c.From.Expr.Column {
		if c.From.Expr.Column == nil {
			return c.From
		}
	}
	return nil
}
