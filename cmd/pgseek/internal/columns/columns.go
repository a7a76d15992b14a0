// Package columns asks PostgreSQL for the columns of a SELECT and their types.
package columns

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// Column is a column of a SELECT.
type Column struct {
	Name    string
	Type    Type
	NotNull bool // it is known never to be NULL
}

// Type is a column's type, or for a domain its base type.
type Type struct {
	OID       uint32
	Name      string // as a cast spells it
	Composite bool
	Labels    []string // an enum's
	Element   *Type    // an array's
	CastsJSON bool     // to_json leaves its form to a cast of the user's
}

// Describe returns base's columns. It reads none of its rows.
func Describe(ctx context.Context, db pgstore.DB, base query.Base) ([]Column, error) {
	sql, args, err := query.Normalize(base).ToSql()
	if err != nil {
		return nil, err
	}
	// In this mode pgx remembers nothing, so the answer is today's.
	rows, err := db.Query(ctx, "SELECT * FROM ("+sql+") p LIMIT 0", append([]any{pgx.QueryExecModeExec}, args...)...)
	if err != nil {
		return nil, fmt.Errorf("describe the SELECT: %w", err)
	}
	fields := slices.Clone(rows.FieldDescriptions())
	if rows.Close(); rows.Err() != nil {
		return nil, fmt.Errorf("describe the SELECT: %w", rows.Err())
	}

	var (
		types, tables []uint32
		numbers       []int32
	)
	for _, f := range fields {
		types, tables, numbers = append(types, f.DataTypeOID), append(tables, f.TableOID), append(numbers, int32(f.TableAttributeNumber))
	}
	known, err := readTypes(ctx, db, slices.Compact(slices.Sorted(slices.Values(types))))
	if err != nil {
		return nil, fmt.Errorf("read the columns' types: %w", err)
	}
	notNull, err := readNotNull(ctx, db, tables, numbers)
	if err != nil {
		return nil, fmt.Errorf("read the columns' constraints: %w", err)
	}
	padded := padsWithNulls(sql)
	columns := make([]Column, len(fields))
	for i, f := range fields {
		columns[i] = Column{Name: f.Name, Type: known.resolve(f.DataTypeOID), NotNull: notNull[i] && !padded}
	}
	return columns, nil
}

// Names returns the columns' names.
func Names(columns []Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}

// padsWithNulls reports whether sql may put a NULL in a NOT NULL column, as an
// outer join and a grouping set do.
func padsWithNulls(sql string) bool {
	tokens, err := sqltext.Lex(sql)
	for i := 1; i < len(tokens); i++ {
		if t := tokens[i]; t.Is("ROLLUP", "CUBE", "SETS") || t.Is("JOIN") && tokens[i-1].Is("LEFT", "RIGHT", "FULL", "OUTER") {
			return true
		}
	}
	return err != nil
}

// readNotNull reports, for each pair of a table and a column's number, whether a
// constraint holds for it and for all the table's children.
func readNotNull(ctx context.Context, db pgstore.DB, tables []uint32, numbers []int32) ([]bool, error) {
	rows, err := db.Query(ctx, `
		SELECT coalesce(a.attnotnull AND (c.relkind = 'p' OR c.relkind = 'r' AND NOT c.relhassubclass), false)
		FROM unnest($1::oid[], $2::int[]) WITH ORDINALITY f (rel, num, place)
		LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = f.rel AND a.attnum = f.num
		LEFT JOIN pg_catalog.pg_class c ON c.oid = f.rel
		ORDER BY f.place`, tables, numbers)
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, pgx.RowTo[bool])
}

// catalogType is a row of pg_type.
type catalogType struct {
	Type
	base, element uint32
}

type catalogTypes map[uint32]catalogType

// readTypes returns the given types, and those that they are made from.
func readTypes(ctx context.Context, db pgstore.DB, oids []uint32) (catalogTypes, error) {
	rows, err := db.Query(ctx, `
		WITH RECURSIVE used (oid) AS (
			SELECT unnest($1::oid[])
			UNION SELECT unnest(ARRAY[t.typbasetype, t.typelem]) FROM used JOIN pg_catalog.pg_type t USING (oid))
		SELECT t.oid, format_type(t.oid, -1), t.typtype = 'c' OR t.oid = 'record'::regtype,
		       ARRAY(SELECT enumlabel::text FROM pg_catalog.pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder),
		       EXISTS (SELECT FROM pg_catalog.pg_cast WHERE castsource = t.oid AND casttarget = 'json'::regtype AND castmethod = 'f'),
		       t.typbasetype, CASE WHEN t.typlen = -1 THEN t.typelem ELSE 0::oid END
		FROM used JOIN pg_catalog.pg_type t USING (oid)`, oids)
	if err != nil {
		return nil, err
	}
	known := catalogTypes{}
	var t catalogType
	_, err = pgx.ForEachRow(rows, []any{&t.OID, &t.Name, &t.Composite, &t.Labels, &t.CastsJSON, &t.base, &t.element}, func() error {
		known[t.OID] = t
		return nil
	})
	return known, err
}

func (known catalogTypes) resolve(oid uint32) Type {
	t := known[oid]
	if t.base != 0 {
		return known.resolve(t.base)
	}
	if t.element != 0 {
		t.Element = new(known.resolve(t.element))
	}
	return t.Type
}
