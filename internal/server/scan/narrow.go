package scan

import (
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// narrowRows hides the columns that this package added from a user's scanner.
type narrowRows struct {
	pgx.Rows
	visible int
	dest    []any
}

func (r *narrowRows) FieldDescriptions() []pgconn.FieldDescription {
	return r.Rows.FieldDescriptions()[:r.visible]
}

func (r *narrowRows) RawValues() [][]byte { return r.Rows.RawValues()[:r.visible] }

// Values leaves the hidden columns alone, since pgx may not be able to read them.
func (r *narrowRows) Values() ([]any, error) { return Values(r) }

// Whole returns the rows that a user's scanner has been shown a part of.
func Whole(row pgx.CollectableRow) pgx.CollectableRow {
	if narrow, ok := row.(*narrowRows); ok {
		return narrow.Rows
	}
	return row
}

// Values decodes the RawValues of the current row.
func Values(r pgx.Rows) ([]any, error) {
	fields, raw := r.FieldDescriptions(), r.RawValues()
	values := make([]any, len(fields))
	for i, f := range fields {
		t, known := r.TypeMap().TypeForOID(f.DataTypeOID)
		switch {
		case raw[i] == nil:
		case !known:
			values[i] = string(raw[i])
		default:
			var err error
			if values[i], err = t.Codec.DecodeValue(r.TypeMap(), f.DataTypeOID, f.Format, raw[i]); err != nil {
				return nil, fmt.Errorf("column %q: %w", f.Name, err)
			}
		}
	}
	return values, nil
}

func (r *narrowRows) Scan(dest ...any) error {
	if len(dest) == 1 {
		if scanner, ok := dest[0].(pgx.RowScanner); ok {
			return scanner.ScanRow(r)
		}
	}
	if len(dest) != r.visible {
		return fmt.Errorf("the base query has %d columns, but Scan was given %d destinations", r.visible, len(dest))
	}
	copy(r.dest, dest)
	return r.Rows.Scan(r.dest...)
}
