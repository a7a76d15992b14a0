package pgstore

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/query"
)

// describe asks the server about the base. It reads none of the base's rows.
func (s source[T]) describe(ctx context.Context, sorts query.Sorts) (*shape, error) {
	if _, err := s.order(s.sortsWithAnyKey(), s.sort); err != nil {
		return nil, err
	}
	fields, err := s.fields(ctx, s.db)
	if err != nil {
		return nil, fmt.Errorf("base query: %w", err)
	}
	sh := &shape{made: time.Now(), columns: namesOf(fields)}
	if s.rows.json {
		// A JSON object with a name twice loses one of the values when it is read.
		for _, name := range sh.columns {
			if _, err := findColumn(fields, name); err != nil {
				return nil, err
			}
		}
	}
	if sorts, err = s.describeKey(ctx, sh, sorts, fields); err != nil {
		return nil, err
	}
	if sh.order, err = s.order(sorts, s.sort); err != nil {
		return nil, err
	}
	if err := s.refuseMutable(sh.order, sorts.Key); err != nil {
		return nil, err
	}
	sh.filtered = !sh.keyProven || strings.Contains(strings.ToLower(s.sql), "where")
	declared := slices.Clone(sh.order)

	for i := range sh.order {
		t, err := s.describeTerm(ctx, &sh.order[i], fields)
		if err != nil {
			return nil, err
		}
		if t.column >= 0 && slices.Contains(sh.notNull, t.column) {
			sh.order[i].NotNull = true
		} else if t.column >= 0 && sh.order[i].NotNull {
			if sh.order[i].NotNull, err = s.mayBeNotNull(ctx, fields[t.column]); err != nil {
				return nil, err
			}
		}
		sh.terms = append(sh.terms, t)
	}
	for _, name := range sorts.Key {
		sql := columnNamed(sorts, name).SQL()
		i := slices.IndexFunc(declared, func(t query.Term) bool { return t.SQL() == sql })
		column := sh.order[i].Column
		column.Expr = declared[i].Expr
		sh.key = append(sh.key, column)
	}
	sh.orderID, sh.keyNames = sh.order.String(), sorts.Key
	sh.layOut(s.rows.json, s.textResults.Load())
	return sh, nil
}

// fields returns the base's columns as they are now.
func (s source[T]) fields(ctx context.Context, db DB) ([]pgconn.FieldDescription, error) {
	rows, err := db.Query(ctx, s.fresh("SELECT * FROM ("+s.sql+") p LIMIT 0"), s.args...)
	if err != nil {
		return nil, err
	}
	fields := slices.Clone(rows.FieldDescriptions())
	rows.Close()
	for _, f := range fields {
		s.noteFormat(f)
	}
	return fields, rows.Err()
}

// mayBeNotNull is false for a table's column that the catalog lets be NULL. To
// disbelieve the promise costs one index range, and to believe it could lose rows.
func (s source[T]) mayBeNotNull(ctx context.Context, f pgconn.FieldDescription) (believed bool, err error) {
	err = session.ScanOne(ctx, s.db, []any{&believed}, `SELECT NOT EXISTS (
		SELECT FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_class c ON c.oid = a.attrelid
		WHERE a.attrelid = $1 AND a.attnum = $2 AND c.relkind IN ('r', 'p') AND NOT a.attnotnull)`, f.TableOID, int16(f.TableAttributeNumber))
	return believed, err
}

// noteFormat remembers if the server sends in text a type whose text is not safe.
func (s source[T]) noteFormat(f pgconn.FieldDescription) {
	if _, send := kindOf(f.DataTypeOID); send != "" && f.Format == pgx.TextFormatCode {
		s.textResults.Store(true)
	}
}

func columnNamed(sorts query.Sorts, name string) query.Column {
	if i := slices.IndexFunc(sorts.Columns, func(c query.Column) bool { return c.Name == name }); i >= 0 {
		c := sorts.Columns[i]
		c.Expr, _ = sqltext.Expression(c.Expr)
		return c
	}
	return query.Column{Name: name}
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
func (s source[T]) describeTerm(ctx context.Context, t *query.Term, fields []pgconn.FieldDescription) (term, error) {
	found := term{column: -1}
	if name := baseColumn(t.Column); name != "" {
		i, err := findColumn(fields, name)
		if err != nil {
			return found, err
		}
		found.column, found.oid = i, fields[i].DataTypeOID
		if found.kind, _ = kindOf(found.oid); found.kind != kindOther || found.oid == pgtype.BoolOID {
			return found, nil
		}
	}

	// The outer join makes a row to take the type of. CASE strips a domain.
	var (
		category, name      string
		needsCast, otherOps bool
	)
	err := session.ScanOne(ctx, s.db, []any{&found.oid, &name, &category, &needsCast, &otherOps}, s.fresh(`
		SELECT t.oid, format_type(t.oid, -1), coalesce(element.typcategory, t.typcategory)::text,
		       t.typtype = 'c' OR t.typtype = 'e' AND pg_typeof(p.v) <> t.oid OR t.typcategory = 'N' AND t.typname LIKE 'reg%',
		       EXISTS (SELECT FROM pg_catalog.pg_opclass c
		               JOIN pg_catalog.pg_am am ON am.oid = c.opcmethod AND am.amname = 'btree'
		               JOIN pg_catalog.pg_amop a ON a.amopfamily = c.opcfamily AND a.amoplefttype = t.oid AND a.amoprighttype = t.oid AND a.amopstrategy = 1
		               JOIN pg_catalog.pg_operator o ON o.oid = a.amopopr
		               WHERE c.opcdefault AND c.opcintype = t.oid AND (o.oprname <> '<' OR NOT pg_operator_is_visible(o.oid)))
		FROM (SELECT) one
		LEFT JOIN (SELECT `+t.SQL()+` AS v FROM (`+s.sql+`) p ORDER BY 1 LIMIT 0) p ON true
		JOIN pg_catalog.pg_type t ON t.oid = pg_typeof(CASE WHEN true THEN p.v END)
		LEFT JOIN pg_catalog.pg_type element ON element.oid = t.typelem AND t.typcategory = 'A'`), s.args...)
	if pgErr := session.ServerError(err, session.UndefinedColumn, session.AmbiguousColumn, session.UndefinedFunction, session.UndefinedTable); pgErr != nil {
		return found, &ColumnError{Column: t.Name, Ambiguous: pgErr.Code == session.AmbiguousColumn,
			Err: fmt.Errorf("it cannot be sorted by (an expression sees only what the base query selects): %w", err)}
	} else if err != nil {
		return found, fmt.Errorf("find the type of column %q: %w", t.Name, err)
	}
	if category == "P" {
		return found, &ColumnError{Column: t.Name, Err: fmt.Errorf("PostgreSQL cannot read a value of type %s back; sort by its fields, or cast it to a named type", name)}
	}
	if otherOps {
		// ORDER BY finds a type's operators wherever they are and whatever their
		// names, but < would mean another or none. Arrays compare as ORDER BY does.
		t.Expr = "CASE WHEN " + operand(t.Column) + " IS NOT NULL THEN ARRAY[" + operand(t.Column) + "] END"
		return s.describeTerm(ctx, t, fields)
	}
	if needsCast && t.Type == "" {
		t.Type = name
	}
	found.kind, _ = kindOf(found.oid)
	// Booleans, enums, addresses, strings and bit strings print alike everywhere.
	found.fragile = found.kind == kindOther && !slices.Contains([]string{"B", "E", "I", "S", "V"}, category)
	return found, nil
}
