package bind

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Column is a column of an item of FROM.
type Column struct {
	Name string
	Type Type
	Item *Item // nil if USING has made it of two

	Attribute *Attribute // if the item is a table or a view
	From      *Output    // if the item reads a query

	owner  *Query
	merges []*Item // those that it may be made of
}

// SQL returns c as it can be written in its query, or "" if it has no name.
func (c *Column) SQL() string {
	switch {
	case c.Name == "":
		return ""
	case c.Item == nil || c.Item.Reference() == "":
		return sqltext.Identifier(c.Name)
	}
	return sqltext.Identifier(c.Item.Reference()) + "." + sqltext.Identifier(c.Name)
}

// Expr returns c as an expression.
func (c *Column) Expr() Expr { return Expr{Column: c, Refs: []Ref{{Column: c}}} }

// below returns the column that c passes on from inside its item, or nil.
func (c *Column) below() *Column {
	if c.From == nil {
		return nil
	}
	return c.From.Within().Expr.Column
}

// Within returns o from inside any brackets around its query.
func (o *Output) Within() *Output {
	for len(o.Parts) == 1 {
		o = o.Parts[0]
	}
	return o
}

// Origin returns the column that c is of a table or view which the base names, or nil.
func (c *Column) Origin() *Column {
	for c != nil && c.Attribute == nil {
		c = c.below()
	}
	return c
}

// Stored is [Column.Origin] through views.
func (c *Column) Stored() *Column {
	for c = c.Origin(); c != nil && c.Item.Query != nil; {
		c = c.below().Origin()
	}
	return c
}

// Whole reports whether o has a NULL only where its origin has: no outer join or
// grouping set puts one in.
func (o *Output) Whole() bool {
	c := o.Expr.Column
	if c == nil || c.Item == nil || c.Item.Nullable || o.Query.GroupingSets {
		return false
	}
	return c.Attribute != nil || c.From != nil && c.From.Whole()
}

// Null returns a NULL that has c's type and collation whatever becomes of the
// schema, or "". It reads no table.
func (c *Column) Null() string {
	if c = c.Origin(); c == nil || !c.Item.Relation.RowType {
		return ""
	}
	return "(NULL::" + c.Item.Relation.Name.SQL() + ")." + sqltext.Identifier(c.Attribute.Name)
}

// distanceOperator matches those of PostgreSQL and of its common extensions.
var distanceOperator = regexp.MustCompile(`<+[-=#+~%@&|]+>+|\|=\||<=\||\|=>|~>`)

// Distance says whether an expression may be one that an index orders by.
type Distance uint8

const (
	// NoDistance is an expression that is not, as far as the text shows.
	NoDistance Distance = iota
	// HiddenDistance is one that calls a function, or reads a column, whose
	// definition is not known.
	HiddenDistance
	// SeenDistance is one that has a distance operator.
	SeenDistance
)

// Distance says whether e, an expression of q or over it, may be a distance.
func (q *Query) Distance(e Expr) (d Distance) {
	if q.schema.isDistance(e.Span) {
		return SeenDistance
	} else if e.Vague || e.calls.Inlined {
		d = HiddenDistance
	}
	for _, ref := range e.Refs {
		if c := ref.Column; c != nil && !ref.nested {
			d = max(d, q.columnDistance(c))
		}
	}
	return d
}

func (q *Query) columnDistance(c *Column) Distance {
	switch {
	case c.From != nil:
		return q.outputDistance(c.From)
	case c.Item == nil:
	case c.Item.Query != nil && q.schema.isDistance(c.Item.Query.Span):
		return SeenDistance
	case c.Item.Relation != nil && c.Item.Query == nil:
		return NoDistance
	}
	return HiddenDistance
}

func (q *Query) outputDistance(o *Output) Distance {
	d := q.Distance(o.Expr)
	for _, part := range o.Parts {
		d = max(d, q.outputDistance(part))
	}
	return d
}

func (s *Schema) isDistance(text sqltext.Span) bool { return s.HasDistance(text.String()) }

// HasDistance reports whether sql has the text of a distance operator. s may be nil.
func (s *Schema) HasDistance(sql string) bool {
	return distanceOperator.MatchString(sql) || s != nil && slices.ContainsFunc(s.Distances, func(op string) bool { return strings.Contains(sql, op) })
}
