package basequery

import (
	"bytes"
	"database/sql/driver"
	"encoding/hex"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// newArray returns one argument that stands for all the values, or nil. That is
// usually an array in PostgreSQL's text form, which every driver sends as it is.
//
// A driver encodes a value for the type of its column, which is not known here.
// So an array is written only of values whose text is the same for every type
// that they can be compared with. pgx is given the times and byte strings that
// have no such text as a slice, whose elements it encodes as it would each value.
func newArray(args []any, forPgx bool) any {
	values := make([]any, len(args))
	for i, arg := range args {
		var ok bool
		if values[i], ok = plainValue(arg); !ok {
			return nil
		}
	}
	// lib/pq sends a string to a bytea as its bytes, but an element is read for escapes.
	if !forPgx && slices.ContainsFunc(values, func(v any) bool { s, _ := v.(string); return strings.Contains(s, `\`) }) {
		return nil
	}
	if text, ok := arrayText(values); ok {
		return text // of any other Go type, pgx would decode it and encode it again
	}
	if !forPgx || slices.ContainsFunc(args, isValuer) {
		return nil
	}
	if times, ok := sliceOf(values, func(t time.Time) *time.Time { return &t }); ok {
		return times
	}
	if blobs, ok := sliceOf(values, func(b []byte) []byte { return b }); ok {
		return blobs
	}
	return nil
}

// sliceOf converts values, if each is a V or nil and not all are nil.
func sliceOf[V, E any](values []any, convert func(V) E) (_ []E, found bool) {
	elements := make([]E, len(values))
	for i, value := range values {
		if v, ok := value.(V); ok {
			elements[i], found = convert(v), true
		} else if value != nil {
			return nil, false
		}
	}
	return elements, found
}

// plainValue returns arg as a driver.Value, unless a driver may see more in it.
func plainValue(arg any) (value any, ok bool) {
	switch v := arg.(type) {
	case nil, string, int64, float64, bool, time.Time:
		return arg, true
	case int:
		return int64(v), true
	case [16]byte: // pgx takes it for a uuid
		return fmt.Sprintf("%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:]), true
	case float32, *float32: // widened or not, depending on the mode
		return nil, false
	}
	value, err := driver.DefaultParameterConverter.ConvertValue(arg)
	if b, ok := value.([]byte); ok && b == nil {
		value = nil
	}
	if isValuer(arg) || err != nil || value == nil {
		return value, err == nil
	}
	t := reflect.TypeOf(arg)
	if t.Kind() == reflect.Pointer && t.NumMethod() == 0 {
		return plainValue(reflect.ValueOf(arg).Elem().Interface())
	}
	if encodesItself(reflect.ValueOf(arg)) {
		return nil, false
	}
	// pgx sends a String for some types of column, and the value for others.
	_, isTime := value.(time.Time)
	if stringer, ok := arg.(fmt.Stringer); ok && !isTime && value != stringer.String() {
		return nil, false
	}
	return value, true
}

func isValuer(arg any) bool {
	_, ok := arg.(driver.Valuer)
	return ok
}

// encodesItself reports whether v has a method that pgx prefers to its value. The
// names are constants, or the linker would have to keep every method of a program.
func encodesItself(v reflect.Value) bool {
	return v.MethodByName("TextValue").IsValid() || v.MethodByName("Int64Value").IsValid() ||
		v.MethodByName("Float64Value").IsValid() || v.MethodByName("NumericValue").IsValid() ||
		v.MethodByName("BoolValue").IsValid() || v.MethodByName("BytesValue").IsValid() ||
		v.MethodByName("UUIDValue").IsValid() || v.MethodByName("IntervalValue").IsValid() ||
		v.MethodByName("DateValue").IsValid() || v.MethodByName("TimeValue").IsValid() ||
		v.MethodByName("TimestampValue").IsValid() || v.MethodByName("TimestamptzValue").IsValid()
}

var quoteElement = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func arrayText(values []any) (string, bool) {
	var (
		text   = []byte{'{'}
		scalar bool // some value shows that the column is no array or row
		binary = slices.ContainsFunc(values, isBinary) && slices.ContainsFunc(values, isNotUUID)
	)
	for _, value := range values {
		element, ok := elementText(value, binary)
		switch {
		case value == nil:
			text = append(text, "NULL,"...)
			continue
		case !ok:
			return "", false
		}
		scalar = scalar || strings.IndexAny(strings.TrimSpace(element), "{([") != 0
		text = append(append(append(text, '"'), quoteElement.Replace(element)...), '"', ',')
	}
	text[len(text)-1] = '}'
	// PostgreSQL has no arrays of arrays, and reads none of anonymous rows.
	return string(text), scalar
}

// elementText returns a value's text. binary says that its column is a bytea.
func elementText(value any, binary bool) (string, bool) {
	switch v := value.(type) {
	case string:
		return v, true
	case int64:
		return strconv.FormatInt(v, 10), true
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64), !math.IsInf(v, 0)
	case bool:
		return strconv.FormatBool(v), true
	case time.Time:
		// Drivers and modes differ in the zone in which a timestamp without one is
		// read, and in how they round.
		_, offset := v.Zone()
		return v.Format("2006-01-02 15:04:05.999999Z07:00"), offset == 0 && v.Nanosecond()%1000 == 0 && v.Year() > 0
	case []byte:
		if binary {
			return `\x` + hex.EncodeToString(v), true
		}
		// Plain ASCII reads the same as text and as bytea.
		return string(v), len(v) != uuidLen && !bytes.ContainsFunc(v, func(r rune) bool { return r == 0 || r == '\\' || r >= utf8.RuneSelf })
	}
	return "", false
}

// uuidLen is the length of the byte strings that pgx can send as a uuid.
const uuidLen = 16

func isBinary(value any) bool {
	b, ok := value.([]byte)
	return ok && (!utf8.Valid(b) || bytes.IndexByte(b, 0) >= 0)
}

func isNotUUID(value any) bool {
	b, ok := value.([]byte)
	return ok && len(b) != uuidLen
}
