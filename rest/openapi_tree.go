package rest

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
)

// A JSON document is read into Objects, so that it is written back in its own
// order. Other values are as encoding/json has them, with numbers as json.Number.

// decodeObject reads a JSON object. No text at all gives an empty one.
func decodeObject(data []byte) (Object, error) {
	if len(data) == 0 {
		return Object{}, nil
	}
	value, err := decode(data)
	object, ok := value.(Object)
	if err == nil && !ok {
		err = errors.New("it must be a JSON object")
	}
	return object, err
}

func decode(data []byte) (any, error) {
	// This finds every fault of syntax, and bounds the depth.
	if err := json.Unmarshal(data, new(json.RawMessage)); err != nil {
		return nil, errors.Join(errors.New("it must be JSON"), err)
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	return decodeValue(decoder), nil
}

// decodeValue reads the next value of a text that is known to be sound.
func decodeValue(decoder *json.Decoder) any {
	value, _ := decoder.Token()
	switch value {
	case json.Delim('{'):
		var object Object
		for decoder.More() {
			name, _ := decodeValue(decoder).(string)
			object = object.put(decodeValue(decoder), name)
		}
		value = object
	case json.Delim('['):
		list := []any{}
		for decoder.More() {
			list = append(list, decodeValue(decoder))
		}
		value = list
	default:
		return value
	}
	_, _ = decoder.Token() // the closing bracket
	return value
}

func (o Object) index(name string) int {
	return slices.IndexFunc(o.members, func(m member) bool { return m.name == name })
}

func (o Object) get(name string) any {
	if i := o.index(name); i >= 0 {
		return o.members[i].value
	}
	return nil
}

func (o Object) text(name string) string {
	text, _ := o.get(name).(string)
	return text
}

func (o Object) list(name string) []any {
	list, _ := o.get(name).([]any)
	return slices.Clip(list)
}

// at returns the object at a path of names, or an empty one.
func (o Object) at(path ...string) Object {
	for _, name := range path {
		o, _ = o.get(name).(Object)
	}
	return o
}

// put returns o with value at a path of names.
func (o Object) put(value any, path ...string) Object {
	if len(path) > 1 {
		value = o.at(path[0]).put(value, path[1:]...)
	}
	i := o.index(path[0])
	if i < 0 {
		return o.Merge(Object{[]member{{path[0], value}}})
	}
	members := slices.Clone(o.members)
	members[i].value = value
	return Object{members}
}

// fill returns o with those members of other that it lacks.
func (o Object) fill(other Object) Object {
	for _, m := range other.members {
		if o.index(m.name) < 0 {
			o = o.put(m.value, m.name)
		}
	}
	return o
}
