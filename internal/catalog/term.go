package catalog

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/column"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/internal/value"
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

// describeTerm finds a term's type, and gives the term a cast if it needs one.
func (d *describer) describeTerm(ctx context.Context, t *query.Term) (Term, error) {
	found := Term{Column: -1}
	if name := baseColumn(t.Column); name != "" {
		i, err := column.Find(d.fields, name)
		if err != nil {
			return found, err
		}
		found.Column, found.OID = i, d.fields[i].DataTypeOID
		if found.Kind, _ = value.KindOf(found.OID); found.Kind != value.Other || found.OID == pgtype.BoolOID {
			return found, nil
		}
	}

	// The outer join makes a row to take the type of. CASE strips a domain.
	var (
		category, name, printed      string
		needsCast, hidden, extension bool
	)
	err := d.base.ask(ctx, d.db, `
		SELECT t.oid, format_type(t.oid, -1), t.oid::regtype::text, coalesce(element.typcategory, t.typcategory)::text,
		       t.typtype = 'c' OR t.typtype = 'e' AND pg_typeof(p.v) <> t.oid OR t.typcategory = 'N' AND t.typname LIKE 'reg%',
		       o.oid IS NOT NULL AND (o.oprname <> '<' OR NOT pg_operator_is_visible(o.oid)),
		       o.oid IS NOT NULL AND o.oprnamespace <> 'pg_catalog'::regnamespace
		FROM (SELECT) one
		LEFT JOIN (SELECT `+t.SQL()+` AS v FROM (`+d.base.SQL+`) p ORDER BY 1 LIMIT 0) p ON true
		JOIN pg_catalog.pg_type t ON t.oid = pg_typeof(CASE WHEN true THEN p.v END)
		LEFT JOIN pg_catalog.pg_type element ON element.oid = t.typelem AND t.typcategory = 'A'
		LEFT JOIN (pg_catalog.pg_opclass c
		           JOIN pg_catalog.pg_am am ON am.oid = c.opcmethod AND am.amname = 'btree'
		           JOIN pg_catalog.pg_amop a ON a.amopfamily = c.opcfamily AND a.amoplefttype = c.opcintype AND a.amoprighttype = c.opcintype AND a.amopstrategy = 1
		           JOIN pg_catalog.pg_operator o ON o.oid = a.amopopr) ON c.opcdefault AND c.opcintype = t.oid`,
		func(rows pgx.Rows) error {
			if !rows.Next() {
				return pgx.ErrNoRows
			}
			return rows.Scan(&found.OID, &name, &printed, &category, &needsCast, &hidden, &extension)
		})
	if pgErr := session.ServerError(err, session.UndefinedColumn, session.AmbiguousColumn, session.UndefinedFunction, session.UndefinedTable); pgErr != nil {
		err = fmt.Errorf("it cannot be sorted by (an expression sees only what the base query selects): %w", err)
		if pgErr.Code == session.UndefinedColumn {
			err = column.Missing(err)
		}
		return found, &column.Error{Column: t.Name, Ambiguous: pgErr.Code == session.AmbiguousColumn, Err: err}
	} else if err != nil {
		return found, fmt.Errorf("find the type of column %q: %w", t.Name, err)
	}
	if category == "P" {
		return found, &column.Error{Column: t.Name, Err: fmt.Errorf("PostgreSQL cannot read a value of type %s back; sort by its fields, or cast it to a named type", name)}
	}
	if hidden {
		// ORDER BY finds a type's operators wherever they are and whatever their
		// names, but < would mean another or none. Arrays compare as ORDER BY does.
		t.Expr = "CASE WHEN " + operand(t.Column) + " IS NOT NULL THEN ARRAY[" + operand(t.Column) + "] END"
		found, err = d.describeTerm(ctx, t)
		found.OwnOperators = true
		return found, err
	}
	if (needsCast || found.OID == pgtype.ByteaOID) && t.Type == "" {
		t.Type = name
	}
	if found.OID >= FirstUserOID && !d.facts.Server.Citus {
		found.OwnOperators, found.typeGuard = extension, typeGuard(t.SQL(), printed)
	}
	found.Kind, _ = value.KindOf(found.OID)
	// Booleans, enums, addresses, strings and bit strings print alike everywhere.
	found.Fragile = found.Kind == value.Other && !slices.Contains([]string{"B", "E", "I", "S", "V"}, category)
	return found, nil
}
