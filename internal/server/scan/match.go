package scan

import (
	"database/sql"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/server/column"
)

// field is a field of the user's struct, or of one inside it.
type field struct {
	reflect.StructField        // with its Index from the outermost struct
	column              string // the db tag, or the field's name without underscores
	tagged              bool
}

// fieldsOf returns the fields of a struct and of those that it embeds by value.
func fieldsOf(t reflect.Type, path []int) []field {
	if t.Kind() != reflect.Struct {
		return nil
	}
	var fields []field
	for f := range t.Fields() {
		f.Index = append(slices.Clone(path), f.Index...)
		tag, tagged := f.Tag.Lookup("db")
		tag, _, _ = strings.Cut(tag, ",")
		switch {
		case tag == "-":
		case f.Anonymous && f.Type.Kind() == reflect.Struct:
			fields = append(fields, fieldsOf(f.Type, f.Index)...)
		case !f.IsExported() && !embedsFields(f):
		case tagged:
			fields = append(fields, field{f, tag, true})
		default:
			fields = append(fields, field{f, strings.ReplaceAll(f.Name, "_", ""), false})
		}
	}
	return fields
}

// embedsFields reports whether f is an embedded pointer that brings exported fields.
func embedsFields(f reflect.StructField) bool {
	return f.Anonymous && f.Type.Kind() == reflect.Pointer && f.Type.Elem().Kind() == reflect.Struct &&
		slices.ContainsFunc(reflect.VisibleFields(f.Type.Elem()), func(f reflect.StructField) bool { return f.IsExported() && f.Tag.Get("db") != "-" })
}

// parts returns the fields of f, if it is a struct that does not scan itself.
func (f field) parts() []field {
	if reflect.PointerTo(f.Type).Implements(reflect.TypeFor[sql.Scanner]()) {
		return nil
	}
	return fieldsOf(f.Type, f.Index)
}

// pointee returns the fields of what f points to, if that is such a struct.
func (f field) pointee() []field {
	if f.Type.Kind() != reflect.Pointer {
		return nil
	}
	f.Type = f.Type.Elem()
	return f.parts()
}

// matching says where each column goes.
type matching struct {
	fields   []field // by column; the zero field skips it
	pointers []field // the pointers to structs on the way, outermost first
}

// point fills dest with the addresses of target's fields.
func (m *matching) point(dest []any, target reflect.Value) {
	for _, f := range m.pointers {
		target.FieldByIndex(f.Index).Set(reflect.New(f.Type.Elem()))
	}
	for i, f := range m.fields {
		if f.Index != nil {
			dest[i] = target.FieldByIndex(f.Index).Addr().Interface()
		}
	}
}

// match finds each field's column by name. Failing that, the fields may stand in
// the order of the columns, as those of sqlc's structs do.
func match(fields []field, columns []pgconn.FieldDescription) (*matching, error) {
	m := &matching{fields: make([]field, len(columns))}
	err := m.byName(fields, "", columns)
	if err == nil {
		return m, nil
	}
	if flat, ok := inOrder(fields, columns); ok && len(flat) == len(columns) {
		return &matching{fields: flat}, nil
	}
	return nil, err
}

func (m *matching) byName(fields []field, prefix string, columns []pgconn.FieldDescription) error {
	for _, f := range fields {
		if !f.IsExported() {
			return fmt.Errorf(`scan into field %s: an embedded pointer to an unexported struct cannot be set; embed it by value, or tag it db:"-"`, f.Name)
		}
		f.column = prefix + f.column
		i, err := f.find(columns)
		switch {
		case err == nil:
			m.fields[i] = f
		case len(f.pointee()) > 0 && slices.ContainsFunc(columns, f.qualifies):
			m.pointers = append(m.pointers, f)
			err = m.byName(f.pointee(), f.column+".", columns)
		case m.isInsideOwnType(f): // a manager's manager stays nil
			err = nil
		case embedsFields(f.StructField):
			m.pointers = append(m.pointers, f)
			err = m.byName(fieldsOf(f.Type.Elem(), f.Index), prefix, columns)
		case len(f.parts()) > 0 && slices.ContainsFunc(columns, f.qualifies): // "author.name", as with sqlx
			err = m.byName(f.parts(), f.column+".", columns)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isInsideOwnType reports whether f is reached through a pointer of its own type.
func (m *matching) isInsideOwnType(f field) bool {
	return slices.ContainsFunc(m.pointers, func(p field) bool {
		return p.Type == f.Type && len(p.Index) < len(f.Index) && slices.Equal(p.Index, f.Index[:len(p.Index)])
	})
}

// find returns the index of the column that f is scanned from.
func (f field) find(columns []pgconn.FieldDescription) (int, error) {
	name := f.column
	if !f.tagged || !slices.ContainsFunc(columns, func(c pgconn.FieldDescription) bool { return c.Name == name }) {
		if i := slices.IndexFunc(columns, func(c pgconn.FieldDescription) bool { return f.resembles(c.Name) }); i >= 0 {
			name = columns[i].Name
		}
	}
	i, err := column.Find(columns, name)
	if err != nil {
		return 0, fmt.Errorf(`scan into field %s (tag it db:"name" to name its column, or db:"-" if it has none): %w`, f.Name, err)
	}
	return i, nil
}

func (f field) resembles(name string) bool {
	return strings.EqualFold(name, f.column) || !f.tagged && strings.EqualFold(strings.ReplaceAll(name, "_", ""), f.column)
}

func (f field) qualifies(c pgconn.FieldDescription) bool {
	dot := strings.LastIndex(c.Name, ".")
	return dot >= 0 && (f.resembles(c.Name[:dot]) || strings.HasPrefix(c.Name, f.column+"."))
}

// inOrder flattens fields so that each is named after the column in its place.
func inOrder(fields []field, columns []pgconn.FieldDescription) (flat []field, ok bool) {
	for _, f := range fields {
		rest := columns[len(flat):]
		if parts, ok := inOrder(f.parts(), rest); ok && len(parts) > 0 {
			flat = append(flat, parts...)
		} else if len(rest) > 0 && f.IsExported() && f.standsFor(rest[0].Name) {
			flat = append(flat, f)
		} else {
			return nil, false
		}
	}
	return flat, true
}

// sqlc calls the second id ID_2, and a third column without a name Column3.
var (
	repeatSuffix = regexp.MustCompile(`_\d+$`)
	unnamed      = regexp.MustCompile(`^Column\d+$`)
)

func (f field) standsFor(name string) bool {
	name = name[strings.LastIndex(name, ".")+1:]
	return f.resembles(name) || unnamed.MatchString(f.Name) ||
		strings.EqualFold(strings.ReplaceAll(repeatSuffix.ReplaceAllString(f.Name, ""), "_", ""), strings.ReplaceAll(name, "_", ""))
}
