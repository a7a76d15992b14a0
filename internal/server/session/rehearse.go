package session

import (
	"database/sql/driver"
	"reflect"
)

// rehearse calls arg if it is a driver.Valuer, or each one in it if it is a list,
// so that one which panics does so while no connection is held. It is for a
// wrapper or database/sql, whose connection pgseek could not release. Errors are
// left to the driver.
func rehearse(arg any) {
	switch arg.(type) {
	case nil, string, int, int32, int64, bool: // the usual ones, without reflection
		return
	case driver.Valuer:
		_, _ = driver.DefaultParameterConverter.ConvertValue(arg) // which knows a nil pointer
		return
	}
	list := reflect.Indirect(reflect.ValueOf(arg))
	if list.Kind() != reflect.Slice && list.Kind() != reflect.Array {
		return
	}
	if element := list.Type().Elem(); element.Kind() == reflect.Interface || element.Implements(reflect.TypeFor[driver.Valuer]()) {
		for i := range list.Len() {
			rehearse(list.Index(i).Interface())
		}
	}
}
