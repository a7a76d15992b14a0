package advice

import (
	"cmp"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// A plan shows what kind of thing keeps an order from the tables. The bound base says
// which thing that is.

const computedFirst = "PostgreSQL must compute the base's rows before it can sort them: "

// The kinds, as they are told if the base shows no more.
const (
	ownLimit     = computedFirst + "it has a LIMIT or OFFSET of its own"
	grouped      = computedFirst + "it groups them"
	distinct     = computedFirst + "it removes repeats"
	windowed     = computedFirst + "it has a window function"
	setOperation = computedFirst + "it has a set operation"
	materialized = computedFirst + "it reads a materialized CTE"
	returnsSet   = computedFirst + "it selects a function that returns a set"
	fromFunction = computedFirst + "they come from a function"
	plannedApart = computedFirst + "it plans a part of the base by itself"
)

// blockers has the kind of each node that no order passes through.
var blockers = map[string]string{
	"Limit": ownLimit, "Aggregate": grouped, "Group": grouped, "Unique": distinct, "WindowAgg": windowed, "SetOp": setOperation,
	"CTE Scan": materialized, "ProjectSet": returnsSet, "Function Scan": fromFunction, "Table Function Scan": fromFunction,
	"LockRows":    computedFirst + "it locks rows in a subquery",
	"Values Scan": computedFirst + "they come from VALUES",
	"Sample Scan": computedFirst + "it has TABLESAMPLE",
}

// causes has the first thing of each kind that has been met in a base.
type causes struct {
	base  *bind.Query
	found map[string]string
}

// named returns an obstacle with its cause in the base, if that shows one.
func named(obstacle string, q *bind.Query, order query.Order) string {
	if q == nil || !strings.HasPrefix(obstacle, computedFirst) {
		return obstacle
	}
	c := causes{q, map[string]string{}}
	// What lies between the sort and its table comes first.
	for _, t := range order {
		c.follow(q.Over(t.SQL()))
	}
	c.query(q)
	q.Walk(c.item)
	return cmp.Or(c.found[obstacle], obstacle)
}

func (c causes) note(kind, cause string) {
	c.found[kind] = cmp.Or(c.found[kind], computedFirst+cause)
}

func (c causes) follow(e bind.Expr) {
	for _, ref := range e.Refs {
		if column := ref.Column; column != nil && column.Item != nil {
			if c.item(column.Item); column.From != nil {
				c.followOutput(column.From)
			}
		}
	}
}

func (c causes) followOutput(o *bind.Output) {
	if e := o.Expr; o.Query.Aggregates && !e.Empty() && !e.Scalar() && !e.HasWindow() && !e.Volatile {
		c.found[grouped] = computedFirst + "the sort is by an aggregate, " + e.String()
	}
	c.follow(o.Expr)
	for _, part := range o.Parts {
		c.followOutput(part)
	}
}

func (c causes) item(item *bind.Item) {
	name := "the subquery " + item.Reference()
	switch cte := item.CTE; {
	case item.Kind == sqltext.FromFunction:
		c.note(fromFunction, "they come from a function, "+item.Source.String())
	case item.Relation != nil && item.Relation.Barrier:
		c.note(plannedApart, "the view "+item.Name.Name+" is a security barrier")
	case item.Relation != nil:
		name = "the view " + item.Name.Name
	case cte == nil:
	case cte.Materialized:
		c.note(materialized, "the CTE "+cte.Name+" is materialized")
	case cte.Select != nil && item.Query != nil && readsItself(item):
		c.note(materialized, "the CTE "+cte.Name+" is recursive")
	case item.Query != nil && item.Query.Volatile && c.base.VolatileCall != "":
		c.note(materialized, "the CTE "+cte.Name+" is materialized, since it calls the volatile function "+c.base.VolatileCall)
	case item.Query != nil && !item.Inlined():
		c.note(materialized, "the CTE "+cte.Name+" is read more than once, and so is materialized: write NOT MATERIALIZED")
	default:
		name = "the CTE " + cte.Name
	}
	q := item.Query
	if q == nil {
		return
	}
	switch c.query(q); {
	case q == c.base:
	case len(q.With) > 0:
		c.note(plannedApart, name+" has a WITH of its own")
	case len(q.OrderBy) > 0:
		c.note(plannedApart, name+" has an ORDER BY of its own")
	case q.Kind == sqltext.SetOperation && q.All:
		c.note(plannedApart, name+" has a UNION ALL whose branches it plans one by one")
	}
}

func readsItself(item *bind.Item) (found bool) {
	item.Query.Walk(func(inner *bind.Item) { found = found || inner.CTE == item.CTE })
	return found
}

func (c causes) query(q *bind.Query) {
	for _, o := range q.Outputs {
		switch e := o.Expr; {
		case e.HasWindow():
			c.note(windowed, "it has a window function, "+e.String())
		case e.Volatile && c.base.VolatileCall != "":
			c.note(plannedApart, "it selects the volatile function "+c.base.VolatileCall)
		case q.Sets && !q.Aggregates && !e.Scalar():
			c.note(returnsSet, "it selects a function that returns a set, "+e.String())
		}
	}
	switch {
	case q.Kind == sqltext.SetOperation && q.Op != sqltext.Union:
		c.note(setOperation, "it has "+string(q.Op))
	case q.Kind == sqltext.SetOperation && !q.All:
		c.note(distinct, "it has UNION, which removes repeats where UNION ALL would not")
	case len(q.DistinctOn) > 0:
		c.note(distinct, "it has DISTINCT ON ("+q.DistinctOn[0].Through(q.DistinctOn[len(q.DistinctOn)-1]).String()+"), in another order than the sort")
	case q.Distinct:
		c.note(distinct, "it has DISTINCT, in another order than the sort")
	}
	if len(q.GroupBy) > 0 {
		c.note(grouped, "the sort is in another order than its "+q.Clauses.GroupBy.String())
	}
	for _, part := range q.Parts {
		c.query(part)
	}
}
