package sqldb

import (
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/server/scan"
)

// RowTo returns a Scan, for a pgstore.Config, that reads each row with a function
// made for database/sql, such as the ScanRows of a *gorm.DB:
//
//	Scan: sqldb.RowTo[Account](db.ScanRows)
//
// read gets a *T. It must read the current row only, and ignore the columns that
// it does not know: the row has some of pgseek's after those of the base.
func RowTo[T any](read func(rows *sql.Rows, dest any) error) pgx.RowToFunc[T] {
	return func(row pgx.CollectableRow) (item T, err error) {
		r, ok := scan.Whole(row).(*rows)
		if !ok || r.source == nil {
			return item, errors.New("sqldb.RowTo reads only from a DB that sqldb.Wrap returned")
		}
		copied, err := r.copyOfRow()
		if err != nil || read(copied, &item) == nil {
			return item, err
		}
		// From Go 1.27 a driver can fill more types than database/sql does.
		item = *new(T)
		err = read(r.source, &item)
		return item, err
	}
}

func (r *rows) Scan(dest ...any) error {
	if len(dest) == 1 {
		if scanner, ok := dest[0].(pgx.RowScanner); ok {
			return scanner.ScanRow(r)
		}
	}
	switch {
	case r.source == nil:
		return r.fail(errors.New("the rows are closed"))
	case len(dest) != len(r.fields):
		return r.fail(fmt.Errorf("the query has %d columns, but Scan was given %d destinations", len(r.fields), len(dest)))
	}
	scanners := false
	for i, d := range dest {
		r.dest[i] = skip{}
		switch t, oid := reflect.TypeOf(d), r.fields[i].DataTypeOID; {
		case d == nil:
		case isScanner(t):
			scanners = true
		case suitsDriver(t, oid):
			r.dest[i] = d
		default:
			if err := r.types.Scan(oid, pgx.TextFormatCode, r.raw[i], d); err != nil {
				return r.fail(pgx.ScanArgError{ColumnIndex: i, FieldName: r.fields[i].Name, Err: err})
			}
		}
	}
	err := r.source.Scan(r.dest...)
	if err == nil && scanners {
		err = r.runScanners(dest)
	}
	if err != nil {
		return r.fail(err)
	}
	return nil
}

// runScanners fills those of dest that are the user's own code.
func (r *rows) runScanners(dest []any) error {
	for i, d := range dest {
		if r.dest[i] = (skip{}); d != nil && isScanner(reflect.TypeOf(d)) {
			r.dest[i] = d
		}
	}
	copied, err := r.copyOfRow()
	if err != nil {
		return err
	}
	return copied.Scan(r.dest...)
}

func (r *rows) Values() ([]any, error) { return scan.Values(r) }

type skip struct{}

func (skip) Scan(any) error { return nil }

// isScanner reports whether t is a sql.Scanner, or points to one.
func isScanner(t reflect.Type) bool {
	return t.Kind() == reflect.Pointer && (t.Implements(reflect.TypeFor[sql.Scanner]()) || isScanner(t.Elem()))
}

// suitsDriver reports whether database/sql can convert a column to a t.
func suitsDriver(t reflect.Type, oid uint32) bool {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch t.Kind() {
	case reflect.Slice, reflect.Array, reflect.Map, reflect.Struct:
		return t == reflect.TypeFor[[]byte]() || t.ConvertibleTo(reflect.TypeFor[time.Time]())
	default:
		return t != reflect.TypeFor[time.Duration]() || oid != pgtype.IntervalOID
	}
}
