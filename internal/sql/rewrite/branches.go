package rewrite

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// branches splits a UNION ALL, so that each branch is sought, ordered and
// limited by itself. PostgreSQL does that only for branches without a WHERE.
//
// The union's rows are those of its branches, converted to common types. If the union
// is the base, its sort columns must sort alike in every branch, and merging the parts
// converts the others. If it is inside, what is computed above it would see each
// branch's types, so all of them must be the same. A guard checks either.
func (b base) branches(at site, s search) []split {
	if at.Kind != sqltext.SetOperation || at.Op != sqltext.Union || !at.All || at.Limited() || len(at.OrderBy) > 0 || at.Open || b.columns != "" ||
		slices.ContainsFunc(at.Parts, func(q *bind.Query) bool { return q.Kind != sqltext.PlainSelect || len(q.With) > 0 }) ||
		!slices.ContainsFunc(at.Parts, plannedApart) {
		return nil
	}
	whole := len(at.around) == 0
	var (
		guards []string
		wide   uint64
		names  = make([]string, len(at.Outputs))
		edits  = make([][]sqltext.Edit, len(at.Parts))
	)
	for place, o := range at.Outputs {
		terms := b.termsOn(o)
		if names[place] = sqltext.Identifier(o.Name); o.Name == "" {
			if names[place] = numbered("pgseek_unnamed_", place); !whole {
				return nil
			}
		}
		types := at.typesOf(place, len(at.Parts))
		for i, part := range o.Parts {
			// Alone, a bare NULL, string or placeholder would be text. In the union it has
			// the type of the branches before it, or of the second.
			if before := at.inPlace().typesOf(place, max(i, 2)); bind.Untyped(part.Expr.Span) && len(before) > 0 {
				edits[i] = append(edits[i], retyped(at.Parts[i], part, before))
			}
		}
		if len(types) > 0 && len(at.typesOf(place, 2)) == 0 && (terms != 0 || !whole) {
			types = append(types, typed{null: "NULL::text"}) // which the first two make between them
		}
		for _, t := range types[min(1, len(types)):] {
			first := types[0]
			switch differ := first.Known() && t.Known() && first.Type != t.Type; {
			case whole && terms == 0, first.null == t.null:
				continue
			case differ && (!whole || !first.SortsAs(t.Type) || b.computesOn(o)):
				return nil
			case differ && t.Integer():
				wide |= terms
			}
			guards = appendNew(guards, alike(first, t))
		}
	}

	parts := make([]part, len(at.Parts))
	for i, branch := range at.Parts {
		p := part{search: s.deeper(0), finish: func(rows source) source { return widened{rows, joins{wide: wide}} }}
		text, columns, ok := branch.Splice(edits[i]...), "", false
		if i > 0 && !slices.EqualFunc(branch.Outputs, at.Outputs, func(a, b *bind.Output) bool { return a.Name == b.Name && !a.Expr.Empty() }) {
			text, columns = renamed(branch, text, names)
		}
		if whole {
			p.base, ok = b.as(at.with + text)
			p.columns = columns
		} else {
			if p.search.after = at.Start(); columns != "" {
				text = "SELECT * FROM (" + text + ") pgseek_branch" + columns
			}
			p.base, ok = b.edited(sqltext.Edit{Span: at.Span, Text: text})
		}
		if parts[i] = p; !ok {
			return nil
		}
	}
	found := unions("branches", parts)
	for i := range found {
		found[i].guards, found[i].doubtful = appendNew(found[i].guards, guards...), found[i].doubtful || !whole && len(guards) > 0
	}
	return found
}

// renamed gives the columns of a branch, whose text may have been edited, the union's
// names. Where its select list cannot take them, it returns them as a list of aliases.
func renamed(branch *bind.Query, text string, names []string) (_, columns string) {
	q := sqltext.Outline(text)
	if q == nil || !branch.Filters() || len(q.OrderBy) > 0 || slices.ContainsFunc(q.List, func(t sqltext.Target) bool { return t.Star }) {
		return text, " (" + strings.Join(names, ", ") + ")"
	}
	var edits []sqltext.Edit
	for i, t := range q.List {
		if t.Name() == "" || sqltext.Identifier(t.Name()) != names[i] {
			edits = append(edits, sqltext.Edit{Span: t.Span, Text: t.Expr.String() + " AS " + names[i]})
		}
	}
	return q.Splice(edits...), ""
}

// plannedApart reports whether PostgreSQL plans a branch for all its rows.
func plannedApart(q *bind.Query) bool {
	return len(q.Items) != 1 || q.Items[0].Query != nil || slices.ContainsFunc(q.Conditions, func(e bind.Expr) bool { return !e.Constant() }) ||
		slices.ContainsFunc(q.Outputs, func(o *bind.Output) bool { return o.Expr.Column == nil })
}

// termsOn returns a bit for each term of the order that reads an output of b's.
func (b base) termsOn(o *bind.Output) (terms uint64) {
	for i, t := range b.Order {
		if e := b.Over(t.SQL); e.Vague || slices.ContainsFunc(e.Refs, func(ref bind.Ref) bool { return ref.Column == nil || ref.Column.From == o }) {
			terms |= 1 << i
		}
	}
	return terms
}

// computesOn reports whether a term is an expression over an output, and so depends
// on its very type.
func (b base) computesOn(o *bind.Output) bool {
	for i, t := range b.Order {
		if t.computed() && b.termsOn(o)>>i&1 != 0 {
			return true
		}
	}
	return false
}

// typesOf returns the type of the first n branches' columns in a place, but for those
// that have none of their own.
func (at site) typesOf(place, n int) (types []typed) {
	for i, o := range at.Outputs[place].Parts[:n] {
		if bind.Untyped(o.Expr.Span) {
			continue
		}
		t := typed{Type: o.Type}
		if o.Expr.Column != nil {
			t.null = o.Expr.Column.Null()
		} else if o.Expr.Constant() && o.Expr.Scalar() && len(o.Expr.Subqueries) == 0 {
			t.null = operand(o.Expr)
		}
		if t.null == "" {
			names := make([]string, place+1)
			for k := range names {
				names[k] = numbered("c", k)
			}
			text := at.Parts[i].String()
			t.null = nullOf(at.withFor(text) + "SELECT " + names[place] + " FROM (" + text + ") b (" + strings.Join(names, ", ") + ")")
		}
		types = append(types, t)
	}
	return types
}

// retyped returns the edit that gives an untyped output the type of its neighbours.
func retyped(branch *bind.Query, o *bind.Output, types []typed) sqltext.Edit {
	target := branch.List[slices.IndexFunc(branch.List, func(t sqltext.Target) bool { return t.Expr.Start() == o.Expr.Start() })]
	name := `"?column?"`
	if target.Alias != "" {
		name = sqltext.Identifier(target.Alias)
	}
	text := "CASE"
	for _, t := range types {
		text += " WHEN false THEN " + t.null
	}
	return sqltext.Edit{Span: target.Span, Text: text + " ELSE " + o.Expr.String() + " END AS " + name}
}

// widened is a source whose sort columns may be narrower integers than the base's.
type widened struct {
	source
	joins
}

func (w widened) scans(r read) []string { return w.source.scans(w.widen(r)) }
