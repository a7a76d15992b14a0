// Package value carries a sort value between the bytes that the server sends,
// the bytes that a token keeps, and the text that goes back as a parameter.
package value

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"
)

// Position holds a value for each term of an order: nil for NULL, or else a
// kind and its bytes. The bytes are the same in every query mode and session.
type Position = [][]byte

// NullIn reports whether p has no value for any of the terms that have a bit in terms.
func NullIn(p Position, terms uint64) bool {
	for i, v := range p {
		if terms>>i&1 != 0 && v != nil {
			return false
		}
	}
	return true
}

// Kind is how a value is kept in a position. Kinds are stored in tokens.
//
// Any type can travel as the text that the server prints. The types with a kind
// of their own are those whose text is long, or depends on session settings.
type Kind byte

// The kinds, and the bytes that follow each.
const (
	Integer     Kind = 'i' // int64
	Float       Kind = 'f' // the bits of a float64
	Timestamptz Kind = 'z' // int64 microseconds since 2000
	Timestamp   Kind = 's' // the same
	Date        Kind = 'd' // int32 days since 2000
	Interval    Kind = 'v' // int64 microseconds, int32 days, int32 months
	UUID        Kind = 'u' // 16 bytes
	Text        Kind = 't' // text and varchar
	Numeric     Kind = 'n' // the server's text
	Other       Kind = 'o' // the server's text
	Digest      Kind = '#' // the start of the SHA-256 of a text too long to keep
)

// KindOf returns the kind for a type. If the type's text depends on the session,
// it also names the SQL function that gives its binary form.
func KindOf(oid uint32) (k Kind, send string) {
	switch oid {
	case pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID:
		return Integer, ""
	case pgtype.Float4OID:
		return Float, "float4send"
	case pgtype.Float8OID:
		return Float, "float8send"
	case pgtype.TimestamptzOID:
		return Timestamptz, "timestamptz_send"
	case pgtype.TimestampOID:
		return Timestamp, "timestamp_send"
	case pgtype.DateOID:
		return Date, "date_send"
	case pgtype.IntervalOID:
		return Interval, "interval_send"
	case pgtype.UUIDOID:
		return UUID, ""
	case pgtype.TextOID, pgtype.VarcharOID:
		return Text, ""
	case pgtype.NumericOID:
		return Numeric, ""
	}
	return Other, ""
}

// size returns the length of a value of kind k, or -1 if it varies.
func (k Kind) size() int {
	switch k {
	case Date:
		return 4
	case Integer, Float, Timestamptz, Timestamp:
		return 8
	case Interval, UUID, Digest:
		return 16
	default:
		return -1
	}
}

// Fits reports whether a value of kind k keeps its place in a column that is
// now of another kind.
func (k Kind) Fits(column Kind) bool {
	return k == column || k == Digest && column.size() < 0 ||
		k == Integer && column == Numeric || k == Date && column == Timestamp
}

// Exact reports whether equal values of kind k always have equal bytes. Text
// does not: a collation can ignore case.
func (k Kind) Exact() bool {
	return k.size() > 0 && k != Float && k != Interval
}

// Malformed reports whether value cannot have been made by this package.
func Malformed(value []byte) bool {
	return value != nil && (len(value) == 0 || Kind(value[0]).size() >= 0 && len(value) != 1+Kind(value[0]).size())
}

// ErrUnexpected means that the server sent bytes that are not of their type.
var ErrUnexpected = errors.New("the server sent a sort value of an unexpected form")

// Append appends the value that the server sent as raw. For the kinds with
// a send function, text is that function's result in hex.
func Append(dst []byte, k Kind, raw []byte, text bool) ([]byte, error) {
	if k.size() < 0 {
		return append(append(dst, byte(k)), raw...), nil
	}
	if text && k == Integer {
		n, err := strconv.ParseInt(string(raw), 10, 64)
		return appendInteger(dst, n), err
	}
	if text {
		var err error
		if raw, err = hex.DecodeString(strings.ReplaceAll(string(raw), "-", "")); err != nil {
			return nil, ErrUnexpected
		}
	}
	switch {
	case len(raw) == k.size():
		return append(append(dst, byte(k)), raw...), nil
	case k == Integer && len(raw) == 4:
		return appendInteger(dst, int64(int32At(raw))), nil
	case k == Integer && len(raw) == 2:
		return appendInteger(dst, int64(int16(binary.BigEndian.Uint16(raw)))), nil
	case k == Float && len(raw) == 4:
		wide := float64(math.Float32frombits(binary.BigEndian.Uint32(raw)))
		return binary.BigEndian.AppendUint64(append(dst, byte(k)), math.Float64bits(wide)), nil
	}
	return nil, ErrUnexpected
}

func appendInteger(dst []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(append(dst, byte(Integer)), uint64(n))
}

// FromInteger returns the value for n.
func FromInteger(n int64) []byte { return appendInteger(nil, n) }

// ToInteger returns the number in a value of kind Integer.
func ToInteger(value []byte) int64 { return int64At(value[1:]) }

func int64At(b []byte) int64 { return int64(binary.BigEndian.Uint64(b)) }
func int32At(b []byte) int32 { return int32(binary.BigEndian.Uint32(b)) }
