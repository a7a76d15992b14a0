// Package scan turns a page's rows into values of the user's type.
package scan

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/sql/basequery"
)

// Reader turns rows into values of type T, in one of the ways that
// Config.Scan describes.
type Reader[T any] struct {
	custom pgx.RowToFunc[T]
	json   bool
	fields []field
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
	if fields := fieldsOf(t, nil); len(fields) > 0 {
		return Reader[T]{fields: fields}, nil
	}
	return Reader[T]{}, fmt.Errorf("field Scan is required, since %v is not a struct with exported fields: try pgx.RowTo or pgx.RowToMap", t)
}

// Unread returns those of a base's columns that a T has no place for. The error is
// the one that reading a row would give, if a field has no column.
func (r *Reader[T]) Unread(names []string) (unread []string, err error) {
	if r.fields == nil {
		return nil, nil
	}
	var columns []pgconn.FieldDescription
	for _, name := range names {
		if !strings.HasPrefix(name, basequery.HiddenPrefix) {
			columns = append(columns, pgconn.FieldDescription{Name: name})
		}
	}
	m, err := match(r.fields, columns)
	for i := 0; err == nil && i < len(columns); i++ {
		if name := columns[i].Name; m.fields[i].Index == nil && slices.Index(names, name) == i && !slices.Contains(names[i+1:], name) {
			unread = append(unread, name)
		}
	}
	return unread, err
}

// bind returns a function that reads the base's columns in the current row
// into *out.
func (r *Reader[T]) bind(rows pgx.Rows, layout *Layout) (func(out *T) error, error) {
	columns, visible := rows.FieldDescriptions(), layout.Visible
	for visible > 0 && strings.HasPrefix(columns[visible-1].Name, basequery.HiddenPrefix) {
		visible--
	}
	switch {
	case r.json:
		return func(out *T) (err error) {
			if message, ok := any(out).(*json.RawMessage); ok {
				*message, err = asUTF8(withoutHidden(rows.RawValues()[0], layout.Computed), rows)
			}
			return err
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

	m := layout.matched.Load()
	if m == nil {
		var err error
		if m, err = match(r.fields, columns[:visible]); err != nil {
			return nil, err
		}
		layout.matched.Store(m)
	}
	return bindStruct[T](rows, m), nil
}

// bindStruct scans every row into one struct, which is then copied out.
func bindStruct[T any](rows pgx.Rows, m *matching) func(out *T) error {
	var item T
	target := reflect.ValueOf(&item).Elem()
	byPointer := target.Kind() == reflect.Pointer
	if byPointer {
		target = reflect.New(target.Type().Elem()).Elem()
	}
	current := newRow(rows)
	m.point(current.dest, target)
	current.plan()
	return func(out *T) error {
		if len(m.pointers) > 0 {
			m.point(current.dest, target)
		}
		err := current.scan()
		if !byPointer {
			*out, item = item, *new(T)
			return err
		}
		pointer := reflect.New(target.Type())
		pointer.Elem().Set(target)
		reflect.ValueOf(out).Elem().Set(pointer)
		target.SetZero()
		return err
	}
}
