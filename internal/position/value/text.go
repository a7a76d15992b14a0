package value

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"time"
)

// ToText returns p as text that every session reads as the same values.
func ToText(p Position) [][]byte {
	if len(p) == 0 {
		return nil
	}
	text, buf := make([][]byte, len(p)), make([]byte, 0, 32*len(p))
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
	switch k, b := Kind(value[0]), value[1:]; k {
	case Integer:
		return strconv.AppendInt(dst, int64At(b), 10)
	case Float:
		return strconv.AppendFloat(dst, math.Float64frombits(binary.BigEndian.Uint64(b)), 'g', -1, 64)
	case UUID:
		return hex.AppendEncode(dst, b)
	case Timestamptz, Timestamp:
		micros := int64At(b)
		if micros == math.MaxInt64 || micros == math.MinInt64 {
			return appendInfinity(dst, micros < 0)
		}
		return appendTime(dst, time.Unix(epoch+micros/1e6, micros%1e6*1e3), true)
	case Date:
		days := int32At(b)
		if days == math.MaxInt32 || days == math.MinInt32 {
			return appendInfinity(dst, days < 0)
		}
		return appendTime(dst, time.Unix(epoch+int64(days)*86_400, 0), false)
	case Interval:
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
func appendTime(dst []byte, t time.Time, withClock bool) []byte {
	t = t.UTC()
	year, month, day := t.Date()
	era := ""
	if year < 1 {
		year, era = 1-year, " BC"
	}
	for digit := 1000; digit > year; digit /= 10 {
		dst = append(dst, '0')
	}
	dst = strconv.AppendInt(dst, int64(year), 10)
	dst = appendPair(append(appendPair(append(dst, '-'), int(month)), '-'), day)
	if withClock {
		hour, minute, second := t.Clock()
		micros := t.Nanosecond() / 1e3
		dst = appendPair(append(appendPair(append(appendPair(append(dst, ' '), hour), ':'), minute), ':'), second)
		dst = append(appendPair(appendPair(appendPair(append(dst, '.'), micros/1e4), micros/100%100), micros%100), "+00"...)
	}
	return append(dst, era...)
}

func appendPair(dst []byte, n int) []byte { return append(dst, byte('0'+n/10), byte('0'+n%10)) }
