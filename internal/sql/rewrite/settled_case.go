package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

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

// sorts returns the edits for the outputs that the order is computed from.
func (s *settler) sorts() []sqltext.Edit {
	for i, t := range s.base.Order {
		if s.follow(s.base.Over(t.SQL)) && !t.Key && !t.computed() {
			s.Idle |= 1 << i
		}
	}
	s.Arms = string(s.truths)
	return s.outputs
}

// follow settles the outputs in the base's text that e reads, and reports whether e is one
// of them, and NULL.
func (s *settler) follow(e bind.Expr) (null bool) {
	for _, ref := range e.Refs {
		c := ref.Column
		if c == nil || c.From == nil || c.Item.Relation != nil {
			continue
		}
		o := c.From
		if _, seen := s.nulls[o]; !seen {
			s.nulls[o] = s.follow(o.Expr)
			before := s.asked
			if sql, null := s.value(o.Expr); s.asked > before {
				s.nulls[o] = null
				s.replace(o, sql)
			}
		}
		null = s.nulls[o]
	}
	return null && e.Column != nil
}

// replace gives an output another expression, unless that would change its name.
func (s *settler) replace(o *bind.Output, sql string) {
	edit := sqltext.Edit{Span: o.Expr.Span, Text: sql}
	aliased := func(t sqltext.Target) bool { return t.Expr == o.Expr.Span && t.Alias != "" }
	if !s.nulls[o] && slices.ContainsFunc(o.Query.List, aliased) && !slices.Contains(s.outputs, edit) {
		s.outputs, s.touched = append(s.outputs, edit), append(s.touched, o.Expr.Params()...)
	}
}

// value returns e with each CASE in it settled, and whether it is then NULL.
func (s *settler) value(e bind.Expr) (sql string, null bool) {
	inner, _ := e.Collated()
	inner, _ = inner.Uncast()
	var edits []sqltext.Edit
	for _, span := range e.Cases() {
		text, empty := s.choice(e.Part(span))
		edits, null = append(edits, sqltext.Edit{Span: span, Text: text}), empty && span == inner.Unwrap()
	}
	return e.Splice(edits...), null || isNull(inner)
}

func isNull(e sqltext.Span) bool { return e.Empty() || strings.EqualFold(e.Unwrap().String(), "NULL") }

// choice settles one CASE. Its conditions become true and false, so that PostgreSQL drops
// the other arms and yet finds the same type. An arm that has no others stands alone.
func (s *settler) choice(e bind.Expr) (sql string, null bool) {
	c, _ := e.Case()
	if _, switched := switchedCase(e.Span); !switched && !c.Operand.Empty() {
		return e.String(), false
	}
	results, sure, decided := resultsOf(c), true, false
	alone := len(slices.DeleteFunc(slices.Clone(results), isNull)) == 1
	sql, null = "CASE", true
	for i, result := range results {
		when, then := "false", result.String()
		if !decided && i == len(c.Arms) {
			when = "true"
		} else if !decided {
			condition, _ := sqltext.ParseExpression(whenOf(c, i))
			when = s.condition(condition)
		}
		if when != "false" {
			arm, empty := e.Part(result), false
			then, empty = s.value(arm)
			if sure = sure && when == "true"; sure && alone && len(arm.Refs) > 0 && !arm.Type().Domain {
				if arm.Column == nil {
					then = "(" + then + ")"
				}
				return then, empty
			}
			null, decided = null && empty, when == "true"
		}
		if i < len(c.Arms) {
			sql += " WHEN " + when + " THEN " + then
		} else if then != "" {
			sql += " ELSE " + then
		}
	}
	return sql + " END", null
}
