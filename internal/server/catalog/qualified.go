package catalog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// qualify gives a meaning to each name of the sort and the key that is a table's and
// a column's, such as artist.name. One that the base does not select is added to its
// select list, under a name that keeps it out of the user's rows.
func (d *describer) qualify(ctx context.Context, asked query.Order) error {
	names, added := slices.Clone(d.Sorts.Key), ""
	for _, t := range asked {
		names = append(names, t.Name)
	}
	d.Sorts.Columns = slices.Clone(d.Sorts.Columns)
	for _, name := range names {
		i := slices.IndexFunc(d.Sorts.Columns, func(c query.Column) bool { return c.Name == name })
		if i >= 0 && d.Sorts.Columns[i].Expr != "" || slices.Contains(d.Columns, name) {
			continue
		}
		c, err := d.qualified(name)
		if err != nil {
			return &column.Error{Column: name, Err: err}
		} else if c == nil {
			continue
		}
		selected := d.selected(c)
		if selected == "" {
			if d.bound.Distinct && len(d.bound.DistinctOn) == 0 {
				return &column.Error{Column: name, Err: column.Missing(errors.New("the base query must select it, since DISTINCT would tell rows apart by it"))}
			}
			selected, added = basequery.HiddenName(c.SQL()), name
			if item := ", " + c.SQL() + " AS " + selected; !strings.Contains(d.Added, item) {
				d.Added += item
			}
		}
		if i < 0 {
			i, d.Sorts.Columns = len(d.Sorts.Columns), append(d.Sorts.Columns, query.Column{Name: name})
		}
		d.Sorts.Columns[i].Expr = sqltext.Quote(selected)
	}
	if d.Added == "" {
		return nil
	}
	d.base = d.base.selecting(d.Added)
	if err := d.describeColumns(ctx); session.ServerError(err, session.GroupingError, session.InsufficientPrivilege, session.UndefinedColumn) != nil {
		return &column.Error{Column: added, Err: column.Missing(fmt.Errorf("the base query cannot select it: %w", err))}
	} else if err != nil {
		return fmt.Errorf("base query: %w", err)
	}
	d.bind()
	return nil
}

// qualified returns the column of the base's FROM that a name such as artist.name
// means. It returns nil for a name without a table.
func (d *describer) qualified(name string) (*bind.Column, error) {
	parts := strings.Split(name, ".")
	if len(parts) < 2 || d.bound == nil || strings.ContainsAny(name, "()") {
		return nil, nil
	}
	table, bare := parts[len(parts)-2], parts[len(parts)-1]
	var tables []string
	for _, wanted := range []string{table, strings.ToLower(table)} {
		tables = nil
		for _, item := range d.bound.Items {
			if tables = append(tables, item.Reference()); item.Reference() != wanted {
				continue
			}
			if c := item.Find(bare); c != nil {
				return c, nil
			}
			if i := slices.IndexFunc(item.Columns, func(c *bind.Column) bool { return strings.EqualFold(c.Name, bare) }); i >= 0 {
				return nil, column.Missing(fmt.Errorf("write it as %q: a column's name is in its exact case", table+"."+item.Columns[i].Name))
			}
			return nil, column.Missing(fmt.Errorf("%s has no column %q", table, bare))
		}
	}
	if len(tables) == 0 {
		return nil, column.Missing(fmt.Errorf("the base query has no FROM clause of its own, so use a name that it selects: %s", column.QuoteAll(d.Columns)))
	}
	return nil, column.Missing(fmt.Errorf("the base query's FROM has no %q; it has %s", table, column.QuoteAll(tables)))
}

// selected returns the name under which the base selects c, if no other column has it.
func (d *describer) selected(c *bind.Column) string {
	for _, o := range d.bound.Outputs {
		if o.Expr.Column == c && d.bound.Output(o.Name) != nil {
			return o.Name
		}
	}
	return ""
}
