package catalog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/bind"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// ErrNoKey means that no key is declared, and none can be proved.
var ErrNoKey = errors.New("no key")

// maxKey is the most columns that a key can have.
const maxKey = 8

// findKey returns the names of a key. Tokens are bound to it, so which one is chosen
// must not change: the primary key of a base's one table, or else the narrowest.
//
// A key needs no guard. If it stops being unique, a page fails before a row is lost.
func (d *describer) findKey(ctx context.Context) ([]string, error) {
	if places, _ := d.primaryKey(); places != nil {
		d.KeyIsPrimary = true
		return d.namesAt(places), nil
	}
	if d.bound == nil {
		return nil, d.noKey()
	}
	if err := d.askForNulls(ctx); err != nil {
		return nil, err
	}
	if err := d.askForGroups(ctx); err != nil {
		return nil, err
	}
	var best, direct []string
	for _, key := range d.bound.Keys() {
		names := d.namesAt(key.Places)
		if len(names) > maxKey || slices.Contains(names, "") {
			continue
		}
		if best == nil || len(names) < len(best) {
			best = names
		}
		if direct == nil && key.Direct {
			direct = names
		}
	}
	if d.DirectKey = direct; best == nil {
		return nil, d.noKey()
	}
	return best, nil
}

// oneTable returns the table of a base that neither joins nor groups, or nil.
func (d *describer) oneTable() *bind.Relation {
	q := d.bound
	if q == nil || len(q.From) != 1 || q.From[0].Kind != sqltext.FromTable || len(q.Items) != 1 || len(q.GroupBy) > 0 || !q.Having.Empty() {
		return nil
	} else if r := q.Items[0].Relation; r != nil && r.IsTable() {
		return r
	}
	return nil
}

// primaryKey returns where the base has the primary key of its one table. Without
// that, it names a column which is lacking, if that is the reason.
func (d *describer) primaryKey() (places []int, lacking string) {
	table := d.oneTable()
	if table == nil || table.PrimaryKey() == nil {
		return nil, ""
	}
	for _, key := range table.PrimaryKey().Keys {
		place := slices.IndexFunc(d.fields, func(f pgconn.FieldDescription) bool {
			return f.TableOID == table.OID && f.TableAttributeNumber == key.Number
		})
		for i := 0; place < 0 && i < len(d.fields); i++ { // database/sql does not tell
			if c := d.origin(i); c != nil && c.Attribute.Number == key.Number {
				place = i
			}
		}
		if places = append(places, place); place < 0 {
			return nil, table.Attributes[slices.IndexFunc(table.Attributes, func(a bind.Attribute) bool { return a.Number == key.Number })].Name
		}
	}
	return places, ""
}

// namesAt returns the names of the base's columns in some places. One that another
// column shares is qualified, or else "".
func (d *describer) namesAt(places []int) []string {
	names := make([]string, len(places))
	for i, place := range places {
		names[i] = d.Columns[place]
		if d.bound.Open || d.bound.Output(names[i]) != nil {
			continue
		}
		names[i] = ""
		if c := d.bound.Outputs[place].Expr.Column; c != nil && c.Item != nil && c.Item.Reference() != "" {
			names[i] = c.Item.Reference() + "." + c.Name
		}
	}
	return names
}

// askForNulls lets the rows of a materialized view say whether its unique indexes
// are keys, since it can have no NOT NULL constraint.
func (d *describer) askForNulls(ctx context.Context) (err error) {
	d.bound.Walk(func(item *bind.Item) {
		for i := 0; item.Relation != nil && item.Relation.Kind == "m" && item.Relation.Filled && i < len(item.Relation.Indexes) && err == nil; i++ {
			index := &item.Relation.Indexes[i]
			if !index.Unique || index.OneNull {
				continue
			}
			var tests []string
			for _, key := range index.Keys {
				tests = append(tests, key.Expr+" IS NULL")
			}
			sql := "SELECT NOT EXISTS (SELECT FROM " + item.Relation.Name.Quoted() + " WHERE " + strings.Join(tests, " OR ") + ")"
			index.OneNull, err = answer(d, sql, func() (none bool, err error) {
				err = session.Try(ctx, d.db, func(db session.DB) error { return session.ScanOne(ctx, db, []any{&none}, sql) })
				return none, err
			})
			if session.ServerError(err, session.InsufficientPrivilege) != nil {
				err = nil
			}
		}
	})
	return err
}

// askForGroups lets the server say whether a name in GROUP BY is a column of FROM, where
// that has a function, whose columns the catalog is not asked for.
func (d *describer) askForGroups(ctx context.Context) (err error) {
	d.bound.SettleGroups(func(name string) (isOutput bool) {
		if err != nil {
			return false
		}
		probe := d.base.selecting(", " + sqltext.Identifier(name))
		isOutput, err = answer(d, probe.SQL, func() (bool, error) {
			_, err := probe.Fields(ctx, d.db)
			if session.ServerError(err, session.UndefinedColumn) != nil {
				return true, nil
			}
			return false, err
		})
		return isOutput
	})
	return err
}

// noKey says why no key can be proved.
func (d *describer) noKey() error {
	const declare = "declare as Key the columns that tell its rows apart"
	if _, lacking := d.primaryKey(); lacking != "" {
		return fmt.Errorf("%w: the base query does not select the primary key's column %q; select it, or declare another Key", ErrNoKey, lacking)
	} else if table := d.oneTable(); table != nil {
		return fmt.Errorf("%w: what the base query reads has no primary key, so %s", ErrNoKey, declare)
	} else if cure := d.repeats(); cure != "" {
		return fmt.Errorf("%w: %s; or %s", ErrNoKey, cure, declare)
	}
	return fmt.Errorf("%w: none of the base query's columns can be proved unique, so %s", ErrNoKey, declare)
}

// repeats says how to mend a join that can give a row several times, or is "".
func (d *describer) repeats() string {
	if d.bound == nil || len(d.bound.Items) < 2 || !d.bound.Filters() {
		return ""
	}
	item := d.bound.Repeating()
	if item == nil || item.Reference() == "" {
		return ""
	}
	return fmt.Sprintf("the join to %s can repeat a row, and no column that is selected tells the repeats apart: "+
		"select the key of %[1]s too, or use DISTINCT or EXISTS", item.Reference())
}

// describeKey notes what the catalog knows of the key.
func (d *describer) describeKey() {
	var table *bind.Relation
	var numbers []uint16
	for i, t := range d.Order {
		if c := d.origin(d.Terms[i].Column); t.Key && c != nil && (table == nil || table == c.Item.Relation) {
			table, numbers = c.Item.Relation, append(numbers, c.Attribute.Number)
		}
	}
	d.KeyIndexed = table != nil && table.PrimaryKey() != nil &&
		!slices.ContainsFunc(table.PrimaryKey().Keys, func(k bind.IndexKey) bool { return !slices.Contains(numbers, k.Number) })
	alone := d.KeyIndexed && d.oneTable() == table
	d.Filtered, d.Repeats = !alone || table.Children || !d.bound.Where.Empty(), d.repeats()
	if d.KeyIsPrimary && alone && !d.Server.Citus {
		d.KeyGuard = keyGuard(table)
		for _, r := range d.facts.Relations {
			d.KeysMayDiffer = d.KeysMayDiffer || r.Namesakes && r.OID == table.OID && table.Name.Qualifier == "" && d.base.Tenant == ""
		}
	}
}

// keyColumns returns the columns of a key that has been checked, one for each name.
func keyColumns(sorts query.Sorts) []query.Column {
	var columns []query.Column
	for _, name := range sorts.Key {
		alone := query.Sorts{Key: []string{name}, Columns: slices.DeleteFunc(slices.Clone(sorts.Columns), func(c query.Column) bool { return c.Name != name })}
		order, _ := alone.Order("")
		columns = append(columns, order[0].Column)
	}
	return columns
}
