package scan

import (
	"encoding/binary"
	"math/big"
	"math/bits"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/server/session"
)

// Scanning is half of what an export costs the client. So the usual values of the
// commonest types are decoded here, to exactly what pgx would make of them. All else
// is left to pgx: other types, a connection's own codecs, infinities, and every error.

// row scans the current row of a result into fields that are zero.
type row struct {
	rows   pgx.Rows
	dest   []any
	left   []any  // those of dest that pgx is to scan
	direct uint64 // a bit for each column that may be decoded here

	// Short strings and numbers are allocated a few at a time.
	text    strings.Builder
	numbers []number
}

// chunk is the most bytes that are allocated together, and so that one value keeps alive.
const chunk = 512

// number is a big.Int with room for one word.
type number struct {
	big.Int
	words [1]big.Word
}

func newRow(rows pgx.Rows) *row {
	n := len(rows.FieldDescriptions())
	both := make([]any, 2*n)
	return &row{rows: rows, dest: both[:n:n], left: both[n:]}
}

// plan finds the columns to decode, once dest is filled.
func (r *row) plan() {
	if !session.ScansPlainly(r.rows) {
		return
	}
	types, columns := r.rows.TypeMap(), r.rows.FieldDescriptions()
	for i := range min(len(columns), 64) {
		if decodes(types, &columns[i], r.dest[i]) {
			r.direct |= 1 << i
		}
	}
}

func (r *row) scan() error {
	if r.direct == 0 {
		return r.rows.Scan(r.dest...)
	}
	done := true
	for i, raw := range r.rows.RawValues() {
		if dest := r.dest[i]; dest != nil && (r.direct>>i&1 == 0 || !r.decode(raw, dest)) {
			r.left[i], done = dest, false
		}
	}
	if done {
		return nil
	}
	defer clear(r.left)
	return r.rows.Scan(r.left...)
}

var stockWrappers = len(pgtype.NewMap().TryWrapScanPlanFuncs)

// decodes reports whether [row.decode] does with a column what types would.
func decodes(types *pgtype.Map, column *pgconn.FieldDescription, dest any) bool {
	if _, ok := dest.(*string); ok { // for which pgx asks no codec
		return column.Format == pgx.TextFormatCode || column.DataTypeOID == pgtype.TextOID || column.DataTypeOID == pgtype.VarcharOID
	}
	t, known := types.TypeForOID(column.DataTypeOID)
	if !known || column.Format != pgx.BinaryFormatCode {
		return false
	}
	var ok bool
	switch codec := t.Codec.(type) {
	case pgtype.Int8Codec:
		_, ok = dest.(*int64)
	case pgtype.Int4Codec:
		_, ok = dest.(*int32)
	case pgtype.NumericCodec:
		_, ok = dest.(*pgtype.Numeric)
	case *pgtype.TimestamptzCodec:
		_, isTime := dest.(*time.Time)
		_, ok = dest.(*pgtype.Timestamptz)
		ok = codec.ScanLocation == nil && (ok || isTime && len(types.TryWrapScanPlanFuncs) == stockWrappers)
	}
	return ok
}

// decode reads raw into dest, or reports that pgx must.
func (r *row) decode(raw []byte, dest any) (ok bool) {
	switch dest := dest.(type) {
	case *int64:
		if ok = len(raw) == 8; ok {
			*dest = int64(binary.BigEndian.Uint64(raw))
		}
	case *int32:
		if ok = len(raw) == 4; ok {
			*dest = int32(binary.BigEndian.Uint32(raw))
		}
	case *string:
		*dest, ok = r.string(raw), raw != nil
	case *time.Time:
		return decodeTime(raw, dest)
	case *pgtype.Timestamptz:
		dest.Valid = decodeTime(raw, &dest.Time)
		return dest.Valid || raw == nil
	case *pgtype.Numeric:
		return raw == nil || r.decodeNumeric(raw, dest)
	}
	return ok
}

func (r *row) string(raw []byte) string {
	if len(raw) == 0 || len(raw) > chunk/8 {
		return string(raw)
	}
	if r.text.Len()+len(raw) > r.text.Cap() {
		r.text.Reset()
		r.text.Grow(chunk)
	}
	r.text.Write(raw)
	return r.text.String()[r.text.Len()-len(raw):]
}

// decodeTime reads microseconds since 2000, within some 4,500 years of that.
func decodeTime(raw []byte, dest *time.Time) bool {
	const year2000, reach = 946_684_800_000_000, 1 << 57
	if len(raw) != 8 {
		return false
	}
	since := int64(binary.BigEndian.Uint64(raw))
	if since < -reach || since > reach {
		return false
	}
	*dest = time.UnixMicro(year2000 + since)
	return true
}

// decodeNumeric reads a number other than zero whose digits fit in a word. The server
// sends four counts, and then digits of base 10,000.
func (r *row) decodeNumeric(raw []byte, dest *pgtype.Numeric) bool {
	const header, negative, mostDigits = 8, 0x4000, bits.UintSize / 16
	if len(raw) <= header || len(raw) > header+2*mostDigits {
		return false
	}
	word := func(i int) int { return int(int16(binary.BigEndian.Uint16(raw[2*i:]))) }
	digits, weight, sign, scale := word(0), word(1), word(2), word(3)
	if len(raw) != header+2*digits || sign&^negative != 0 {
		return false
	}
	var n uint
	for i := range digits {
		n = n*10_000 + uint(word(4+i))
	}
	// pgx keeps as many decimals as the scale says, and a whole number without its last zeros.
	exp := 4 * (weight + 1 - digits)
	for ; n != 0 && n%10 == 0 && (scale == 0 || exp < -scale); exp++ {
		n /= 10
	}
	for ; scale > 0 && exp > -scale && n < 1<<(bits.UintSize-4); exp-- {
		n *= 10
	}
	if n == 0 || scale != 0 && exp != -scale {
		return false
	}
	if len(r.numbers) == 0 {
		r.numbers = make([]number, 12) // within a chunk
	}
	own := &r.numbers[0]
	r.numbers, own.words[0] = r.numbers[1:], big.Word(n)
	if own.SetBits(own.words[:]); sign == negative {
		own.Neg(&own.Int)
	}
	*dest = pgtype.Numeric{Int: &own.Int, Exp: int32(exp), Valid: true}
	return true
}
