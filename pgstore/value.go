package pgstore

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/query"
)

// position holds a value for each term of an order: nil for NULL, or else a
// kind and its bytes. The bytes are the same in every query mode and session.
type position = [][]byte

// kind is how a value is kept in a position. Kinds are stored in tokens.
//
// Any type can travel as the text that the server prints. The types with a kind
// of their own are those whose text is long, or depends on session settings.
type kind byte

const (
	kindInteger     kind = 'i' // int64
	kindFloat       kind = 'f' // the bits of a float64
	kindTimestamptz kind = 'z' // int64 microseconds since 2000
	kindTimestamp   kind = 's' // the same
	kindDate        kind = 'd' // int32 days since 2000
	kindInterval    kind = 'v' // int64 microseconds, int32 days, int32 months
	kindUUID        kind = 'u' // 16 bytes
	kindText        kind = 't' // text and varchar
	kindNumeric     kind = 'n' // the server's text
	kindOther       kind = 'o' // the server's text
	kindDigest      kind = '#' // the start of the SHA-256 of a text too long to keep
)

// kindOf returns the kind for a type. If the type's text depends on the session,
// it also names the SQL function that gives its binary form.
func kindOf(oid uint32) (k kind, send string) {
	switch oid {
	case pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID:
		return kindInteger, ""
	case pgtype.Float4OID:
		return kindFloat, "float4send"
	case pgtype.Float8OID:
		return kindFloat, "float8send"
	case pgtype.TimestamptzOID:
		return kindTimestamptz, "timestamptz_send"
	case pgtype.TimestampOID:
		return kindTimestamp, "timestamp_send"
	case pgtype.DateOID:
		return kindDate, "date_send"
	case pgtype.IntervalOID:
		return kindInterval, "interval_send"
	case pgtype.UUIDOID:
		return kindUUID, ""
	case pgtype.TextOID, pgtype.VarcharOID:
		return kindText, ""
	case pgtype.NumericOID:
		return kindNumeric, ""
	}
	return kindOther, ""
}

// size returns the length of a value of kind k, or -1 if it varies.
func (k kind) size() int {
	switch k {
	case kindDate:
		return 4
	case kindInteger, kindFloat, kindTimestamptz, kindTimestamp:
		return 8
	case kindInterval, kindUUID, kindDigest:
		return 16
	default:
		return -1
	}
}

// fits reports whether a value of kind k keeps its place in a column that is
// now of another kind.
func (k kind) fits(column kind) bool {
	return k == column || k == kindDigest && column.size() < 0 ||
		k == kindInteger && column == kindNumeric || k == kindDate && column == kindTimestamp
}

// exact reports whether equal values of kind k always have equal bytes. Text
// does not: a collation can ignore case.
func (k kind) exact() bool {
	return k.size() > 0 && k != kindFloat && k != kindInterval
}

func malformed(value []byte) bool {
	return value != nil && (len(value) == 0 || kind(value[0]).size() >= 0 && len(value) != 1+kind(value[0]).size())
}

var errBadValue = errors.New("the server sent a sort value of an unexpected form")

// appendValue appends the value that the server sent as raw. For the kinds with
// a send function, text is that function's result in hex.
func appendValue(dst []byte, k kind, raw []byte, text bool) ([]byte, error) {
	if k.size() < 0 {
		return append(append(dst, byte(k)), raw...), nil
	}
	if text && k == kindInteger {
		n, err := strconv.ParseInt(string(raw), 10, 64)
		return appendInteger(dst, n), err
	}
	if text {
		var err error
		if raw, err = hex.DecodeString(strings.ReplaceAll(string(raw), "-", "")); err != nil {
			return nil, errBadValue
		}
	}
	switch {
	case len(raw) == k.size():
		return append(append(dst, byte(k)), raw...), nil
	case k == kindInteger && len(raw) == 4:
		return appendInteger(dst, int64(int32At(raw))), nil
	case k == kindInteger && len(raw) == 2:
		return appendInteger(dst, int64(int16(binary.BigEndian.Uint16(raw)))), nil
	case k == kindFloat && len(raw) == 4:
		wide := float64(math.Float32frombits(binary.BigEndian.Uint32(raw)))
		return binary.BigEndian.AppendUint64(append(dst, byte(k)), math.Float64bits(wide)), nil
	}
	return nil, errBadValue
}

func appendInteger(dst []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(append(dst, byte(kindInteger)), uint64(n))
}

func integerOf(value []byte) int64 { return int64At(value[1:]) }
func int64At(b []byte) int64       { return int64(binary.BigEndian.Uint64(b)) }
func int32At(b []byte) int32       { return int32(binary.BigEndian.Uint32(b)) }

// textOf returns p as text that every session reads as the same values.
func textOf(p position) query.Position {
	if len(p) == 0 {
		return nil
	}
	text, buf := make(query.Position, len(p)), make([]byte, 0, 32*len(p))
	for i, value := range p {
		if value != nil {
			start := len(buf)
			buf = appendText(buf, value)
			text[i] = buf[start:]
		}
	}
	return text
}

func appendText(dst, value []byte) []byte {
	const epoch = 946_684_800 // 2000-01-01 in Unix seconds
	switch k, b := kind(value[0]), value[1:]; k {
	case kindInteger:
		return strconv.AppendInt(dst, int64At(b), 10)
	case kindFloat:
		return strconv.AppendFloat(dst, math.Float64frombits(binary.BigEndian.Uint64(b)), 'g', -1, 64)
	case kindUUID:
		return hex.AppendEncode(dst, b)
	case kindTimestamptz, kindTimestamp:
		micros := int64At(b)
		if micros == math.MaxInt64 || micros == math.MinInt64 {
			return appendInfinity(dst, micros < 0)
		}
		return appendTime(dst, time.Unix(epoch+micros/1e6, micros%1e6*1e3), "-01-02 15:04:05.000000+00")
	case kindDate:
		days := int32At(b)
		if days == math.MaxInt32 || days == math.MinInt32 {
			return appendInfinity(dst, days < 0)
		}
		return appendTime(dst, time.Unix(epoch+int64(days)*86_400, 0), "-01-02")
	case kindInterval:
		micros, days, months := int64At(b), int32At(b[8:]), int32At(b[12:])
		if micros == math.MaxInt64 && days == math.MaxInt32 && months == math.MaxInt32 ||
			micros == math.MinInt64 && days == math.MinInt32 && months == math.MinInt32 {
			return appendInfinity(dst, micros < 0)
		}
		// With a sign on each field, IntervalStyle does not change the reading.
		const hour = 3_600_000_000
		return fmt.Appendf(dst, "%+d mons %+d days %+d hours %+d secs %+d usecs", months, days, micros/hour, micros%hour/1e6, micros%1e6)
	default:
		return append(dst, b...)
	}
}

func appendInfinity(dst []byte, negative bool) []byte {
	if negative {
		dst = append(dst, '-')
	}
	return append(dst, "infinity"...)
}

// appendTime writes t in UTC, with the year as PostgreSQL counts it.
func appendTime(dst []byte, t time.Time, afterYear string) []byte {
	t = t.UTC()
	year, era := t.Year(), ""
	if year < 1 {
		year, era = 1-year, " BC"
	}
	for digit := 1000; digit > year; digit /= 10 {
		dst = append(dst, '0')
	}
	return append(t.AppendFormat(strconv.AppendInt(dst, int64(year), 10), afterYear), era...)
}
