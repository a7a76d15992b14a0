package catalog

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// FirstUserOID is where the numbers of user-defined types begin. They differ
// from one database or schema to the next.
const FirstUserOID = 16384

// baseColumn returns the name of the base's column that c is, or "" if c is
// computed.
func baseColumn(c query.Column) string {
	if c.Expr == "" {
		return c.Name
	}
	return sqltext.ColumnName(c.Expr)
}

// operand returns c's value without the name of the base, as an index needs it.
func operand(c query.Column) string { return strings.TrimPrefix(c.SQL(), "p.") }

// describeTerms finds the terms' types, and gives each a cast if it needs one.
func (d *describer) describeTerms(ctx context.Context, order query.Order) ([]Term, error) {
	found := make([]Term, len(order))
	var unusual []int
	for i, t := range order {
		found[i].Column = -1
		if name := baseColumn(t.Column); name != "" {
			place, err := column.Find(d.fields, name)
			if err != nil {
				return nil, err
			}
			found[i].Column, found[i].OID = place, d.fields[place].DataTypeOID
			found[i].Kind, _ = value.KindOf(found[i].OID)
		}
		if found[i].Column < 0 || found[i].Kind == value.Other && found[i].OID != pgtype.BoolOID {
			unusual = append(unusual, i)
		}
	}
	for len(unusual) > 0 {
		types, err := d.typesOf(ctx, order, unusual)
		if err != nil {
			return nil, err
		}
		var again []int
		for n, i := range unusual {
			t, own := &order[i], types[n]
			if own.Category == "P" {
				return nil, &column.Error{Column: t.Name, Err: fmt.Errorf("PostgreSQL cannot read a value of type %s back; sort by its fields, or cast it to a named type", own.Name)}
			} else if own.Hidden {
				// ORDER BY finds a type's operators wherever they are and whatever their
				// names, but < would mean another or none. Arrays compare as ORDER BY does.
				t.Expr = "CASE WHEN " + operand(t.Column) + " IS NOT NULL THEN ARRAY[" + operand(t.Column) + "] END"
				found[i], again = Term{Column: -1, OwnOperators: true}, append(again, i)
				continue
			}
			if (own.NeedsCast || own.OID == pgtype.ByteaOID) && t.Type == "" {
				t.Type = own.Name
			}
			if found[i].OID = own.OID; own.OID >= FirstUserOID && !d.Server.Citus {
				found[i].OwnOperators, found[i].typeGuard = found[i].OwnOperators || own.Extension, typeGuard(t.SQL(), own.Printed)
			}
			found[i].Kind, _ = value.KindOf(own.OID)
			// Booleans, enums, addresses, strings and bit strings print alike everywhere.
			found[i].Fragile = found[i].Kind == value.Other && !slices.Contains([]string{"B", "E", "I", "S", "V"}, own.Category)
		}
		unusual = again
	}
	return found, nil
}

// termType is what the catalog says of a term's type, less any domain.
type termType struct {
	OID                          uint32
	Name, Printed, Category      string
	NeedsCast, Hidden, Extension bool
}

// typesOf returns the types of the terms in some places.
func (d *describer) typesOf(ctx context.Context, order query.Order, places []int) ([]termType, error) {
	var list, orderBy, values []string
	for n, i := range places {
		list, orderBy = append(list, fmt.Sprintf("%s AS v%d", order[i].SQL(), n)), append(orderBy, strconv.Itoa(n+1))
		values = append(values, fmt.Sprintf("(%d, pg_typeof(p.v%[1]d), pg_typeof(CASE WHEN true THEN p.v%[1]d END))", n))
	}
	// The outer join makes a row to take the types of. CASE strips a domain.
	sql := `
		SELECT t.oid, format_type(t.oid, -1), t.oid::regtype::text, coalesce(element.typcategory, t.typcategory)::text,
		       t.typtype = 'c' OR t.typtype = 'e' AND v.declared <> t.oid OR t.typcategory = 'N' AND t.typname LIKE 'reg%',
		       o.oid IS NOT NULL AND (o.oprname <> '<' OR NOT pg_operator_is_visible(o.oid)),
		       o.oid IS NOT NULL AND o.oprnamespace <> 'pg_catalog'::regnamespace
		FROM (SELECT) one
		LEFT JOIN (SELECT ` + strings.Join(list, ", ") + ` FROM (` + d.base.SQL + `) p ORDER BY ` + strings.Join(orderBy, ", ") + ` LIMIT 0) p ON true
		CROSS JOIN LATERAL (VALUES ` + strings.Join(values, ", ") + `) v (n, declared, stripped)
		JOIN pg_catalog.pg_type t ON t.oid = v.stripped
		LEFT JOIN pg_catalog.pg_type element ON element.oid = t.typelem AND t.typcategory = 'A'
		LEFT JOIN (pg_catalog.pg_opclass c
		           JOIN pg_catalog.pg_am am ON am.oid = c.opcmethod AND am.amname = 'btree'
		           JOIN pg_catalog.pg_amop a ON a.amopfamily = c.opcfamily AND a.amoplefttype = c.opcintype AND a.amoprighttype = c.opcintype AND a.amopstrategy = 1
		           JOIN pg_catalog.pg_operator o ON o.oid = a.amopopr) ON c.opcdefault AND c.opcintype = t.oid
		ORDER BY v.n`
	types, err := answer(d, sql, func() (types []termType, err error) {
		err = d.base.ask(ctx, d.db, sql, func(rows pgx.Rows) (err error) {
			if types, err = pgx.CollectRows(rows, pgx.RowToStructByPos[termType]); err == nil && len(types) != len(places) {
				return pgx.ErrNoRows
			}
			return err
		})
		return types, err
	})
	pgErr := session.ServerError(err, session.UndefinedColumn, session.AmbiguousColumn, session.UndefinedFunction, session.UndefinedTable)
	for n := 0; pgErr != nil && len(places) > 1 && n < len(places); n++ {
		if _, err := d.typesOf(ctx, order, places[n:n+1]); err != nil { // which names the term
			return nil, err
		}
	}
	if name := order[places[0]].Name; pgErr != nil {
		if err = fmt.Errorf("it cannot be sorted by (an expression sees only what the base query selects): %w", err); pgErr.Code == session.UndefinedColumn {
			err = column.Missing(err)
		}
		return nil, &column.Error{Column: name, Ambiguous: pgErr.Code == session.AmbiguousColumn, Err: err}
	} else if err != nil {
		return nil, fmt.Errorf("find the type of column %q: %w", name, err)
	}
	return types, nil
}
