package bind

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Type is a type with its collation. The zero Type is not known.
type Type struct {
	OID       uint32 // of a domain's base type
	Name      string // as pg_typeof prints it
	Domain    bool
	Collation string // "" if the type has none
	Loose     bool   // the collation takes some different strings to be equal
}

// The OIDs that get special treatment.
const (
	boolOID, int8OID, int2OID, int4OID, textOID = 16, 20, 21, 23, 25
	float4OID, varcharOID                       = 700, 1043
)

var (
	boolean = Type{OID: boolOID, Name: "boolean"}
	integer = Type{OID: int4OID, Name: "integer"}
	bigint  = Type{OID: int8OID, Name: "bigint"}
	text    = Type{OID: textOID, Name: "text", Collation: "default"}

	// casts holds the types that a cast is known to mean, since they are keywords
	// or pg_catalog's.
	casts = map[string]Type{
		"bool": boolean, "boolean": boolean, "int": integer, "int4": integer, "integer": integer, "int8": bigint, "bigint": bigint, "text": text,
		"smallint": {OID: int2OID, Name: "smallint"}, "uuid": {OID: 2950, Name: "uuid"}, "date": {OID: 1082, Name: "date"},
		"timestamptz": {OID: 1184, Name: "timestamp with time zone"},
	}
)

// Known reports whether t is.
func (t Type) Known() bool { return t.OID != 0 }

// Integer reports whether t is smallint, integer or bigint.
func (t Type) Integer() bool { return t.OID == int2OID || t.OID == int4OID || t.OID == int8OID }

// Exact reports whether equal values of t are surely alike in every way, as 1.0 and
// 1.00 are not.
func (t Type) Exact() bool {
	const date, timestamp, timestamptz, uuid = 1082, 1114, 1184, 2950
	return t.Integer() || t.Textual() && !t.Loose || slices.Contains([]uint32{boolOID, date, timestamp, timestamptz, uuid}, t.OID)
}

// Real reports whether t is float4, to which other numbers are rounded unasked.
func (t Type) Real() bool { return t.OID == float4OID }

// Textual reports whether t is text or varchar.
func (t Type) Textual() bool { return t.OID == textOID || t.OID == varcharOID }

func (t Type) kindred(u Type) bool {
	return t.Known() && (t.OID == u.OID || t.Integer() && u.Integer() || t.Textual() && u.Textual())
}

// IsNamed reports whether a cast to the named type gives t, or one of its kindred.
func (t Type) IsNamed(name string) bool {
	return t.kindred(casts[strings.ToLower(name)]) || t.Textual() && strings.EqualFold(name, "varchar") || t.Known() && strings.EqualFold(t.Name, name)
}

// SortsAs reports whether values of t and of u have one order among them.
func (t Type) SortsAs(u Type) bool { return t.kindred(u) && t.Collation == u.Collation }

// EqualsAs reports whether = between t and u is the equality of each.
func (t Type) EqualsAs(u Type) bool {
	return t.kindred(u) && (t.Collation == u.Collation || !t.Loose && !u.Loose)
}

// common returns the type that a UNION or a USING gives two columns.
func common(t, u Type) Type {
	switch {
	case t == u:
		return t
	case !t.kindred(u) || t.Domain || u.Domain:
		return Type{}
	case t.Integer() && (u.OID == int8OID || t.OID == int2OID):
		return u
	case t.Collation == "default":
		t.Collation, t.Loose = u.Collation, u.Loose
	case u.Collation != "default" && u.Collation != t.Collation:
		return Type{}
	}
	return t
}

// typeOf returns the type of an expression that is no plain column, where the text
// makes that evident.
func typeOf(e Expr) Type {
	tokens := e.Unwrap().Tokens()
	if _, name := e.Uncast(); !name.Empty() {
		t := casts[strings.ToLower(name.String())]
		if t.Collation == "" || len(e.Refs)+len(e.Subqueries) == 0 && !e.mentions("COLLATE") {
			return t
		}
	} else if _, err := strconv.ParseInt(e.Unwrap().String(), 10, 32); err == nil {
		return integer
	} else if args, ok := e.Call("unnest"); ok && len(args) == 1 && len(e.Refs)+len(e.Subqueries) == 0 && !e.mentions("COLLATE") {
		_, name := args[0].Uncast()
		return casts[strings.TrimSuffix(strings.ToLower(name.String()), "[]")]
	} else if len(tokens) == 1 && tokens[0].Is("TRUE", "FALSE") {
		return boolean
	} else if strings.EqualFold(e.Unwrap().String(), "count(*)") {
		return bigint
	}
	return Type{}
}

// Relabelled reads e as a cast that converts nothing, as that of a varchar to text.
func (e Expr) Relabelled() (operand Expr, ok bool) {
	inner, name := e.Uncast()
	if name.Empty() {
		return e, false
	}
	operand = e.Part(inner)
	from, to := operand.Type(), casts[strings.ToLower(name.String())]
	return operand, from.Known() && (from.OID == to.OID || from.Textual() && to.Textual() || strings.EqualFold(from.Name, name.String()))
}

// Untyped reports whether s is a NULL, a string or a placeholder, which takes its
// type from where it stands.
func Untyped(s sqltext.Span) bool {
	tokens := s.Unwrap().Tokens()
	if len(tokens) == 1 && (tokens[0].Is("NULL") || tokens[0].Kind == sqltext.Param) {
		return true
	}
	return len(tokens) > 0 && !slices.ContainsFunc(tokens, func(t sqltext.Token) bool {
		return t.Kind != sqltext.Literal || !strings.ContainsAny(t.Text, "'$")
	})
}
