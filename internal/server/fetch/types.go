package fetch

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/query"
)

// Type is the type of a value, with any domain stripped.
type Type struct {
	OID  uint32
	Name string

	// NeedsCast says that the value has no operators until it is cast to the type.
	NeedsCast bool
}

// Types returns the types of expressions over the base. It reads no rows.
func (r Reader) Types(ctx context.Context, expressions []string) ([]Type, error) {
	// The outer join makes a row to take the types of. CASE strips a domain.
	var list, declared, stripped []string
	for i, sql := range expressions {
		list = append(list, fmt.Sprintf("%s AS v%d", sql, i))
		declared = append(declared, fmt.Sprintf("pg_typeof(p.v%d)::oid", i))
		stripped = append(stripped, fmt.Sprintf("pg_typeof(CASE WHEN true THEN p.v%d END)::oid", i))
	}
	var oids [2]string
	err := session.ScanOne(ctx, r.DB, []any{&oids[0], &oids[1]}, r.Base.Mark(
		"SELECT ARRAY["+strings.Join(declared, ", ")+"]::text, ARRAY["+strings.Join(stripped, ", ")+"]::text"+
			" FROM (SELECT 1) one LEFT JOIN (SELECT "+strings.Join(list, ", ")+" FROM ("+r.Base.SQL+") p LIMIT 0) p ON true"), r.Base.Args...)
	if err != nil {
		return nil, err
	}
	// Asked apart from the base, since Citus does not join its tables to a catalog.
	return session.Collect[Type](ctx, r.DB, `SELECT t.oid, format_type(t.oid, -1), t.typtype = 'e' AND v.declared <> t.oid
		FROM unnest($1::oid[], $2::oid[]) WITH ORDINALITY v (declared, stripped, n)
		JOIN pg_catalog.pg_type t ON t.oid = v.stripped ORDER BY v.n`, oids[0], oids[1])
}

// Where returns a reader of those rows that pass a condition on p, whose
// placeholders are numbered on from the base's.
func (r Reader) Where(condition string, args ...any) (_ Reader, err error) {
	r.Base, err = r.Base.With(query.Raw(rewrite.Filtered(r.Base.SQL, condition, r.Planner.Plain()), slices.Concat(r.Base.Args, args)...))
	return r, err
}
