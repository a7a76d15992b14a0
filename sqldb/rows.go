package sqldb

import (
	"context"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// rows is a pgx.Rows over a *sql.Rows.
//
// A driver has decoded the server's bytes, so RawValues writes each value again,
// as text. That is exact for integers, booleans and whatever the driver left as
// text. Package pgstore takes no other value for a position from a result in text
// format: it has the server encode times and floats.
//
// database/sql does not tell which table a column comes from, and a driver may not
// name its type. Those OIDs are 0.
type rows struct {
	ctx    context.Context
	source *sql.Rows // nil after a command or a failure
	types  *pgtype.Map
	fields []pgconn.FieldDescription
	tag    pgconn.CommandTag
	err    error

	raw   [][]byte
	cells []any // a *cell for each of raw
	dest  []any

	columns []*sql.ColumnType
	copied  *sql.Rows // see [rows.copyOfRow]
}

func newRows(ctx context.Context, source *sql.Rows) (pgx.Rows, error) {
	r := &rows{ctx: ctx, source: source, types: pgtype.NewMap()}
	columns, err := source.ColumnTypes()
	if err != nil {
		return r, r.fail(err)
	}
	r.columns = columns
	n := len(columns)
	r.fields, r.raw, r.cells, r.dest = make([]pgconn.FieldDescription, n), make([][]byte, n), make([]any, n), make([]any, n)
	for i, column := range columns {
		oid := r.typeOID(column.DatabaseTypeName())
		r.fields[i] = pgconn.FieldDescription{Name: column.Name(), DataTypeOID: oid, DataTypeSize: -1, TypeModifier: -1, Format: pgx.TextFormatCode}
		r.cells[i] = &cell{raw: &r.raw[i], oid: oid, room: []byte{}}
	}
	return r, nil
}

func (r *rows) typeOID(name string) uint32 {
	if t, ok := r.types.TypeForName(strings.ToLower(name)); ok {
		return t.OID
	}
	oid, _ := strconv.ParseUint(name, 10, 32) // pgx's name for a type that it does not know
	return uint32(oid)
}

// fail keeps the first error, and closes the rows.
func (r *rows) fail(err error) error {
	if r.err == nil {
		r.err = failure(r.ctx, err)
	}
	r.Close()
	return r.err
}

func (r *rows) Close() {
	if source := r.source; source != nil {
		r.source = nil
		if err := source.Close(); r.err == nil {
			r.err = failure(r.ctx, errors.Join(source.Err(), err))
		}
	}
}

func (r *rows) Next() bool {
	if r.source == nil || !r.source.Next() {
		r.Close()
		return false
	}
	if err := r.source.Scan(r.cells...); err != nil {
		_ = r.fail(err) // Err gives it
	}
	return r.err == nil
}

func (r *rows) Err() error                                   { return r.err }
func (r *rows) CommandTag() pgconn.CommandTag                { return r.tag }
func (r *rows) FieldDescriptions() []pgconn.FieldDescription { return r.fields }
func (r *rows) RawValues() [][]byte                          { return r.raw }
func (r *rows) Conn() *pgx.Conn                              { return nil }
func (r *rows) TypeMap() *pgtype.Map                         { return r.types }

// cell takes a driver's value, and keeps it as PostgreSQL's text.
type cell struct {
	raw  *[]byte
	oid  uint32
	room []byte
}

func (c *cell) Scan(value any) error {
	text := c.room[:0]
	switch v := value.(type) {
	case nil:
		*c.raw = nil
		return nil
	case string:
		text = append(text, v...)
	case []byte:
		if c.oid == pgtype.ByteaOID {
			text = hex.AppendEncode(append(text, `\x`...), v)
		} else {
			text = append(text, v...)
		}
	case int64:
		text = strconv.AppendInt(text, v, 10)
	case float64:
		text = strconv.AppendFloat(text, v, 'g', -1, 64)
	case bool:
		text = append(text, strconv.FormatBool(v)[0])
	case time.Time:
		text = appendTime(text, v, c.oid)
	default:
		text = fmt.Append(text, v)
	}
	c.room, *c.raw = text, text
	return nil
}

func appendTime(text []byte, t time.Time, oid uint32) []byte {
	const clock, zone = "15:04:05.999999", "-07:00:00"
	layout, era := "-01-02", ""
	switch oid {
	case pgtype.TimeOID:
		return t.AppendFormat(text, clock)
	case pgtype.TimetzOID:
		return t.AppendFormat(text, clock+zone)
	case pgtype.TimestampOID:
		layout += " " + clock
	case pgtype.TimestamptzOID:
		layout += " " + clock + zone
	}
	year := t.Year()
	if year < 1 {
		year, era = 1-year, " BC"
	}
	return append(t.AppendFormat(fmt.Appendf(text, "%04d", year), layout), era...)
}
