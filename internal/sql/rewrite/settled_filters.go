package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// settler simplifies a base's conditions. Each stands where only true counts, and so
// NULL is as false.
type settler struct {
	*Switched
	Settled
	on      Outcome
	listing bool // it only collects the switches, and so takes every branch

	asked   int
	gate    []string
	truths  []byte // a 0 or a 1 for each term of gate
	touched []int  // the placeholders of what has been changed

	outputs []sqltext.Edit
	nulls   map[*bind.Output]bool // those that have been settled
}

func (sw *Switched) settler(on Outcome, listing bool) *settler {
	return &settler{Switched: sw, on: on, listing: listing, nulls: map[*bind.Output]bool{}}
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
	if s.asked++; !slices.Contains(s.gate, test) {
		s.gate, s.truths, s.touched = append(s.gate, test), append(s.truths, '0'+byte(s.on>>i&1)), append(s.touched, s.Switches[i].Params...)
	}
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
		} else {
			sql = own.String()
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

// coalesced simplifies a comparison of a column with COALESCE(value, column).
func (s *settler) coalesced(e sqltext.Span) (string, bool) {
	c, _ := e.Comparison()
	for _, sides := range [][2]sqltext.Span{{c.Left, c.Right}, {c.Right, c.Left}} {
		args, _ := sides[0].Call("COALESCE")
		if _, isColumn := sides[1].Column(); !isColumn || len(args) != 2 || !args[1].Same(sides[1]) || !onArguments(args[0]) {
			continue
		}
		column, value := s.columns[sides[1].Unwrap()], bracketed(args[0])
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
