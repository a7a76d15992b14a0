package access

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Traced is an expression over the columns of one table.
type Traced struct {
	Table   *bind.Item // nil if it is no such expression
	Columns []string   // as the table names them

	sql       string
	collation string
}

// IsKey reports whether t is a column that no two of its table's rows share.
func (t Traced) IsKey() bool {
	return t.Table.Relation != nil && slices.ContainsFunc(t.Table.Relation.Indexes, func(index bind.Index) bool {
		return index.Unique && len(index.Keys) == 1 && spelling(index.Keys[0].Expr) == spelling(t.sql)
	})
}

// Trace follows an expression down through the subqueries and views that PostgreSQL
// merges into their query.
func Trace(e bind.Expr) (t Traced) {
	if operand, collation := e.Collated(); collation != "" {
		t = Trace(e.Part(operand))
		t.collation = collation
		return t
	}
	if operand, ok := e.Relabelled(); ok {
		return Trace(operand)
	}
	if arm, ok := chosenArm(e.Span); ok {
		return Trace(e.Part(arm))
	}
	several := false
	sql, ok := e.Written(func(c *bind.Column) string {
		inner := traceColumn(c)
		several = several || t.Table != nil && t.Table != inner.Table
		t.Table, t.Columns = inner.Table, append(t.Columns, inner.Columns...)
		if inner.collation != "" && (e.Column != nil || inner.collation != "default") {
			t.collation = inner.collation
		}
		if e.Column != nil || inner.sql == "" {
			return inner.sql
		}
		return "(" + inner.sql + ")"
	})
	if t.sql = sql; !ok || several || len(e.Subqueries) > 0 {
		return Traced{}
	}
	return t
}

// chosenArm returns the result of a CASE whose every WHEN is true or false.
func chosenArm(e sqltext.Span) (sqltext.Span, bool) {
	c, ok := e.Case()
	for _, arm := range c.Arms {
		if when := arm.When.String(); when != "false" {
			return arm.Then, when == "true" && c.Operand.Empty()
		}
	}
	return c.Else, ok && c.Operand.Empty() && !c.Else.Empty()
}

func traceColumn(c *bind.Column) Traced {
	switch item := c.Item; {
	case item == nil || item.Nullable:
	case c.From != nil && merged(item):
		return Trace(c.From.Expr)
	case item.Query == nil && item.Kind == sqltext.FromTable:
		name := c.Name
		if c.Attribute != nil {
			name = c.Attribute.Name
		}
		return Traced{item, []string{name}, sqltext.Quote(name), c.Type.Collation}
	}
	return Traced{}
}

// merged reports whether PostgreSQL makes item's query a part of the one around it.
func merged(item *bind.Item) bool {
	q := item.Query
	return item.Inlined() && q.Filters() && !q.Sets && len(q.With) == 0 && len(q.OrderBy) == 0
}

// spelling returns an expression without what PostgreSQL adds or changes when it
// prints one: brackets, casts, quotes and the case of words. Two that differ only so
// are taken for one, which can be wrong about the cost and no more. A cast of the
// whole is never added, and so it counts.
func spelling(sql string) string {
	s, _ := sqltext.ParseExpression(sql)
	var words []string
	for _, t := range s.Uncasted() {
		switch {
		case t.Is("(", ")", "[", "]", "ANY", "ARRAY"):
		case t.Is("IN"):
			words = append(words, "=")
		case t.Name() != "":
			words = append(words, t.Name())
		default:
			words = append(words, strings.Trim(t.Text, "'"))
		}
	}
	if _, cast := s.Uncast(); !cast.Empty() {
		words = append(words, "::")
	}
	return synonyms.Replace(strings.Join(words, " "))
}

var synonyms = strings.NewReplacer("! =", "< >", " not = ", " < > all ")

func mentions(spelling string, columns []string) bool {
	return slices.ContainsFunc(columns, func(name string) bool { return strings.Contains(" "+spelling+" ", " "+name+" ") })
}

// filters is what a query asks of one table's rows, each by its spelling.
type filters struct {
	terms []filter
	fixed []string // the expressions that have one value
}

type filter struct {
	spelling string
	subject  string // what it compares with a constant, if anything
	listed   string // what it compares with a list of them
	columns  []string
	varies   bool // it has a placeholder

	// optional says that it drops no row for some arguments, as $1 IS NULL OR a = $1
	// does; or is a form's own; or is IS NOT NULL of what cannot be NULL.
	optional bool
}

func filtersOn(table *bind.Item, q *bind.Query) (f filters) {
	f.add(table, q)
	if r := table.Relation; r != nil && r.Secured {
		for _, a := range r.Attributes {
			if strings.Contains(" "+spelling(r.Policies)+" ", " "+a.Name+" = ") {
				f.fixed = append(f.fixed, a.Name)
			}
		}
	}
	for i, t := range f.terms {
		if operand, ok := strings.CutSuffix(t.spelling, " is not null"); ok && table.Relation != nil {
			f.terms[i].optional = t.optional || slices.Contains(f.fixed, operand) ||
				slices.ContainsFunc(table.Relation.Attributes, func(a bind.Attribute) bool { return a.Name == operand && a.NotNull })
		}
	}
	return f
}

// switched reports whether the arguments alone can make a condition true.
func switched(e bind.Expr) bool {
	return slices.ContainsFunc(e.Or(), func(arm sqltext.Span) bool { return e.Part(arm).Constant() })
}

func (f *filters) add(table *bind.Item, q *bind.Query) {
	fix := func(e bind.Expr) {
		if t := Trace(e); t.Table == table {
			f.fixed = append(f.fixed, spelling(t.sql))
		}
	}
	for _, e := range q.Conditions {
		if left, _, ok := e.Fixes(); ok {
			if fix(left); left.Column != nil {
				for _, other := range q.Equal(left.Column) {
					fix(other.Expr())
				}
			}
		}
		t := Trace(e)
		if len(e.Subqueries) > 0 && len(e.Refs) > 0 && e.Refs[0].Column != nil { // which no index has
			t = Trace(e.Refs[0].Column.Expr())
			t.sql = "(" + t.sql + ") in subquery"
		}
		if t.Table != table {
			continue
		}
		term := filter{spelling: spelling(t.sql), columns: t.Columns, varies: len(e.Params()) > 0}
		term.optional = strings.HasSuffix(term.spelling, " is not true") || switched(e)
		if in, ok := e.In(); ok && !in.Not {
			term.listed = spelling(Trace(e.Part(in.Left)).sql)
		} else if c, ok := e.Comparison(); ok && e.Part(c.Right).Constant() {
			term.subject = spelling(Trace(e.Part(c.Left)).sql)
		} else if name := strings.TrimPrefix(term.spelling, "not "); name == t.Columns[0] { // a boolean
			term.subject, f.fixed = name, append(f.fixed, name)
		}
		f.terms = append(f.terms, term)
	}
	for _, item := range q.Items {
		if !item.Nullable && item.Query != nil && merged(item) {
			f.add(table, item.Query)
		}
	}
}

// imply reports whether every row that passes f is in an index with that predicate.
// It returns the predicate's terms.
func (f filters) imply(predicate string) (terms []string, ok bool) {
	s, _ := sqltext.ParseExpression(predicate)
	for _, term := range s.And() {
		wanted := spelling(term.String())
		if !slices.ContainsFunc(f.terms, func(t filter) bool { return t.spelling == wanted || t.subject+" is not null" == wanted }) {
			return nil, false
		}
		terms = append(terms, wanted)
	}
	return terms, true
}
