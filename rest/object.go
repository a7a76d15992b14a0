package rest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
)

// Object is a JSON object that keeps its members in order, for bodies with a
// member named after the collection. The zero value is empty. It is immutable.
type Object struct {
	members []member
}

type member struct {
	name  string
	value any
}

// With returns o with another member, unless value is nil, "" or an empty Object.
func (o Object) With(name string, value any) Object {
	if nested, ok := value.(Object); value == nil || value == "" || ok && len(nested.members) == 0 {
		return o
	}
	return o.Merge(Object{[]member{{name, value}}})
}

// Merge returns o with the members of other after its own.
func (o Object) Merge(other Object) Object {
	return Object{slices.Concat(o.members, other.members)}
}

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, m := range o.members {
		if slices.ContainsFunc(o.members[:i], func(earlier member) bool { return earlier.name == m.name }) {
			return nil, fmt.Errorf("the body has two members named %q: rename the collection", m.name)
		}
		name, _ := marshal(m.name) // a string always encodes
		value, err := marshal(m.value)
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

// marshal is json.Marshal without the escapes that make links unreadable.
func marshal(value any) ([]byte, error) {
	var buf bytes.Buffer
	encoder := json.NewEncoder(&buf)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSuffix(buf.Bytes(), []byte("\n")), err
}
