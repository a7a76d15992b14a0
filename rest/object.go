package rest

import (
	"slices"

	"github.com/pgseek/pgseek/internal/web/ordered"
)

// Object is a JSON object that keeps its members in order, for bodies with a
// member named after the collection. The zero value is empty. It is immutable.
type Object struct {
	members ordered.Object
}

// With returns o with another member, unless value is nil, "" or an empty Object.
func (o Object) With(name string, value any) Object {
	if nested, ok := value.(Object); ok && len(nested.members) == 0 {
		return o
	}
	return Object{o.members.With(name, value)}
}

// Merge returns o with the members of other after its own.
func (o Object) Merge(other Object) Object {
	return Object{slices.Concat(o.members, other.members)}
}

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) { return o.members.MarshalJSON() }
