package basequery

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Class sorts an argument into one of a few classes, within which a condition that has
// some literals is likely to have one outcome. exact says that the class has one value.
func Class(arg any, literals []string) (class string, exact bool) {
	value, ok := plainValue(arg)
	if !ok {
		return roughClass(reflect.ValueOf(arg)), false
	}
	switch v := value.(type) {
	case nil:
		return "null", true
	case bool:
		return strconv.FormatBool(v), true
	case string:
		if v == "" || v == "{}" || slices.Contains(literals, v) {
			return "'" + v, true
		}
		return "text", false
	case int64:
		if text := strconv.FormatInt(v, 10); v == 0 || v == -1 || slices.Contains(literals, text) {
			return text, true
		}
	case time.Time:
		return "time " + strconv.FormatBool(v.IsZero()), false
	}
	return roughClass(reflect.ValueOf(value)), false
}

// Present reports whether IS NULL is surely false of an argument, whatever its type. It is
// not of a row's text, whose fields may all be NULL.
func Present(arg any) bool {
	switch v := arg.(type) {
	case []int:
		return v != nil
	case []int32:
		return v != nil
	case []int64:
		return v != nil
	case []string:
		return v != nil
	}
	switch value, _ := plainValue(arg); v := value.(type) {
	case bool, int64, float64, time.Time:
		return true
	case string:
		return !strings.Contains(v, "(")
	}
	return false
}

func roughClass(v reflect.Value) string {
	switch {
	case v.Kind() == reflect.Pointer && !v.IsNil():
		return roughClass(v.Elem())
	case v.IsZero():
		return "zero"
	case v.Kind() == reflect.Slice, v.Kind() == reflect.Map:
		return "list " + strconv.Itoa(min(v.Len(), 1))
	case v.CanInt() && v.Int() < 0, v.CanFloat() && v.Float() < 0:
		return "negative"
	}
	return "other"
}
