package bind

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Expr is an expression whose names are bound.
type Expr struct {
	sqltext.Span

	// Column is set if the expression is no more than that.
	Column *Column
	// Refs has its names, and those by which its subqueries read it or beyond.
	Refs       []Ref
	Subqueries []*Query

	Vague    bool // it has a name that could not be placed
	Volatile bool

	calls            Function // what holds for some function that it calls
	aggregates       int
	surelyAggregates bool
}

// Ref is a name in an expression. One of Column and Row is set.
type Ref struct {
	sqltext.Span
	Column *Column
	Row    *Item // the name means a whole row

	nested bool // it is in a subquery
}

// Items returns the items that r reads.
func (r Ref) Items() []*Item {
	switch {
	case r.Row != nil:
		return []*Item{r.Row}
	case r.Column.Item != nil:
		return []*Item{r.Column.Item}
	}
	return r.Column.merges
}

func (r Ref) owner() *Query {
	if r.Row != nil {
		return r.Row.owner
	}
	return r.Column.owner
}

func (b *binder) expr(s sqltext.Span, in *scope) Expr {
	e := Expr{Span: s}
	if s.Empty() {
		return e
	}
	names, calls := s.Refs()
	for _, name := range names {
		if name.Doubtful {
			e.Vague = e.Vague || in.column(name.Name.Name) != nil
			continue
		}
		ref, vague := in.resolve(name.Name)
		if e.Vague = e.Vague || vague; ref.Column != nil || ref.Row != nil {
			ref.Span = name.Span
			e.Refs = append(e.Refs, ref)
			in.note(ref)
		}
	}
	for _, name := range calls {
		f := b.function(name)
		if b.functions = appendNew(b.functions, name.Name); f.Volatile {
			b.volatile = cmp.Or(b.volatile, name.Name)
		}
		e.Volatile, e.calls.Sets, e.calls.Inlined = e.Volatile || f.Volatile, e.calls.Sets || f.Sets, e.calls.Inlined || f.Inlined
		if f.Aggregate {
			e.calls.Aggregate, e.aggregates, e.surelyAggregates = true, e.aggregates+1, e.surelyAggregates || !f.Plain
		}
	}
	for _, text := range s.Subqueries() {
		parsed, _ := text.Select()
		inner := b.query(parsed, in)
		e.Subqueries, e.Vague, e.Volatile = append(e.Subqueries, inner), e.Vague || inner.Vague, e.Volatile || inner.Volatile
		for _, ref := range in.adopt(inner) {
			ref.nested = true
			e.Refs = append(e.Refs, ref)
		}
	}
	in.query.Volatile, in.query.Vague = in.query.Volatile || e.Volatile, in.query.Vague || e.Vague && in.outer.sees()
	return e.Part(s)
}

// sees reports whether s, or a level around it, has any names.
func (s *scope) sees() bool { return s != nil && (len(s.items) > 0 || s.outer.sees()) }

// Part returns a part of e.
func (e Expr) Part(s sqltext.Span) Expr {
	within := func(inner sqltext.Span) bool { return s.Start() <= inner.Start() && inner.End() <= s.End() }
	part := e
	part.Span, part.Column = s, nil
	part.Refs = slices.DeleteFunc(slices.Clone(e.Refs), func(r Ref) bool { return !within(r.Span) })
	part.Subqueries = slices.DeleteFunc(slices.Clone(e.Subqueries), func(q *Query) bool { return !q.Empty() && !within(q.Span) })
	if _, ok := s.Column(); ok && len(part.Refs) == 1 {
		part.Column, part.Vague = part.Refs[0].Column, false
	} else if names, _ := s.Refs(); len(names)+len(part.Subqueries) == 0 {
		part.Vague = false
	}
	return part
}

// Type returns e's type, if that is known.
func (e Expr) Type() Type {
	if e.Column != nil {
		return e.Column.Type
	}
	return typeOf(e)
}

// Constant reports whether e is the same for every row: it depends on the arguments
// alone, or on tables that it reads for itself.
func (e Expr) Constant() bool { return len(e.Refs) == 0 && !e.Vague && !e.Volatile && !e.calls.Sets }

// Scalar reports whether e has one value for each row of FROM, the same each time,
// and so can stand in WHERE.
func (e Expr) Scalar() bool {
	return !e.Volatile && !e.calls.Sets && !e.calls.Aggregate && !e.HasWindow()
}

// Items returns the items that e reads.
func (e Expr) Items() (items []*Item) {
	for _, ref := range e.Refs {
		items = append(items, ref.Items()...)
	}
	return items
}

// Written returns e with other SQL for each column. It reports false if e has a name
// that cannot be replaced, or if with returns "".
func (e Expr) Written(with func(*Column) string) (string, bool) {
	if e.Column != nil {
		sql := with(e.Column)
		return sql, sql != ""
	}
	edits := make([]sqltext.Edit, len(e.Refs))
	for i, ref := range e.Refs {
		if ref.Column == nil || ref.nested {
			return "", false
		}
		if edits[i] = (sqltext.Edit{Span: ref.Span, Text: with(ref.Column)}); edits[i].Text == "" {
			return "", false
		}
	}
	return e.Splice(edits...), !e.Vague
}

// Qualified returns e as it can be written anywhere in its query.
func (e Expr) Qualified() (string, bool) { return e.Written((*Column).SQL) }

// Same reports whether e and other are one expression, however its names are spelt.
func (e Expr) Same(other Expr) bool {
	if e.Column != nil || other.Column != nil {
		return e.Column == other.Column
	}
	spelt := func(e Expr) sqltext.Span {
		sql, ok := e.Written(func(c *Column) string { return fmt.Sprintf("c%p", c) })
		if s, err := sqltext.ParseExpression(sql); ok && err == nil {
			return s
		}
		return e.Span
	}
	return spelt(e).Same(spelt(other))
}

func (e Expr) mentions(word string) bool {
	return slices.ContainsFunc(e.Tokens(), func(t sqltext.Token) bool { return t.Is(word) })
}

// Equality is Left = Right.
type Equality struct {
	Left, Right *Column
	Term        sqltext.Span // empty for USING, and for a field of a row
}

// Equality reads e as an equality of two columns.
func (e Expr) Equality() (Equality, bool) {
	c, ok := e.Comparison()
	if !ok || c.Op != "=" {
		return Equality{}, false
	}
	eq := Equality{e.Part(c.Left).Column, e.Part(c.Right).Column, e.Span}
	return eq, eq.Left != nil && eq.Right != nil
}

// equalities is [Expr.Equality] for (a, b) = (c, d) too.
func (e Expr) equalities() (found []Equality) {
	if eq, ok := e.Equality(); ok {
		return []Equality{eq}
	}
	c, _ := e.Comparison()
	left, right := c.Left.Row(), c.Right.Row()
	for i := 0; c.Op == "=" && len(left) == len(right) && i < len(left); i++ {
		if eq := (Equality{Left: e.Part(left[i]).Column, Right: e.Part(right[i]).Column}); eq.Left != nil && eq.Right != nil {
			found = append(found, eq)
		}
	}
	return found
}

// Sides returns eq both ways round.
func (eq Equality) Sides() [2]Equality { return [2]Equality{eq, {eq.Right, eq.Left, eq.Term}} }

// Fixes reads e as an expression over the row that equals a constant.
func (e Expr) Fixes() (fixed, value Expr, ok bool) {
	c, ok := e.Comparison()
	if !ok || c.Op != "=" {
		return Expr{}, Expr{}, false
	}
	if fixed, value = e.Part(c.Left), e.Part(c.Right); fixed.Constant() {
		fixed, value = value, fixed
	}
	return fixed, value, len(fixed.Refs) > 0 && value.Constant() && !e.mentions("COLLATE")
}
