package snapshot

import (
	"database/sql/driver"
	"encoding/json"
	"reflect"

	"github.com/jackc/pgx/v5/pgtype"
)

// valuerMethods calls each method by which pgx asks an argument for its value.
var valuerMethods = []func(any) (any, bool){
	method(driver.Valuer.Value),
	method(pgtype.BitsValuer.BitsValue), method(pgtype.BoolValuer.BoolValue), method(pgtype.BoxValuer.BoxValue),
	method(pgtype.BytesValuer.BytesValue), method(pgtype.CircleValuer.CircleValue), method(pgtype.DateValuer.DateValue),
	method(pgtype.Float64Valuer.Float64Value), method(pgtype.HstoreValuer.HstoreValue), method(pgtype.Int64Valuer.Int64Value),
	method(pgtype.IntervalValuer.IntervalValue), method(pgtype.LineValuer.LineValue), method(pgtype.LsegValuer.LsegValue),
	method(pgtype.NetipPrefixValuer.NetipPrefixValue), method(pgtype.NumericValuer.NumericValue), method(pgtype.PathValuer.PathValue),
	method(pgtype.PointValuer.PointValue), method(pgtype.PolygonValuer.PolygonValue), method(pgtype.TextValuer.TextValue),
	method(pgtype.TIDValuer.TIDValue), method(pgtype.TimeValuer.TimeValue), method(pgtype.TimestampValuer.TimestampValue),
	method(pgtype.TimestamptzValuer.TimestamptzValue), method(pgtype.TSVectorValuer.TSVectorValue), method(pgtype.Uint32Valuer.Uint32Value),
	method(pgtype.Uint64Valuer.Uint64Value), method(pgtype.UUIDValuer.UUIDValue),
}

var marshalJSON = method(json.Marshaler.MarshalJSON)

// method returns a function that calls a method on a pointer, if it has it.
func method[I, V any](call func(I) (V, error)) func(pointer any) (any, bool) {
	return func(pointer any) (value any, ok bool) {
		valuer, has := pointer.(I)
		if !has {
			return nil, false
		}
		// pgx may never call this one, which may come from an embedded nil.
		defer func() { _ = recover() }()
		value, err := call(valuer)
		// A value that gives itself is read by its contents.
		own := reflect.TypeOf(pointer)
		return value, err == nil && reflect.TypeOf(value) != own && reflect.TypeOf(value) != own.Elem()
	}
}
