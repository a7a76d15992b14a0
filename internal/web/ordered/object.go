// Package ordered reads, changes and writes JSON objects whose members keep their order.
package ordered

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
)

// Object is a JSON object. Its methods never change it, but return another.
type Object []Member

// Member is a name and its value.
type Member struct {
	Name  string
	Value any
}

// With returns o with another member, unless value is nil, "" or an empty Object.
func (o Object) With(name string, value any) Object {
	if nested, ok := value.(Object); value == nil || value == "" || ok && len(nested) == 0 {
		return o
	}
	return slices.Concat(o, Object{{name, value}})
}

func (o Object) index(name string) int {
	return slices.IndexFunc(o, func(m Member) bool { return m.Name == name })
}

// Has reports whether o has the member, even as null.
func (o Object) Has(name string) bool { return o.index(name) >= 0 }

// Get returns a member's value, or nil.
func (o Object) Get(name string) any {
	if i := o.index(name); i >= 0 {
		return o[i].Value
	}
	return nil
}

// Text returns a member that is a string, or "".
func (o Object) Text(name string) string {
	text, _ := o.Get(name).(string)
	return text
}

// List returns a member that is an array, or nil. It is safe to append to.
func (o Object) List(name string) []any {
	list, _ := o.Get(name).([]any)
	return slices.Clip(list)
}

// At returns the object at a path of names, or an empty one.
func (o Object) At(path ...string) Object {
	for _, name := range path {
		o, _ = o.Get(name).(Object)
	}
	return o
}

// Put returns o with value at a path of names.
func (o Object) Put(value any, path ...string) Object {
	if len(path) > 1 {
		value = o.At(path[0]).Put(value, path[1:]...)
	}
	i := o.index(path[0])
	if i < 0 {
		return slices.Concat(o, Object{{path[0], value}})
	}
	o = slices.Clone(o)
	o[i].Value = value
	return o
}

// Fill returns o with those members of other that it lacks.
func (o Object) Fill(other Object) Object {
	for _, m := range other {
		if !o.Has(m.Name) {
			o = o.Put(m.Value, m.Name)
		}
	}
	return o
}

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, m := range o {
		if o[:i].Has(m.Name) {
			return nil, fmt.Errorf("the body has two members named %q: rename the collection", m.Name)
		}
		name, _ := Marshal(m.Name) // a string always encodes
		value, err := Marshal(m.Value)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(append(out, name...), ':'), value...)
	}
	return append(out, '}'), nil
}

// Marshal is json.Marshal without the escapes that make links unreadable.
func Marshal(value any) ([]byte, error) {
	var buf bytes.Buffer
	encoder := json.NewEncoder(&buf)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSuffix(buf.Bytes(), []byte("\n")), err
}
