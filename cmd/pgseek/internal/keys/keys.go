// Package keys finds columns that provably tell a SELECT's rows apart, from its
// text and the catalog.
package keys

import (
	"context"
	"slices"

	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const (
	// maxColumns is the library's limit on a key.
	maxColumns = 8

	// maxViews bounds views within views. Through a materialized one they can
	// form a circle.
	maxViews = 16

	insufficientPrivilege = "42501"
)

// Find returns a key of base, or nothing if none can be proved. columns are the
// names of base's columns.
func Find(ctx context.Context, db pgstore.DB, base query.Base, columns []string) ([]string, error) {
	sql, args, err := query.Normalize(base).ToSql()
	if err != nil {
		return nil, err
	}
	found, err := prover{db: db}.statement(ctx, sql, args)
	if err != nil || len(found.columns) != len(columns) {
		return nil, err
	}
	for _, k := range found.keys {
		if len(k) > 0 && len(k) <= maxColumns {
			names := make([]string, len(k))
			for i, place := range k {
				names[i] = columns[place]
			}
			return names, nil
		}
	}
	return nil, nil
}

// relation is what is known of a table's or a query's rows. Nothing is known of
// the zero value.
type relation struct {
	columns []string // "" for an expression without an alias
	keys    []key    // the best first
}

// key holds the places of columns in which no two rows are alike, taking NULL
// to be like NULL.
type key []int

// renamed returns r with other names for its first columns.
func (r relation) renamed(names []string) relation {
	r.columns = slices.Clone(r.columns)
	copy(r.columns, names)
	return r
}

// prover works on one statement: the base, or a view's definition.
type prover struct {
	db    pgstore.DB
	views int // around the statement
	root  *sqltext.Select
	args  []any
}

func (p prover) statement(ctx context.Context, sql string, args []any) (relation, error) {
	root, unread := sqltext.Parse(sql)
	if unread != nil || p.views > maxViews {
		return relation{}, nil
	}
	p.root, p.args = root, args
	r, err := p.query(ctx, root)
	if session.ServerError(err, insufficientPrivilege) != nil {
		return relation{}, nil
	}
	return r, err
}

func (p prover) query(ctx context.Context, q *sqltext.Select) (relation, error) {
	switch {
	case q == nil || q.Kind == sqltext.ValuesList || q.Kind == sqltext.SetOperation || q.GroupingSets:
		return relation{}, nil
	case q.Kind == sqltext.TableCommand:
		return p.from(ctx, q.From)
	}
	if multiplies, err := p.returnsSets(ctx, q); multiplies || err != nil {
		return relation{}, err
	}
	if q.Kind == sqltext.Bracketed {
		return p.query(ctx, q.Branches[0])
	}
	input, err := p.from(ctx, q.From)
	if err != nil {
		return relation{}, err
	}
	list, known := outputsOf(q, input)
	if !known {
		return relation{}, nil
	}

	// Filters and limits only drop rows. With GROUP BY, a column that is selected
	// has one value in its group, so the input's keys hold there too.
	r := relation{columns: list.names()}
	for _, k := range input.keys {
		if kept := list.carry(k); kept != nil {
			r.keys = append(r.keys, kept)
		}
	}
	grouped, err := p.groupKey(ctx, q, list)
	if grouped != nil {
		r.keys = append(r.keys, grouped)
	}
	if q.Distinct && len(q.DistinctOn) == 0 {
		all := make(key, len(list))
		for i := range all {
			all[i] = i
		}
		r.keys = append(r.keys, all)
	}
	return r, err
}

// from knows nothing of a join, which can repeat the rows of either side.
func (p prover) from(ctx context.Context, items []sqltext.FromItem) (r relation, err error) {
	if len(items) != 1 {
		return relation{}, nil
	}
	switch item := items[0]; item.Kind {
	case sqltext.FromTable:
		r, err = p.table(ctx, item)
	case sqltext.FromSubquery:
		r, err = p.query(ctx, item.Select)
	case sqltext.FromCTE:
		r, err = p.query(ctx, item.CTE.Select)
		r = r.renamed(item.CTE.Columns)
	case sqltext.FromFunction, sqltext.FromJoin:
	}
	return r.renamed(items[0].Columns), err
}

// groupKey returns the columns that q groups by, if it selects them all.
func (p prover) groupKey(ctx context.Context, q *sqltext.Select, list outputs) (key, error) {
	var k key
	for _, item := range q.GroupBy {
		place := list.find(item)
		if name, _ := item.Column(); place < 0 && name.Qualifier == "" && name.Name != "" {
			// In GROUP BY a name means an alias only if no input column has it.
			isInput, err := p.isInputColumn(ctx, q, name.Name)
			if isInput || err != nil {
				return nil, err
			}
			place = slices.Index(list.names(), name.Name)
		}
		if place < 0 || slices.Contains(k, place) {
			return nil, nil
		}
		k = append(k, place)
	}
	return k, nil
}
