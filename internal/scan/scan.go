// Package scan turns a page's rows into values of the user's type.
package scan

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/column"
)

// Reader turns rows into values of type T, in one of the ways that
// Config.Scan describes.
type Reader[T any] struct {
	custom pgx.RowToFunc[T]
	json   bool
	fields []structField
}

// structField is a field of T that a column is scanned into.
type structField struct {
	name   string // the db tag, or the field's name without underscores
	tagged bool
	goName string
	index  []int
}

// NewReader returns the reader for T. custom may be nil.
func NewReader[T any](custom pgx.RowToFunc[T]) (Reader[T], error) {
	t := reflect.TypeFor[T]()
	switch {
	case custom != nil:
		return Reader[T]{custom: custom}, nil
	case t == reflect.TypeFor[json.RawMessage]():
		return Reader[T]{json: true}, nil
	case t.Kind() == reflect.Pointer:
		t = t.Elem()
	}
	if t.Kind() == reflect.Struct {
		if fields := structFields(t, nil); len(fields) > 0 {
			return Reader[T]{fields: fields}, nil
		}
	}
	return Reader[T]{}, fmt.Errorf("field Scan is required, since %v is not a struct with exported fields: try pgx.RowTo or pgx.RowToMap", t)
}

func structFields(t reflect.Type, path []int) []structField {
	var fields []structField
	for f := range t.Fields() {
		index := append(slices.Clone(path), f.Index...)
		tag, tagged := f.Tag.Lookup("db")
		tag, _, _ = strings.Cut(tag, ",")
		switch {
		case tag == "-":
		case f.Anonymous && f.Type.Kind() == reflect.Struct:
			fields = append(fields, structFields(f.Type, index)...)
		case f.IsExported() && tagged:
			fields = append(fields, structField{name: tag, tagged: true, goName: f.Name, index: index})
		case f.IsExported():
			fields = append(fields, structField{name: strings.ReplaceAll(f.Name, "_", ""), goName: f.Name, index: index})
		}
	}
	return fields
}

// bind returns a function that reads the base's columns in the current row
// into *out.
func (r *Reader[T]) bind(rows pgx.Rows, layout *Layout) (func(out *T) error, error) {
	columns, visible := rows.FieldDescriptions(), layout.Visible
	switch {
	case r.json:
		return func(out *T) error {
			if message, ok := any(out).(*json.RawMessage); ok {
				*message = withoutComputed(rows.RawValues()[0], layout.Computed)
			}
			return nil
		}, nil
	case r.custom != nil && visible < len(columns):
		rows = &narrowRows{Rows: rows, visible: visible, dest: make([]any, len(columns))}
		fallthrough
	case r.custom != nil:
		return func(out *T) (err error) {
			*out, err = r.custom(rows)
			return err
		}, nil
	}

	// Every row is scanned into one struct, which is then copied out.
	var item T
	target := reflect.ValueOf(&item).Elem()
	byPointer := target.Kind() == reflect.Pointer
	if byPointer {
		target = reflect.New(target.Type().Elem()).Elem()
	}
	matched, err := r.match(columns[:visible], layout)
	if err != nil {
		return nil, err
	}
	dest := make([]any, len(columns))
	for i, at := range matched {
		dest[at] = target.FieldByIndex(r.fields[i].index).Addr().Interface()
	}
	if !byPointer {
		return func(out *T) error {
			err := rows.Scan(dest...)
			*out, item = item, *new(T)
			return err
		}, nil
	}
	return func(out *T) error {
		target.SetZero()
		err := rows.Scan(dest...)
		pointer := reflect.New(target.Type())
		pointer.Elem().Set(target)
		reflect.ValueOf(out).Elem().Set(pointer)
		return err
	}, nil
}

// match returns the column of each field, and remembers that in layout.
func (r *Reader[T]) match(columns []pgconn.FieldDescription, layout *Layout) (_ []int, err error) {
	if known := layout.matched.Load(); known != nil {
		return *known, nil
	}
	matched := make([]int, len(r.fields))
	for i, f := range r.fields {
		if matched[i], err = f.column(columns); err != nil {
			return nil, err
		}
	}
	layout.matched.Store(&matched)
	return matched, nil
}

// withoutComputed copies a row's JSON, less the last n members: the columns that
// package query adds for computed terms.
func withoutComputed(object []byte, n int) json.RawMessage {
	end := len(object) - 1
	for range n {
		end = bytes.LastIndex(object[:max(end, 0)], []byte(`,"pgseek_`))
	}
	return slices.Concat(object[:max(end, 0)], []byte{'}'})
}

// column returns the index of the column that f is scanned from.
func (f structField) column(columns []pgconn.FieldDescription) (int, error) {
	name := f.name
	if !f.tagged || !slices.ContainsFunc(columns, func(c pgconn.FieldDescription) bool { return c.Name == name }) {
		if i := slices.IndexFunc(columns, f.resembles); i >= 0 {
			name = columns[i].Name
		}
	}
	i, err := column.Find(columns, name)
	if err != nil {
		return 0, fmt.Errorf(`scan into field %s (tag it db:"name" to name its column, or db:"-" if it has none): %w`, f.goName, err)
	}
	return i, nil
}

func (f structField) resembles(c pgconn.FieldDescription) bool {
	if f.tagged {
		return strings.EqualFold(c.Name, f.name)
	}
	return len(c.Name) >= len(f.name) && strings.EqualFold(strings.ReplaceAll(c.Name, "_", ""), f.name)
}
