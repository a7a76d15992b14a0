package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"reflect"
)

// copyOfRow returns rows that stand on the values of r's current row, and hold no
// connection. The user's code scans from these: a *sql.Rows in which a Scanner
// has panicked stays locked, so that Close, and Rollback, would wait for ever.
func (r *rows) copyOfRow() (_ *sql.Rows, err error) {
	if r.copied == nil {
		db := sql.OpenDB(copier{r})
		defer func() { _ = db.Close() }() // open rows outlast it
		//nolint:rowserrcheck,sqlclosecheck // they hold only memory
		if r.copied, err = db.QueryContext(context.Background(), ""); err != nil {
			return nil, err
		}
	}
	if !r.copied.Next() {
		return nil, r.copied.Err()
	}
	return r.copied, nil
}

// copier is each part of a driver whose every row is the current one of other rows.
type copier struct{ of *rows }

func (c copier) Connect(context.Context) (driver.Conn, error) { return c, nil }
func (copier) Driver() driver.Driver                          { return nil }
func (copier) Prepare(string) (driver.Stmt, error)            { return nil, unsupported("Prepare") }
func (copier) Begin() (driver.Tx, error)                      { return nil, unsupported("Begin") }
func (copier) Close() error                                   { return nil }

func (c copier) QueryContext(context.Context, string, []driver.NamedValue) (driver.Rows, error) {
	return c, nil
}

func (c copier) Next(values []driver.Value) error {
	dest := make([]any, len(values))
	for i := range values {
		dest[i] = (*any)(&values[i])
	}
	return c.of.source.Scan(dest...)
}

func (c copier) Columns() []string {
	names := make([]string, len(c.of.columns))
	for i, column := range c.of.columns {
		names[i] = column.Name()
	}
	return names
}

func (c copier) ColumnTypeScanType(i int) reflect.Type   { return c.of.columns[i].ScanType() }
func (c copier) ColumnTypeDatabaseTypeName(i int) string { return c.of.columns[i].DatabaseTypeName() }
func (c copier) ColumnTypeLength(i int) (int64, bool)    { return c.of.columns[i].Length() }
func (c copier) ColumnTypeNullable(i int) (bool, bool)   { return c.of.columns[i].Nullable() }

func (c copier) ColumnTypePrecisionScale(i int) (int64, int64, bool) {
	return c.of.columns[i].DecimalSize()
}
