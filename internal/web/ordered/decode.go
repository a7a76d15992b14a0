package ordered

import (
	"bytes"
	"encoding/json"
	"errors"
)

// DecodeObject reads a JSON object. No text at all gives an empty one.
func DecodeObject(data []byte) (Object, error) {
	if len(data) == 0 {
		return Object{}, nil
	}
	value, err := Decode(data)
	object, ok := value.(Object)
	if err == nil && !ok {
		err = errors.New("it must be a JSON object")
	}
	return object, err
}

// Decode reads a JSON value. An object becomes an [Object], and any other value what
// encoding/json makes of it, with numbers as json.Number.
func Decode(data []byte) (any, error) {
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
			object = object.Put(decodeValue(decoder), name)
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
