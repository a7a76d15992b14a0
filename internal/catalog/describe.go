package catalog

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/column"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/internal/value"
	"github.com/pgseek/pgseek/query"
)

// Describe asks the server about base in the given sort. It reads none of the
// base's rows. If sorts has no key, the primary key is used.
func Describe(ctx context.Context, db session.DB, base Base, sorts query.Sorts, sort string) (*Shape, error) {
	if _, err := WithAnyKey(sorts).Order(sort); err != nil {
		return nil, err
	}
	sh := new(Shape)
	return sh, session.Try(ctx, db, func(db session.DB) error {
		return describer{db, base}.describe(ctx, sh, sorts, sort)
	})
}

// WithAnyKey lets a sort be checked before the catalog has named the key.
func WithAnyKey(sorts query.Sorts) query.Sorts {
	if len(sorts.Key) == 0 {
		sorts.Key = []string{"(primary key)"}
	}
	return sorts
}

type describer struct {
	db   session.DB
	base Base
}

func (d describer) describe(ctx context.Context, sh *Shape, sorts query.Sorts, sort string) error {
	fields, err := d.base.Fields(ctx, d.db)
	if err != nil {
		return fmt.Errorf("base query: %w", err)
	}
	sh.Columns = column.Names(fields)
	sh.TextResults = slices.ContainsFunc(fields, func(f pgconn.FieldDescription) bool {
		_, send := value.KindOf(f.DataTypeOID)
		return send != "" && f.Format == pgx.TextFormatCode
	})
	if sorts, err = d.describeKey(ctx, sh, sorts, fields); err != nil {
		return err
	}
	if sh.Order, err = sorts.Order(sort); err != nil {
		return err
	}
	sh.Filtered = !sh.KeyProven || strings.Contains(strings.ToLower(d.base.SQL), "where")
	declared := slices.Clone(sh.Order)

	for i := range sh.Order {
		t, err := d.describeTerm(ctx, &sh.Order[i], fields)
		if err != nil {
			return err
		}
		if t.Column >= 0 && slices.Contains(sh.notNull, t.Column) {
			sh.Order[i].NotNull = true
		} else if t.Column >= 0 && sh.Order[i].NotNull {
			if sh.Order[i].NotNull, err = d.mayBeNotNull(ctx, fields[t.Column]); err != nil {
				return err
			}
		}
		sh.Terms = append(sh.Terms, t)
	}
	for _, key := range keyColumns(sorts) {
		i := slices.IndexFunc(declared, func(t query.Term) bool { return t.SQL() == key.SQL() })
		described := sh.Order[i].Column
		described.Expr = declared[i].Expr
		sh.Key = append(sh.Key, described)
	}
	sh.OrderID, sh.KeyNames = sh.Order.String(), sorts.Key
	return nil
}

// Fields returns the base's columns as they are now.
func (b Base) Fields(ctx context.Context, db session.DB) ([]pgconn.FieldDescription, error) {
	rows, err := db.Query(ctx, b.Mark("SELECT * FROM ("+b.SQL+") p LIMIT 0"), b.Args...)
	if err != nil {
		return nil, err
	}
	fields := slices.Clone(rows.FieldDescriptions())
	rows.Close()
	return fields, rows.Err()
}

// mayBeNotNull is false for a table's column that the catalog lets be NULL. To
// disbelieve the promise costs one index range, and to believe it could lose rows.
func (d describer) mayBeNotNull(ctx context.Context, f pgconn.FieldDescription) (believed bool, err error) {
	err = session.ScanOne(ctx, d.db, []any{&believed}, `SELECT NOT EXISTS (
		SELECT FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_class c ON c.oid = a.attrelid
		WHERE a.attrelid = $1 AND a.attnum = $2 AND c.relkind IN ('r', 'p') AND NOT a.attnotnull)`, f.TableOID, int16(f.TableAttributeNumber))
	return believed, err
}

// keyColumns returns the columns of the key, one for each name.
func keyColumns(sorts query.Sorts) []query.Column {
	var columns []query.Column
	for _, name := range sorts.Key {
		only := query.Sorts{Key: []string{name}, Columns: slices.DeleteFunc(slices.Clone(sorts.Columns), func(c query.Column) bool { return c.Name != name })}
		order, _ := only.Order("") // sorts has been checked
		columns = append(columns, order[0].Column)
	}
	return columns
}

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
func (d describer) describeTerm(ctx context.Context, t *query.Term, fields []pgconn.FieldDescription) (Term, error) {
	found := Term{Column: -1}
	if name := baseColumn(t.Column); name != "" {
		i, err := column.Find(fields, name)
		if err != nil {
			return found, err
		}
		found.Column, found.OID = i, fields[i].DataTypeOID
		if found.Kind, _ = value.KindOf(found.OID); found.Kind != value.Other || found.OID == pgtype.BoolOID {
			return found, nil
		}
	}

	// The outer join makes a row to take the type of. CASE strips a domain.
	var (
		category, name      string
		needsCast, otherOps bool
	)
	err := session.ScanOne(ctx, d.db, []any{&found.OID, &name, &category, &needsCast, &otherOps}, d.base.Mark(`
		SELECT t.oid, format_type(t.oid, -1), coalesce(element.typcategory, t.typcategory)::text,
		       t.typtype = 'c' OR t.typtype = 'e' AND pg_typeof(p.v) <> t.oid OR t.typcategory = 'N' AND t.typname LIKE 'reg%',
		       EXISTS (SELECT FROM pg_catalog.pg_opclass c
		               JOIN pg_catalog.pg_am am ON am.oid = c.opcmethod AND am.amname = 'btree'
		               JOIN pg_catalog.pg_amop a ON a.amopfamily = c.opcfamily AND a.amoplefttype = t.oid AND a.amoprighttype = t.oid AND a.amopstrategy = 1
		               JOIN pg_catalog.pg_operator o ON o.oid = a.amopopr
		               WHERE c.opcdefault AND c.opcintype = t.oid AND (o.oprname <> '<' OR NOT pg_operator_is_visible(o.oid)))
		FROM (SELECT) one
		LEFT JOIN (SELECT `+t.SQL()+` AS v FROM (`+d.base.SQL+`) p ORDER BY 1 LIMIT 0) p ON true
		JOIN pg_catalog.pg_type t ON t.oid = pg_typeof(CASE WHEN true THEN p.v END)
		LEFT JOIN pg_catalog.pg_type element ON element.oid = t.typelem AND t.typcategory = 'A'`), d.base.Args...)
	if pgErr := session.ServerError(err, session.UndefinedColumn, session.AmbiguousColumn, session.UndefinedFunction, session.UndefinedTable); pgErr != nil {
		return found, &column.Error{Column: t.Name, Ambiguous: pgErr.Code == session.AmbiguousColumn,
			Err: fmt.Errorf("it cannot be sorted by (an expression sees only what the base query selects): %w", err)}
	} else if err != nil {
		return found, fmt.Errorf("find the type of column %q: %w", t.Name, err)
	}
	if category == "P" {
		return found, &column.Error{Column: t.Name, Err: fmt.Errorf("PostgreSQL cannot read a value of type %s back; sort by its fields, or cast it to a named type", name)}
	}
	if otherOps {
		// ORDER BY finds a type's operators wherever they are and whatever their
		// names, but < would mean another or none. Arrays compare as ORDER BY does.
		t.Expr = "CASE WHEN " + operand(t.Column) + " IS NOT NULL THEN ARRAY[" + operand(t.Column) + "] END"
		return d.describeTerm(ctx, t, fields)
	}
	if needsCast && t.Type == "" {
		t.Type = name
	}
	found.Kind, _ = value.KindOf(found.OID)
	// Booleans, enums, addresses, strings and bit strings print alike everywhere.
	found.Fragile = found.Kind == value.Other && !slices.Contains([]string{"B", "E", "I", "S", "V"}, category)
	return found, nil
}
