package catalog

import (
	"context"
	"fmt"
	"hash/fnv"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/query"
)

// Describe asks the server about base in the given sort. It reads none of the
// base's rows. If sorts has no key, one is proved. answers may be nil.
func Describe(ctx context.Context, db session.DB, base Base, sorts query.Sorts, sort string, answers *Answers) (*Shape, error) {
	asked, err := WithAnyKey(sorts).Order(sort)
	if err != nil {
		return nil, err
	}
	if answers == nil {
		answers = new(Answers)
	}
	d := describer{db: db, base: base, answers: answers, Shape: &Shape{RoundTrip: new(session.Quickest)}}
	return d.Shape, d.describe(ctx, sorts, sort, asked)
}

// WithAnyKey lets a sort be checked before the catalog has named the key.
func WithAnyKey(sorts query.Sorts) query.Sorts {
	if len(sorts.Key) == 0 {
		sorts.Key = []string{"(primary key)"}
	}
	return sorts
}

// Answers keeps what the server has said during a description. If one call runs out
// of time, the next goes on from there. Its zero value is ready.
type Answers struct {
	known    sync.Map
	quickest session.Quickest
}

// answer returns what ask does, unless the same question has been answered.
func answer[V any](d *describer, question string, ask func() (V, error)) (V, error) {
	if known, ok := d.answers.known.Load(question); ok {
		d.Resumed = true
		return known.(V), nil
	}
	start := time.Now()
	v, err := ask()
	if err == nil {
		d.answers.quickest.Took(time.Since(start))
		d.answers.known.Store(question, v)
	}
	return v, err
}

type describer struct {
	db      session.DB
	base    Base
	answers *Answers
	*Shape

	fields []pgconn.FieldDescription
	bound  *bind.Query // nil if the base is not understood
}

func (d *describer) describe(ctx context.Context, sorts query.Sorts, sort string, asked query.Order) (err error) {
	if err := d.describeColumns(ctx); err != nil {
		return fmt.Errorf("base query: %w", err)
	}
	var expressions []string
	for _, c := range sorts.Columns {
		expressions = append(expressions, c.Expr)
	}
	if d.facts, err = answer(d, "facts", func() (*facts, error) { return loadFacts(ctx, d.db, d.base.SQL, expressions) }); err != nil {
		return err
	}
	d.Server, d.Schema = d.facts.Server, d.facts.schema()
	d.bind()

	d.Sorts = sorts
	if d.KeyFound = len(sorts.Key) == 0; d.KeyFound {
		if d.Sorts.Key, err = d.findKey(ctx); err != nil {
			return err
		}
	}
	if err := d.qualify(ctx, asked); err != nil {
		return err
	}
	declared, err := d.Sorts.Order(sort)
	if err != nil {
		return err
	}
	if err := d.describeOrder(ctx, declared); err != nil {
		return err
	}
	for _, key := range keyColumns(d.Sorts) {
		i := slices.IndexFunc(declared, func(t query.Term) bool { return t.SQL() == key.SQL() })
		described := d.PlainOrder[i].Column
		described.Expr = declared[i].Expr
		d.Key = append(d.Key, described)
	}
	d.describeKey()
	d.RoundTrip.Took(d.answers.quickest.Get())
	d.OrderID, d.KeyNames, d.mark = d.Order.String(), d.Sorts.Key, d.marking()
	return nil
}

func (d *describer) describeColumns(ctx context.Context) (err error) {
	d.fields, err = answer(d, d.base.SQL, func() (fields []pgconn.FieldDescription, err error) { return d.base.Fields(ctx, d.db) })
	d.Columns = column.Names(d.fields)
	return err
}

func (d *describer) bind() {
	if d.bound, _ = bind.Bind(d.base.SQL, d.Schema); d.bound != nil && !d.bound.NameOutputs(d.Columns) {
		d.bound = nil
	}
}

// output returns the base's column in a place, if the binder knows it.
func (d *describer) output(place int) *bind.Output {
	switch {
	case d.bound == nil || place < 0:
		return nil
	case d.bound.Open:
		return d.bound.Output(d.Columns[place])
	}
	return d.bound.Outputs[place].Within()
}

// origin returns the table's column that the base has in a place, or nil.
func (d *describer) origin(place int) *bind.Column {
	if o := d.output(place); o != nil {
		if c := o.Expr.Column.Origin(); c != nil && c.Item.Relation.IsTable() {
			return c
		}
	}
	return nil
}

func (d *describer) describeOrder(ctx context.Context, order query.Order) (err error) {
	order = slices.Clone(order)
	if d.Terms, err = d.describeTerms(ctx, order); err != nil {
		return err
	}
	d.Order, d.PlainOrder = order, slices.Clone(order)
	for i := range order {
		t := &d.Terms[i]
		if o := d.output(t.Column); o != nil {
			stored := o.Expr.Column.Stored()
			t.Stored = stored != nil && stored.Item.Relation.Kind != "f"
		}
		if c := d.origin(t.Column); c != nil {
			d.PlainOrder[i].NotNull = false
			if order[i].NotNull = d.isNotNull(order[i], c, d.output(t.Column).Whole()); order[i].NotNull {
				t.notNull = c
			}
		}
		if d.mayBeDistance(order[i], *t) {
			d.Fences |= 1 << i
		}
	}
	return nil
}

// isNotNull reports whether a term that is a table's column can be taken not to
// be NULL, under a guard. The user's NotNull counts only beside a constraint: to
// disbelieve it costs an index range, and to believe it could lose rows.
func (d *describer) isNotNull(term query.Term, c *bind.Column, whole bool) bool {
	table := c.Item.Relation
	inKey := table.PrimaryKey() != nil && slices.ContainsFunc(table.PrimaryKey().Keys, func(k bind.IndexKey) bool { return k.Number == c.Attribute.Number })
	// A column with a place for NULLs has an index that names that place.
	evident := whole && (inKey || !table.Children && term.Nulls == query.NullsDefault)
	return c.Attribute.NotNull && (evident || term.NotNull) && !d.Server.Citus
}

// mayBeDistance reports whether a term is to be fenced. Where a function hides its
// definition, its type is all that shows.
func (d *describer) mayBeDistance(term query.Term, t Term) bool {
	switch rewrite.DistanceOf(d.bound, d.base.SQL, term.SQL(), d.Schema) {
	case bind.SeenDistance:
		return true
	case bind.HiddenDistance:
		return (len(d.Schema.Distances) > 0 || d.facts.restricted) && (t.OID == pgtype.Float4OID || t.OID == pgtype.Float8OID)
	default:
		return false
	}
}

// marking returns a comment that differs wherever a statement's types could.
func (d *describer) marking() string {
	sum := fnv.New32a()
	_, _ = fmt.Fprintf(sum, "%q", d.base.Tenant)
	for _, f := range d.fields {
		_, _ = fmt.Fprintf(sum, "%q %d %d", f.Name, f.DataTypeOID, f.TypeModifier)
	}
	for _, t := range d.Terms {
		_, _ = fmt.Fprint(sum, " ", t.OID)
	}
	return fmt.Sprintf(" /* pgseek %08x */", sum.Sum32())
}
