package apidoc

import (
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/columns"
	"github.com/pgseek/pgseek/rest"
)

// Schema describes a JSON value. Without a Type it is any value.
type Schema struct {
	Ref         string      `json:"$ref,omitempty"`
	Type        string      `json:"type,omitempty"`
	Format      string      `json:"format,omitempty"`
	Nullable    bool        `json:"nullable,omitempty"`
	Enum        []*string   `json:"enum,omitempty"`
	Description string      `json:"description,omitempty"`
	Items       *Schema     `json:"items,omitempty"`
	Required    []string    `json:"required,omitempty"`
	Properties  rest.Object `json:"properties,omitzero"`
}

// Ref refers to one of the document's schemas.
func Ref(name string) *Schema { return &Schema{Ref: "#/components/schemas/" + name} }

// Object returns the schema of an object, for With to add members to.
func Object() *Schema { return &Schema{Type: "object"} }

// With adds a member that is always present, and returns s.
func (s *Schema) With(name string, member *Schema) *Schema {
	s.Required, s.Properties = append(s.Required, name), s.Properties.With(name, member)
	return s
}

// Row returns the schema of what to_json makes of a row.
func Row(all []columns.Column) *Schema {
	row := Object()
	for _, c := range all {
		member := value(c.Type, !c.NotNull)
		member.Description = "PostgreSQL's " + c.Type.Name
		row.With(c.Name, member)
	}
	return row
}

// Filter returns a parameter that may be repeated, and takes values of a type.
func Filter(name string, t columns.Type) Parameter {
	item := value(t, false)
	if item.Type == "" || item.Type == "array" || item.Type == "object" {
		item = &Schema{Type: "string", Description: "PostgreSQL's text for a value of type " + t.Name}
	}
	return Parameter{Name: name, In: "query", Description: "Only the rows whose " + name + " is one of these.", Schema: &Schema{Type: "array", Items: item}}
}

// scalars are the built-in types that to_json gives as more than a plain string.
// A timestamp without a zone is not a date-time of RFC 3339.
var scalars = map[uint32]Schema{
	pgtype.BoolOID:        {Type: "boolean"},
	pgtype.Int2OID:        {Type: "integer", Format: "int32"},
	pgtype.Int4OID:        {Type: "integer", Format: "int32"},
	pgtype.Int8OID:        {Type: "integer", Format: "int64"},
	pgtype.Float4OID:      {Type: "number", Format: "float"},
	pgtype.Float8OID:      {Type: "number", Format: "double"},
	pgtype.NumericOID:     {Type: "number"},
	pgtype.DateOID:        {Type: "string", Format: "date"},
	pgtype.TimestamptzOID: {Type: "string", Format: "date-time"},
	pgtype.UUIDOID:        {Type: "string", Format: "uuid"},
}

func value(t columns.Type, nullable bool) *Schema {
	s, isScalar := scalars[t.OID]
	switch {
	case isScalar:
	case t.Element != nil:
		s = Schema{Type: "array", Items: value(*t.Element, true)}
	case t.Composite:
		s.Type = "object"
	case t.OID == pgtype.JSONOID || t.OID == pgtype.JSONBOID || t.CastsJSON:
		nullable = true // JSON has a null of its own
	default:
		s.Type = "string"
		for _, label := range t.Labels {
			s.Enum = append(s.Enum, &label)
		}
		if s.Enum != nil && nullable {
			s.Enum = append(s.Enum, nil)
		}
	}
	s.Nullable = nullable
	return &s
}
