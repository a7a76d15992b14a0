package rewrite

import (
	"slices"

	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// fill is a LEFT JOIN to groups, which only fills columns. PostgreSQL would make all
// the groups. Here each row of the page asks for its own:
//
//	LEFT JOIN LATERAL (SELECT * FROM (… GROUP BY post_id) l WHERE l.post_id = p.id OFFSET 0) l ON …
//
// The groups that this leaves out would not have matched. A read of positions keeps the
// join as it was written, since PostgreSQL then drops it.
//
// The form has the same name where a select list calls a volatile function. That keeps
// PostgreSQL from merging a wrap, and so the seek is written into the base: see [base.plain].
type fill struct {
	edit   sqltext.Edit
	lookup Scan
	guard  string
}

// filling says which of a base's fills are made.
type filling uint8

const (
	noFills filling = iota
	indexedFills
	allFills
)

// filledForms returns b's forms with its fills. Each needs an index to give the order,
// or every row would be filled before it is sorted.
func (b base) filledForms() (forms []Form) {
	b.filling, b.steps = allFills, appendNew(b.steps, "filled")
	all := b.fills()
	for _, b.filling = range []filling{allFills, indexedFills} {
		fills := b.fills()
		if len(fills) == 0 || b.filling == indexedFills && len(fills) == len(all) {
			break
		}
		for _, s := range append(b.splits(newSearch()), b.whole(nil)) {
			lacks := s.lacks()
			for _, f := range fills {
				s.scans, s.orderGuards = append(slices.Clip(s.scans), f.lookup), appendNew(s.orderGuards, f.guard)
			}
			form := s.form()
			if lacks != "" {
				form.Lacks = lacks
			}
			forms = append(forms, b.finished(form))
		}
	}
	return forms
}

func (b base) fills() (fills []fill) {
	if b.filling == noFills {
		return nil
	}
	for _, at := range b.sites(b.root()) {
		for _, item := range at.Items {
			if f, ok := b.fillOf(at, item); ok && (f.lookup.Index != nil || b.filling == allFills) {
				fills = append(fills, f)
			}
		}
	}
	return fills
}

func (b base) fillEdits() (edits []sqltext.Edit) {
	for _, f := range b.fills() {
		edits = append(edits, f.edit)
	}
	return edits
}

func (b base) fillOf(at site, item *bind.Item) (f fill, ok bool) {
	q := item.Query
	if item.Join != sqltext.LeftJoin || item.Lateral || item.Open || item.Reference() == "" || !item.Inlined() || !q.Simple() || q.Volatile || q.Vague || len(q.Outer) > 0 {
		return f, false
	}
	if shown, ok := at.showing(item, item.Columns); !ok {
		return f, false
	} else if _, only := b.onlyShown(at, shown); !only {
		return f, false
	}
	for _, both := range item.MatchedBy {
		for _, eq := range both.Sides() {
			own, other := eq.Left, eq.Right
			if own.Item != item || own.From == nil || other.Item == nil || other.Item.Reference() == "" || other.Item == item || !own.Type.EqualsAs(other.Type) ||
				!slices.ContainsFunc(slices.Concat(q.Groups, q.DistinctBy), own.From.Expr.Same) {
				continue
			}
			match, end := "SELECT * FROM "+item.String()+" WHERE "+own.SQL()+" = "+other.SQL(), " OFFSET 0) "
			if len(q.DistinctBy) == 1 && q.DistinctBy[0].Same(own.From.Expr) && own.Null() != "" && other.Null() != "" && own.Type.SortsAs(other.Type) {
				end, f.guard = " LIMIT 1) ", alike(typed{own.Null(), own.Type}, typed{other.Null(), other.Type}) // or it reads on to the group's end
			}
			f.edit = sqltext.Edit{Span: item.Span, Text: "LATERAL (" + match + end + sqltext.Identifier(item.Reference())}
			f.lookup = b.lookup(at, item, own)
			return f, f.lookup.Table != nil && f.lookup.Table.Relation != nil && access.Reaches(q, f.lookup.Table) && !b.captures(f.edit)
		}
	}
	return f, false
}

// lookup returns the scan that finds an item's groups by a column.
func (b base) lookup(at site, item *bind.Item, by *bind.Column) Scan {
	s := Scan{Path: access.Find(item.Query, []access.Term{{Expr: by.From.Expr, NotNull: true}}, nil), Terms: []string{"p.pgseek_by_1"}, split: true, LooksUp: true}
	probe := "SELECT " + by.SQL() + " AS pgseek_by_1 FROM " + item.String()
	s.Probe = Form{rows: scan{with: at.withFor(probe), body: probe}}
	return s
}

// captures reports whether a name inside a fill would mean a column of the tables beside
// it. A bare name of a whole row does, if one of them has a column of that name.
func (b base) captures(edit sqltext.Edit) bool {
	edited, ok := b.edited(edit)
	captures := !ok
	if ok {
		edited.Walk(func(item *bind.Item) {
			if q := item.Query; q != nil && item.Lateral && item.Start() <= edit.Span.Start()+1 && edit.Span.Start() < item.End() {
				captures = captures || q.Vague || len(q.Outer) != 1
			}
		})
	}
	return captures
}
