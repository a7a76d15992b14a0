package basequery

import (
	"database/sql/driver"
	"reflect"
)

// Rehearse calls each driver.Valuer among args, so that one which panics does so
// while no connection is held. Neither pgxpool nor database/sql gets back the
// connection on which an argument panicked. Errors are left to the driver.
func Rehearse(args []any) {
	for _, arg := range args {
		rehearse(arg)
	}
}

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
