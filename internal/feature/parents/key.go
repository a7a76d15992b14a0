package parents

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Key is a parent's value in each of a link's columns: text that the server
// reads, or nil for NULL.
type Key [][]byte

// Key returns the key that has the given values.
func (l *Link) Key(types *pgtype.Map, values []any) (Key, error) {
	if len(values) != len(l.columns) {
		return nil, fmt.Errorf("its Key has %d values for %d columns", len(values), len(l.columns))
	}
	key := make(Key, len(values))
	for i, v := range values {
		var err error
		if key[i], err = types.Encode(l.types[i].OID, pgx.TextFormatCode, v, []byte{}); err != nil {
			return nil, fmt.Errorf("its Key does not suit the column %q: %w", l.columns[i].Name, err)
		}
	}
	return key, nil
}

// match returns the condition for a parent's rows. text gives the SQL for each
// value of key that is not NULL.
func (l *Link) match(key Key, text func(column int) string) string {
	conditions := make([]string, len(key))
	for i, c := range l.columns {
		left, t := c.SQL(), l.types[i]
		if t.NeedsCast {
			left = sqltext.Cast(left, t.Name)
		}
		if key[i] == nil {
			conditions[i] = left + " IS NOT DISTINCT FROM NULL"
		} else {
			conditions[i] = left + " = " + sqltext.Cast(text(i), t.Name)
		}
	}
	return strings.Join(conditions, " AND ")
}

// Under returns a reader of one parent's rows.
func (l *Link) Under(src fetch.Reader, key Key) (fetch.Reader, error) {
	var args []any
	condition := l.match(key, func(i int) string {
		args = append(args, string(key[i]))
		return "$" + strconv.Itoa(len(src.Base.Args)+len(args))
	})
	return src.Where(condition, args...)
}
