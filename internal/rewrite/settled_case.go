package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/bind"
	"github.com/pgseek/pgseek/internal/sqltext"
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
