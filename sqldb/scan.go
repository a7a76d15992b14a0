package sqldb

import (
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/scan"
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
	for i, d := range dest {
		if r.dest[i] = (skip{}); d == nil {
			continue
		}
		oid := r.fields[i].DataTypeOID
		if suitsDriver(reflect.TypeOf(d), oid) {
			r.dest[i] = d
		} else if err := r.types.Scan(oid, pgx.TextFormatCode, r.raw[i], d); err != nil {
			return r.fail(pgx.ScanArgError{ColumnIndex: i, FieldName: r.fields[i].Name, Err: err})
		}
	}
	if err := r.source.Scan(r.dest...); err != nil {
		return r.fail(err)
	}
	return nil
}

func (r *rows) Values() ([]any, error) { return scan.Values(r) }

type skip struct{}

func (skip) Scan(any) error { return nil }

// suitsDriver reports whether database/sql can scan a column into a t.
func suitsDriver(t reflect.Type, oid uint32) bool {
	for ; t.Kind() == reflect.Pointer; t = t.Elem() {
		if t.Implements(reflect.TypeFor[sql.Scanner]()) {
			return true
		}
	}
	switch t.Kind() {
	case reflect.Slice, reflect.Array, reflect.Map, reflect.Struct:
		return t == reflect.TypeFor[[]byte]() || t.ConvertibleTo(reflect.TypeFor[time.Time]())
	default:
		return t != reflect.TypeFor[time.Duration]() || oid != pgtype.IntervalOID
	}
}
