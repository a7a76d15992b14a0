// Package bind finds what each name in a query means, as PostgreSQL does between
// parsing and planning: the columns of each FROM item, through subqueries, CTEs and
// views; their types; which of them are equal; and so which keys the result has.
//
// It does no I/O. It takes for granted that the server accepts the query, and says
// nothing of what it cannot prove.
package bind

import (
	"slices"
	"strconv"
	"sync"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Query is a query whose names are bound.
type Query struct {
	*sqltext.Select

	Items   []*Item // of FROM, through brackets
	Outputs []*Output
	Parts   []*Query // a set operation's branches, or what is in brackets

	// Conditions are the terms of WHERE and of inner joins, which every row passes.
	Conditions []Expr
	// Equalities are those among them, and USING's, that equate two columns.
	Equalities []Equality
	// Groups and DistinctBy are GROUP BY and DISTINCT ON, with an output's
	// expression in the place of its name or number.
	Groups, DistinctBy []Expr

	Open       bool // it has columns that Outputs lacks
	Sets       bool // its select list may make several rows of one, or none
	Aggregates bool // it may make one row of several
	Volatile   bool // reading it twice may give other rows, or do more

	// VolatileRows says that it is not only its select list that makes it Volatile.
	VolatileRows bool

	// VolatileCall names a function that makes a base Volatile, if one does.
	VolatileCall string

	// Outer has the names in it that mean an enclosing query's columns. Vague says
	// that there may be others.
	Outer []Ref
	Vague bool

	schema  *Schema
	scope   *scope
	proofs  *sync.Map // what Unique has found
	stars   []*Item   // those under a star whose columns are not known
	single  bool      // it has at most one row
	tangled bool      // an outer join spans more than one item
}

// Output is a column of a query's result.
type Output struct {
	Name  string // "" if PostgreSQL makes one up
	Type  Type
	Query *Query

	Expr  Expr      // its Span is empty for a star's column
	Parts []*Output // those of a set operation's branches
}

// limit bounds the queries that one base is bound through, since each use of a CTE
// or a view is bound anew.
const limit = 500

type binder struct {
	*Schema
	left    int
	reading []*sqltext.CTE // those being bound, which a recursive one is among
	homes   map[*sqltext.CTE]*scope
	uses    map[*sqltext.CTE]*[]int // where each is named

	relations []sqltext.Name // those that have been looked up
	functions []string
	volatile  string // the first of those that is
}

func newBinder(schema *Schema) *binder {
	return &binder{Schema: schema, left: limit, homes: map[*sqltext.CTE]*scope{}, uses: map[*sqltext.CTE]*[]int{}}
}

// Bind binds a base. The schema may be nil.
func Bind(sql string, schema *Schema) (*Query, error) {
	if schema == nil {
		schema = new(Schema)
	}
	return newBinder(schema).base(sql)
}

func (b *binder) base(sql string) (*Query, error) {
	parsed, err := sqltext.Parse(sql)
	if err == nil {
		q := b.query(parsed, nil)
		q.VolatileCall = b.volatile
		return q, nil
	} else if parsed = sqltext.Outline(sql); parsed == nil {
		return nil, err
	}
	// Its expressions are too deep to look into, but its FROM can be read.
	shallow := *parsed
	shallow.Where, shallow.Having = parsed.Where.After(), parsed.Having.After()
	q := b.query(&shallow, nil)
	q.Select, q.Volatile, q.VolatileRows = parsed, true, true
	return q, nil
}

// Names returns the relations and the functions that a base and some expressions over
// it name, which are those that a [Schema] for it must have.
func Names(sql string, expressions []string) (relations []sqltext.Name, functions []string) {
	b := newBinder(new(Schema))
	if _, err := b.base(sql); err != nil {
		return nil, nil
	}
	for _, expr := range expressions {
		s, _ := sqltext.ParseExpression(expr)
		b.expr(s, &scope{query: new(Query)})
	}
	return b.relations, b.functions
}

// unknown returns a query of which nothing is known.
func (b *binder) unknown(s *sqltext.Select) *Query {
	return &Query{Select: s, Open: true, Sets: true, Aggregates: true, Volatile: true, VolatileRows: true, Vague: true, tangled: true, schema: b.Schema, scope: new(scope), proofs: new(sync.Map)}
}

func (b *binder) query(s *sqltext.Select, outer *scope) *Query {
	if b.left--; b.left < 0 || s == nil {
		return b.unknown(&sqltext.Select{Kind: sqltext.ValuesList})
	}
	q := &Query{Select: s, schema: b.Schema, proofs: new(sync.Map), Volatile: len(s.Locks) > 0 || s.Modifies()}
	q.scope = &scope{outer: outer, query: q}
	for i := range s.With {
		b.homes[&s.With[i]] = &scope{outer: outer, query: q}
	}
	volatileList := false
	switch s.Kind {
	case sqltext.ValuesList:
		q.Open = true
		for _, row := range s.Rows {
			b.expr(row, q.scope)
		}
	case sqltext.SetOperation, sqltext.Bracketed:
		b.branches(q)
	default:
		b.from(q)
		before := q.Volatile
		b.selectList(q)
		volatileList, q.Volatile = q.Volatile, before
		b.clauses(q)
	}
	b.expr(s.Limit, q.scope)
	b.expr(s.Offset, q.scope)
	q.VolatileRows, q.Volatile = q.Volatile || volatileList && (q.Distinct || q.Aggregates || q.Sets || len(q.OrderBy) > 0), q.Volatile || volatileList
	q.single = q.single || s.Limit.String() == "1" && !s.WithTies
	return q
}

func (b *binder) branches(q *Query) {
	for _, s := range q.Branches {
		part := b.query(s, q.scope)
		q.Parts, q.Open = append(q.Parts, part), q.Open || part.Open
		q.scope.adopt(part)
	}
	if slices.ContainsFunc(q.Parts, func(part *Query) bool { return len(part.Outputs) != len(q.Parts[0].Outputs) }) {
		q.Open = true
	}
	for i := 0; !q.Open && i < len(q.Parts[0].Outputs); i++ {
		o := &Output{Name: q.Parts[0].Outputs[i].Name, Query: q}
		for _, part := range q.Parts {
			o.Parts = append(o.Parts, part.Outputs[i])
		}
		o.Type, q.Outputs = unionType(o.Parts), append(q.Outputs, o)
	}
}

// unionType resolves the types of branches two at a time, as PostgreSQL does.
func unionType(parts []*Output) Type {
	t, untyped := parts[0].Type, Untyped(parts[0].Expr.Span)
	for _, part := range parts[1:] {
		switch other := Untyped(part.Expr.Span); {
		case untyped && !other:
			t = part.Type
		case !untyped && !other:
			t = common(t, part.Type)
		}
		if (untyped || Untyped(part.Expr.Span)) && t.Domain {
			t = Type{}
		}
		untyped = false
	}
	return t
}

func (b *binder) selectList(q *Query) {
	if q.Kind == sqltext.TableCommand {
		q.expand(q.scope.columns, q.scope.open)
	}
	for _, t := range q.List {
		switch item := q.scope.item(t.Qualifier); {
		case !t.Star:
			o := &Output{Name: t.Name(), Query: q, Expr: b.expr(t.Expr, q.scope)}
			if o.Type = o.Expr.Type(); Untyped(t.Expr) && len(t.Expr.Params()) == 0 {
				o.Type = text
			}
			q.Outputs = append(q.Outputs, o)
			q.note(o.Expr)
		case t.String() == "*":
			q.expand(q.scope.columns, q.scope.open)
		case item != nil && item.Open:
			q.expand(nil, []*Item{item})
		case item != nil:
			q.expand(item.Columns, nil)
		default:
			q.Open, q.stars = true, append(q.stars, nil)
			q.note(b.expr(t.Expr, q.scope))
		}
	}
}

func (q *Query) expand(columns []*Column, open []*Item) {
	q.Open, q.stars = q.Open || len(open) > 0, append(q.stars, open...)
	for _, c := range columns {
		q.Outputs = append(q.Outputs, q.outputOf(c))
	}
}

func (q *Query) outputOf(c *Column) *Output {
	return &Output{Name: c.Name, Type: c.Type, Query: q, Expr: c.Expr()}
}

// note takes in what an expression after FROM and WHERE does to q's rows.
func (q *Query) note(e Expr) {
	q.Sets = q.Sets || e.calls.Sets
	q.Aggregates = q.Aggregates || e.calls.Aggregate && (!e.HasWindow() || e.aggregates > 1)
	q.single = q.single || e.surelyAggregates && !e.HasWindow()
}

func (b *binder) clauses(q *Query) {
	for _, term := range q.Where.And() {
		q.require(b.expr(term, q.scope))
	}
	for _, s := range q.GroupBy {
		q.Groups = append(q.Groups, b.outputOrExpr(q, s, true))
	}
	for _, s := range q.DistinctOn {
		q.DistinctBy = append(q.DistinctBy, b.outputOrExpr(q, s, false))
	}
	for _, key := range q.OrderBy {
		b.outputOrExpr(q, key.Expr, false)
	}
	b.expr(q.Having, q.scope)
	q.Sets = q.Sets || b.expr(q.Clauses.Window, q.scope).calls.Sets

	// Without GROUP BY, a query that selects a bare column cannot aggregate.
	if len(q.stars) > 0 && !slices.Contains(q.stars, nil) || slices.ContainsFunc(q.Outputs, func(o *Output) bool {
		return o.Expr.Column != nil && o.Expr.Column.owner == q
	}) {
		q.Aggregates = false
	}
	q.Aggregates = q.Aggregates || len(q.GroupBy) > 0 || !q.Having.Empty()
	q.single = q.single && q.Aggregates && len(q.GroupBy) == 0 && !q.Sets
}

// require adds a condition that every row passes.
func (q *Query) require(e Expr) {
	q.Conditions, q.Equalities = append(q.Conditions, e), append(q.Equalities, e.equalities()...)
}

// outputOrExpr binds an item of GROUP BY, DISTINCT ON or ORDER BY. A bare name means
// an output before a column of FROM, but in GROUP BY the other way round.
func (b *binder) outputOrExpr(q *Query, s sqltext.Span, inputFirst bool) Expr {
	if n, err := strconv.Atoi(s.Unwrap().String()); err == nil {
		if n < 1 || n > len(q.Outputs) || q.Open && slices.ContainsFunc(q.List[:min(n, len(q.List))], func(t sqltext.Target) bool { return t.Star }) {
			return Expr{Span: s, Vague: true}
		}
		return q.Outputs[n-1].Expr
	}
	if name, ok := s.Column(); ok && name.Qualifier == "" {
		i := slices.IndexFunc(q.Outputs, func(o *Output) bool { return o.Name == name.Name })
		switch isInput := q.scope.column(name.Name) != nil; {
		case i < 0, inputFirst && isInput:
		case inputFirst && len(q.scope.open) > 0 && q.Outputs[i].Expr.Column == nil:
			return Expr{Span: s, Vague: true}
		default:
			return q.Outputs[i].Expr
		}
	}
	e := b.expr(s, q.scope)
	q.note(e)
	return e
}

// Output returns q's one column of that name, or nil if that is not known.
func (q *Query) Output(name string) *Output {
	named := func(o *Output) bool { return o.Name == name }
	switch i := slices.IndexFunc(q.Outputs, named); {
	case name == "":
	case i >= 0 && !slices.ContainsFunc(q.Outputs[i+1:], named):
		return q.Outputs[i]
	case i < 0 && len(q.stars) == 1 && q.stars[0] != nil && !slices.ContainsFunc(q.Outputs, func(o *Output) bool { return o.Name == "" }):
		return q.outputOf(q.stars[0].Find(name))
	}
	return nil
}

// NameOutputs gives q's columns the names that the server has given them. It reports
// false if that shows them not to be q's.
func (q *Query) NameOutputs(names []string) bool {
	if q.Open {
		return true
	}
	if !slices.EqualFunc(q.Outputs, names, func(o *Output, name string) bool { return o.Name == "" || o.Name == name }) {
		return false
	}
	for i, o := range q.Outputs {
		o.Name = names[i]
	}
	return true
}

// Over binds an expression over q's result, which is named p.
func (q *Query) Over(expr string) Expr {
	s, err := sqltext.ParseExpression(expr)
	if err != nil {
		return Expr{Vague: true}
	}
	around := &Query{Select: new(sqltext.Select), schema: q.schema}
	item := &Item{FromItem: sqltext.FromItem{Alias: "p", Kind: sqltext.FromSubquery}, owner: around}
	item.read(q, nil)
	around.scope = &scope{query: around}
	around.scope.add(item)
	return newBinder(q.schema).expr(s, around.scope)
}

// Merged is [Query.Over] as if the expression stood in q itself: the outputs that it
// names can be followed down, whatever q's own WITH clause is.
func (q *Query) Merged(expr string) Expr {
	merged := *q
	s := *q.Select
	s.With, merged.Select = nil, &s
	return merged.Over(expr)
}

// Simple reports whether q is one SELECT that neither limits nor locks its rows, and
// computes none of them from others by a window.
func (q *Query) Simple() bool {
	c := &q.Clauses
	return (q.Kind == sqltext.PlainSelect || q.Kind == sqltext.TableCommand) && !q.Limited() && len(q.Locks) == 0 && !q.GroupingSets &&
		!c.List.HasWindow() && !c.OrderBy.HasWindow() && !c.Distinct.HasWindow()
}

// Filters reports whether each of q's rows is made from one row of its FROM.
// Whatever divides those rows then divides q's.
func (q *Query) Filters() bool { return q.Simple() && !q.Distinct && !q.Aggregates }

// Tangled reports whether an outer join of q's spans more than one item, or is no LEFT
// JOIN. Its terms are then among neither q's Conditions nor an item's Matches.
func (q *Query) Tangled() bool { return q.tangled }

// Walk calls visit for each item of q's FROM, and of the queries that those read.
func (q *Query) Walk(visit func(*Item)) {
	for _, part := range q.Parts {
		part.Walk(visit)
	}
	for _, item := range q.Items {
		if visit(item); item.Query != nil {
			item.Query.Walk(visit)
		}
	}
}
