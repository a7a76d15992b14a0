package snapshot

import (
	"cmp"
	"database/sql/driver"
	"fmt"
	"net"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
)

// argument is the value of a base's argument.
//
// What pgx sends for one depends on the parameter's type, the query mode and the
// codecs of the connection. So text holds all that any of them could read: what
// each of the value's methods gives, and its contents. It holds no address and no
// Go type, and maps are sorted, so equal values give the same text.
type argument struct {
	text string

	// hidden has the parts that pgx's default encoding, and JSON, may leave out.
	hidden []string
}

// anyTime stands for an argument that is one time, whose value may move.
const anyTime = "time"

func readArgument(arg any) argument {
	var r argumentReader
	text := r.read(reflect.ValueOf(arg), false)
	if strings.HasPrefix(text, timePrefix) || isTime(arg) {
		return argument{text: anyTime}
	}
	// Alone, 7 and "7" are the same to the server. Within JSON they are not.
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text = strconv.Quote(text)
	}
	return argument{text, r.hidden}
}

type argumentReader struct {
	hidden []string
	path   []uintptr // the pointers, maps and slices being read
}

const (
	null       = "null"
	timePrefix = "@"
)

func (r *argumentReader) read(v reflect.Value, hidden bool) string {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	switch v.Kind() {
	case reflect.Invalid:
		return null
	case reflect.Pointer, reflect.Map, reflect.Slice:
		if v.IsNil() {
			return r.readNil(v)
		}
		// A slice can begin where its first element does, so twice is no cycle.
		if i := slices.Index(r.path, v.Pointer()); i >= 0 && slices.Contains(r.path[i+1:], v.Pointer()) {
			return "cycle"
		}
		r.path = append(r.path, v.Pointer())
		defer func() { r.path = r.path[:len(r.path)-1] }()
	}
	if v.Kind() == reflect.Pointer {
		return r.read(v.Elem(), hidden)
	}
	// A copy has an address, and so the methods of the pointer too.
	own := reflect.New(v.Type())
	own.Elem().Set(v)
	if text, ok := r.readKnown(own, hidden); ok {
		return text
	}

	texts := r.readMethods(own.Interface())
	valuer := len(texts) > 0
	if text, ok := marshalJSON(own.Interface()); ok && !valuer {
		texts, valuer = append(texts, r.read(reflect.ValueOf(text), true)), true
	}
	if contents := r.readContents(own.Elem(), hidden, valuer); contents != "" {
		texts = append(texts, contents)
	}
	slices.Sort(texts)
	if texts = slices.Compact(texts); len(texts) == 1 {
		return texts[0]
	}
	return "<" + strings.Join(texts, " ") + ">"
}

// readNil reads a nil that pgx sends as NULL, unless it has a Value of its own.
func (r *argumentReader) readNil(v reflect.Value) string {
	valuer, ok := v.Interface().(driver.Valuer)
	if !ok || v.Kind() == reflect.Pointer && v.Type().Elem().Implements(reflect.TypeFor[driver.Valuer]()) {
		return null
	}
	value, _ := valuer.Value()
	if reflect.TypeOf(value) == v.Type() {
		return null
	}
	return r.read(reflect.ValueOf(value), true)
}

// readKnown reads the types of the standard library and of pgtype that stand for
// one plain value. p points to the value.
func (r *argumentReader) readKnown(p reflect.Value, hidden bool) (string, bool) {
	switch v := p.Interface().(type) {
	case *time.Time:
		return timePrefix + r.leaf(v.UTC().Format(time.RFC3339Nano), hidden), true
	case *net.IP, *net.IPNet, *netip.Addr, *netip.Prefix:
		return r.leaf(fmt.Sprint(v), hidden), true
	case *pgtype.Hstore: // its text is in no fixed order
		return r.read(reflect.ValueOf(map[string]*string(*v)), hidden), true
	case driver.Valuer:
		if from := p.Type().Elem().PkgPath(); from == "database/sql" || from == reflect.TypeFor[pgtype.Text]().PkgPath() {
			if value, err := v.Value(); err == nil {
				return r.read(reflect.ValueOf(value), hidden), true
			}
		}
	}
	return "", false
}

// readMethods returns what each method that pgx may call gives.
func (r *argumentReader) readMethods(v any) (texts []string) {
	for _, call := range valuerMethods {
		if value, ok := call(v); ok {
			texts = append(texts, r.read(reflect.ValueOf(value), true))
		}
	}
	return texts
}

// readContents reads v by its kind. A valuer speaks for its unexported fields,
// among which may be a cache or a lock.
func (r *argumentReader) readContents(v reflect.Value, hidden, valuer bool) string {
	var parts []string
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for i := range v.NumField() {
			field := v.Type().Field(i)
			if field.IsExported() || !valuer {
				open := reflect.NewAt(field.Type, v.Field(i).Addr().UnsafePointer()).Elem()
				parts = append(parts, jsonName(field)+r.read(open, hidden || !field.IsExported() || field.Tag.Get("json") == "-"))
			}
		}
		if valuer && len(parts) == 0 {
			return ""
		}
	case kind == reflect.Map:
		for key, value := range v.Seq2() {
			parts = append(parts, r.read(key, hidden)+":"+r.read(value, hidden))
		}
		slices.Sort(parts)
		return "{" + strings.Join(parts, " ") + "}"
	case kind == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		return "x" + r.leaf(string(v.Bytes()), hidden && !valuer)
	case kind == reflect.Slice, kind == reflect.Array:
		for i := range v.Len() {
			parts = append(parts, r.read(v.Index(i), hidden))
		}
	case kind == reflect.String:
		return r.leaf(v.String(), hidden)
	default:
		return strings.Trim(r.leaf(scalar(v), hidden), `"`)
	}
	return "[" + strings.Join(parts, " ") + "]"
}

// jsonName returns what a field is called, where that can be sent.
func jsonName(field reflect.StructField) string {
	if !field.IsExported() {
		return ""
	}
	return strconv.Quote(cmp.Or(field.Tag.Get("json"), field.Name)) + ":"
}

func scalar(v reflect.Value) string {
	switch {
	case v.Kind() == reflect.Bool:
		return strconv.FormatBool(v.Bool())
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.CanFloat():
		return strconv.FormatFloat(v.Float(), 'f', -1, 64)
	case v.CanComplex():
		return strconv.FormatComplex(v.Complex(), 'g', -1, 128)
	}
	return "" // a function or a channel, which cannot be sent
}

func (r *argumentReader) leaf(text string, hidden bool) string {
	if hidden {
		r.hidden = append(r.hidden, text)
	}
	return strconv.QuoteToASCII(text)
}
