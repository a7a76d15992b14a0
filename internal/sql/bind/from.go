package bind

import (
	"slices"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Item is an item of FROM.
type Item struct {
	sqltext.FromItem

	Relation *Relation // of a table or a view that the catalog knows
	Query    *Query    // of a subquery, a CTE or a view

	Columns []*Column
	Open    bool // it has others

	// Nullable says that an outer join may put NULLs in its place.
	Nullable bool
	// Matches and MatchedBy are the terms and the equalities of its LEFT JOIN.
	Matches   []Expr
	MatchedBy []Equality

	// Reads has the items before it whose columns it names. Vague says that there
	// may be others.
	Reads []*Item
	Vague bool

	owner  *Query
	uses   *[]int    // where its CTE is named
	stored *Query    // a materialized view's definition
	extra  []*Column // those found by name: system columns, and an open item's
}

// from binds q's FROM clause, and fills its scope.
func (b *binder) from(q *Query) {
	for rest := q.From; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].Join != sqltext.NoJoin {
			n++
		}
		q.scope.include(b.joins(q, rest[:n], q.scope))
		rest = rest[n:]
	}
	for i, item := range q.scope.items {
		// Tables of one name in two schemas would be told apart by more than a qualifier.
		if name := item.Reference(); name != "" && q.scope.item(name) != q.scope.items[i] {
			*q = *b.unknown(q.Select)
			q.scope.query = q
			return
		}
	}
}

// joins binds items that are joined to each other, and returns their names. before
// has the names that a lateral item sees besides.
func (b *binder) joins(q *Query, items []sqltext.FromItem, before *scope) *scope {
	left := &scope{outer: before.outer, query: q}
	conditions, equalities := len(q.Conditions), len(q.Equalities)
	for _, from := range items {
		lateral := &scope{outer: before.outer, query: q}
		lateral.include(before)
		lateral.include(left)
		first := len(q.Items)
		inner, innerEqual := len(q.Conditions), len(q.Equalities)
		right := b.item(q, from, lateral)

		if from.Join == sqltext.RightJoin || from.Join == sqltext.FullJoin {
			q.tangled = true
			for _, item := range left.items {
				item.Nullable = true
			}
			q.Conditions, q.Equalities = q.Conditions[:conditions], q.Equalities[:equalities]
		}
		if from.Join == sqltext.LeftJoin || from.Join == sqltext.FullJoin {
			q.tangled = q.tangled || len(q.Items) > first+1
			for _, item := range q.Items[first:] {
				item.Nullable = true
			}
			q.Conditions, q.Equalities = q.Conditions[:min(inner, len(q.Conditions))], q.Equalities[:min(innerEqual, len(q.Equalities))]
		}

		equal := left.join(from, right)
		var terms []Expr
		for _, term := range from.On.And() {
			terms = append(terms, b.expr(term, left))
		}
		switch last := q.Items[len(q.Items)-1]; from.Join {
		case sqltext.InnerJoin:
			q.Equalities = append(q.Equalities, equal...)
			for _, term := range terms {
				q.require(term)
			}
		case sqltext.LeftJoin:
			if len(q.Items) == first+1 {
				last.Matches, last.MatchedBy = terms, equal
				for _, term := range terms {
					last.MatchedBy = append(last.MatchedBy, term.equalities()...)
				}
			}
		default:
		}
	}
	return left
}

// item binds one item of FROM, and returns its names.
func (b *binder) item(q *Query, from sqltext.FromItem, lateral *scope) *scope {
	if from.Kind == sqltext.FromJoin && from.Alias == "" {
		return b.joins(q, from.Items, lateral)
	}
	item := &Item{FromItem: from, owner: q, Open: true}
	switch from.Kind {
	case sqltext.FromTable:
		b.relation(item)
	case sqltext.FromCTE:
		b.cte(item)
	case sqltext.FromSubquery:
		sees := &scope{outer: lateral.outer, query: q}
		if from.Lateral {
			sees = lateral
		}
		inner := b.query(from.Select, sees)
		item.read(inner, from.Columns)
		item.reads(sees.adopt(inner), inner.Vague)
	default: // a function, or a join under an alias
		e := b.expr(from.Source, lateral)
		item.reads(e.Refs, e.Vague || from.Kind == sqltext.FromJoin)
		q.Volatile = q.Volatile || from.Kind == sqltext.FromJoin
		for _, name := range from.Columns {
			item.add(&Column{Name: name})
		}
	}
	q.Volatile = q.Volatile || !from.Sample.Empty() || item.Query != nil && item.Query.Volatile
	q.Items = append(q.Items, item)
	names := &scope{outer: lateral.outer, query: q}
	names.add(item)
	return names
}

func (b *binder) relation(item *Item) {
	b.relations = appendNew(b.relations, item.Name.Truncated())
	r := b.Relations[item.Name.Truncated()]
	if r == nil {
		for _, name := range item.FromColumns() {
			item.add(&Column{Name: name})
		}
		return
	}
	item.Relation, item.Open = r, false
	var defined *Query
	if r.Definition != "" {
		parsed, _ := sqltext.Parse(r.Definition)
		defined = b.query(parsed, nil)
	}
	if r.Kind == "v" {
		item.Query = defined
	} else {
		item.stored = defined
	}
	for i := range r.Attributes {
		a := &r.Attributes[i]
		c := &Column{Name: a.Name, Type: a.Type, Attribute: a}
		if q := item.Query; q != nil && !q.Open && i < len(q.Outputs) {
			c.From = q.Outputs[i]
		}
		item.add(c)
	}
	item.rename(item.FromColumns())
}

func (b *binder) cte(item *Item) {
	cte := item.CTE
	if b.uses[cte] == nil {
		b.uses[cte] = new([]int)
	}
	home, uses := b.homes[cte], b.uses[cte]
	item.uses, *uses = uses, appendNew(*uses, item.Start())
	if slices.Contains(b.reading, cte) || home == nil || cte.Select == nil {
		return // it reads itself, or changes data
	}
	b.reading = append(b.reading, cte)
	inner := b.query(cte.Select, home)
	b.reading = b.reading[:len(b.reading)-1]
	if len(inner.Outer) > 0 || inner.Vague {
		// It names columns from where it is defined, which may be levels away.
		item.owner.Vague, item.Vague = true, true
	}
	item.read(inner, cte.Columns)
	item.rename(item.FromColumns())
	item.Open = item.Open || !cte.SearchCycle.Empty()
}

// read gives item the columns of a query, the first of them under other names.
func (item *Item) read(q *Query, names []string) {
	item.Query, item.Open = q, q.Open
	for _, o := range q.Outputs {
		item.add(&Column{Name: o.Name, Type: o.Type, From: o})
	}
	item.rename(names)
}

func (item *Item) add(c *Column) {
	c.Item, c.owner, item.Columns = item, item.owner, append(item.Columns, c)
}

func (item *Item) rename(names []string) {
	if item.Open && len(names) > 0 { // which columns come first is not known
		item.Columns, item.Query = nil, nil
		for range names {
			item.add(new(Column))
		}
	}
	for i := range min(len(names), len(item.Columns)) {
		item.Columns[i].Name = sqltext.Name{Name: names[i]}.Truncated().Name
	}
}

func (item *Item) reads(refs []Ref, vague bool) {
	item.Vague = vague
	for _, ref := range refs {
		for _, other := range ref.Items() {
			if other.owner == item.owner {
				item.Reads = append(item.Reads, other)
			}
		}
	}
}

var systemColumns = []string{"ctid", "tableoid", "xmin", "xmax", "cmin", "cmax"}

// Column returns item's column of that name, or nil if it is not known to have one.
func (item *Item) Column(name string) *Column {
	if i := slices.IndexFunc(item.Columns, func(c *Column) bool { return c.Name == name }); i >= 0 {
		return item.Columns[i]
	}
	return nil
}

// Find is [Item.Column] for a name that must be item's, if it can be.
func (item *Item) Find(name string) *Column {
	if c := item.Column(name); c != nil || !item.Open && !item.hasSystemColumn(name) {
		return c
	}
	i := slices.IndexFunc(item.extra, func(c *Column) bool { return c.Name == name })
	if i < 0 {
		c := &Column{Name: name, Item: item, owner: item.owner}
		if item.Query != nil {
			c.From = item.Query.Output(name)
		}
		i, item.extra = len(item.extra), append(item.extra, c)
	}
	return item.extra[i]
}

func (item *Item) hasSystemColumn(name string) bool {
	return item.Relation != nil && item.Query == nil && slices.Contains(systemColumns, name)
}

// FromColumns returns the aliases that the query gives item's columns.
func (item *Item) FromColumns() []string { return item.FromItem.Columns }

// Inlined reports whether item is a query that can be planned in its place, and that
// nothing else reads.
func (item *Item) Inlined() bool {
	switch {
	case item.Query == nil:
		return false
	case item.Kind == sqltext.FromCTE:
		return len(*item.uses) == 1 && !item.CTE.Materialized && !item.Query.VolatileRows && item.CTE.SearchCycle.Empty()
	}
	return item.Relation == nil || !item.Relation.Barrier
}
