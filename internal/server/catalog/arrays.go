package catalog

import (
	"context"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/server/session"
)

// MisreadsArrays reports whether one of the base's arguments is an array of a type
// whose elements are not written as single values are. A regclass is compared
// with an array of oid, which takes no names; a driver sends a number as the
// "char" with that code; and boxes are set apart by semicolons.
func (b Base) MisreadsArrays(ctx context.Context, db session.DB) (misreads bool) {
	types := make([]string, len(b.Args))
	for i := range types {
		types[i] = "pg_typeof($" + strconv.Itoa(i+1) + ")"
	}
	sql := "WITH pgseek_base AS (" + b.SQL + ") SELECT ARRAY[" + strings.Join(types, ", ") + "] && '{_oid,_char,_box}'"
	// If the base is at fault, describing it will say so.
	_ = session.Try(ctx, db, func(db session.DB) error {
		return b.ask(ctx, db, sql, func(rows pgx.Rows) error {
			if !rows.Next() {
				return pgx.ErrNoRows
			}
			return rows.Scan(&misreads)
		})
	})
	return misreads
}
