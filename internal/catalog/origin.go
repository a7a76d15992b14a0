package catalog

import (
	"slices"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// fillOrigins gives fields the table and column that each is taken from, as the
// server's own description of a query does. database/sql does not pass that on.
// A field whose origin the text does not show for certain is left without.
func (f *facts) fillOrigins(sql string, fields []pgconn.FieldDescription) {
	if slices.ContainsFunc(fields, func(field pgconn.FieldDescription) bool { return field.TableOID != 0 }) {
		return
	}
	q := sqltext.Outline(sql)
	o := origins{tables: f.Tables, outputs: map[output]attribute{}}
	for i, field := range fields {
		same := func(other pgconn.FieldDescription) bool { return other.Name == field.Name }
		if !slices.ContainsFunc(fields[:i], same) && !slices.ContainsFunc(fields[i+1:], same) {
			a := o.ofOutput(q, field.Name)
			fields[i].TableOID, fields[i].TableAttributeNumber = a.OID, a.Number
		}
	}
}

// attribute is a column of a table. The zero value is none.
type attribute struct {
	OID    uint32
	Number uint16
}

type output struct {
	query *sqltext.Select
	name  string
}

// origins follows names down to tables. The server has accepted the query, so a
// name that is found in one place is in no other.
type origins struct {
	tables  []table
	outputs map[output]attribute
}

// ofOutput returns the origin of q's one column of that name.
func (o origins) ofOutput(q *sqltext.Select, name string) (a attribute) {
	key := output{q, name}
	if known, ok := o.outputs[key]; ok || q == nil || q.GroupingSets {
		return known
	}
	o.outputs[key] = a // for a CTE that reads itself
	defer func() { o.outputs[key] = a }()
	switch q.Kind {
	case sqltext.Bracketed:
		return o.ofOutput(q.Branches[0], name)
	case sqltext.TableCommand:
		return o.ofInput(q.From, sqltext.Name{Name: name})
	default:
	}
	for _, target := range q.List {
		column, isColumn := target.Expr.Column()
		switch {
		case target.Star && (target.Qualifier != "" || target.String() == "*"):
			a = o.ofInput(q.From, sqltext.Name{Qualifier: target.Qualifier, Name: name})
		case isColumn && target.Name() == name:
			return o.ofInput(q.From, column)
		}
		if a.OID != 0 {
			break
		}
	}
	return a
}

// ofInput returns the origin of a column of FROM.
func (o origins) ofInput(from []sqltext.FromItem, column sqltext.Name) attribute {
	var found []attribute
	for from = slices.Clone(from); len(from) > 0; from = from[1:] {
		switch item := from[0]; {
		case column.Qualifier == "" && (item.Natural || slices.Contains(item.Using, column.Name)),
			item.Kind == sqltext.FromJoin && item.Alias != "" && column.Qualifier == "":
			return attribute{} // it may be merged from two
		case item.Kind == sqltext.FromJoin && item.Alias == "":
			from = append(from, item.Items...)
		case column.Qualifier != "" && column.Qualifier == item.Reference():
			found = append(found, o.ofItem(item, column.Name))
		case column.Qualifier == "" && o.ofItem(item, column.Name).OID != 0:
			found = append(found, o.ofItem(item, column.Name))
		}
	}
	if len(found) != 1 {
		return attribute{}
	}
	return found[0]
}

func (o origins) ofItem(item sqltext.FromItem, name string) attribute {
	switch {
	case len(item.Columns) > 0:
	case item.Kind == sqltext.FromTable:
		for _, t := range o.tables {
			if i := slices.IndexFunc(t.Columns, func(c tableColumn) bool { return c.Name == name }); i >= 0 && t.Name == item.Name.Quoted() {
				return attribute{t.OID, t.Columns[i].Number}
			}
		}
	case item.Kind == sqltext.FromSubquery:
		return o.ofOutput(item.Select, name)
	case item.Kind == sqltext.FromCTE && len(item.CTE.Columns) == 0:
		return o.ofOutput(item.CTE.Select, name)
	}
	return attribute{}
}
