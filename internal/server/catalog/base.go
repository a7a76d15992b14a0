// Package catalog asks the server about a base query: its columns, its key and
// the types of its sort values. It holds the one cache of what was learnt.
//
// The same SQL can mean another table after a migration, or for another tenant.
// So whatever in a [Shape] could change which rows come has a guard: a condition
// that the page's own statement selects.
package catalog

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/query"
)

// Base is a base query with its arguments, and what is known of it.
type Base struct {
	Query query.Base // normalized
	SQL   string
	Args  []any

	Comment    string // goes before each statement
	Tenant     string // from [WithTenant]
	Generation int64  // names the last schema change seen

	// Gate is set if SQL is that of a [rewrite.Settled]. Query is then nil.
	Gate string

	*Shape // nil until the base is described

	given query.Base // Query before the shape added to it, if it did
}

// With returns b reading another query, which has the same columns if the shape
// is to be kept.
func (b Base) With(q query.Base) (Base, error) {
	var err error
	b.Query = query.Normalize(q)
	b.Comment = cmp.Or(basequery.Of(b.Query).Comment, b.Comment)
	b.SQL, b.Args, err = b.Query.ToSql()
	return b, err
}

// Shaped returns b with a shape, which may be nil, and with the columns that it adds.
func (b Base) Shaped(sh *Shape) Base {
	if b.given != nil {
		b, _ = b.With(b.given)
		b.given = nil
	}
	if b.Shape = sh; sh != nil && sh.Added != "" {
		return b.selecting(sh.Added)
	}
	return b
}

func (b Base) selecting(items string) Base {
	given := b.Query
	b, _ = b.With(basequery.Of(given).Selecting(items))
	b.given = given
	return b
}

// Rewritable returns b as the forms read it.
func (b Base) Rewritable() rewrite.Base {
	of := rewrite.Base{SQL: b.SQL, Fences: b.Fences, Schema: b.Schema, Settled: b.Gate != "", Unread: b.Unread, KeyNotNull: b.keyNotNull()}
	for i, t := range b.Order {
		exact := []uint32{pgtype.Float8OID, pgtype.Float4OID, pgtype.Int4OID, pgtype.Int2OID}
		of.Order = append(of.Order, rewrite.Term{
			SQL: t.SQL(), Type: t.Type, Desc: t.Desc, NotNull: t.NotNull, Key: t.Key, Float: slices.Contains(exact, b.Terms[i].OID),
			NullsLast: t.Nulls == query.NullsLast || t.Nulls == query.NullsDefault && !t.Desc,
		})
	}
	return of
}

// In returns b to be read in a form.
func (b Base) In(form rewrite.Form) rewrite.Chosen {
	return rewrite.Chosen{SQL: b.SQL, Args: b.Args, Form: form, Fences: b.Fences}
}

// Mark writes into a statement which schema it is meant for. pgx and the server
// keep a statement's types by its text, and must not use those of another.
func (b Base) Mark(sql string) string {
	var mark, generation string
	if b.Shape != nil {
		mark = b.mark
	}
	if b.Generation > 0 {
		generation = " /* schema " + strconv.FormatInt(b.Generation, 10) + " */"
	}
	return b.Comment + sql + mark + generation
}

// Fields returns the base's columns as they are now.
func (b Base) Fields(ctx context.Context, db session.DB) (fields []pgconn.FieldDescription, err error) {
	err = b.ask(ctx, db, "SELECT * FROM ("+b.SQL+") p LIMIT 0", func(rows pgx.Rows) error {
		fields = slices.Clone(rows.FieldDescriptions())
		return nil
	})
	return fields, err
}

// ask runs a statement that holds the base and reads none of its rows. No earlier
// description of the statement may answer for it.
func (b Base) ask(ctx context.Context, db session.DB, sql string, read func(pgx.Rows) error) error {
	run := func(db session.DB, sql string, args []any) error {
		rows, err := session.Query(ctx, db, sql, args...)
		if err != nil {
			return err
		}
		err = read(rows)
		if rows.Close(); rows.Err() != nil {
			return rows.Err()
		}
		return err
	}
	// This mode keeps nothing and suits any pooler. It cannot encode every
	// argument, but types do not depend on their values. Some bases refuse a NULL.
	for _, args := range [][]any{make([]any, len(b.Args)), b.Args} {
		unprepared := append([]any{pgx.QueryExecModeExec}, args...)
		err := session.Try(ctx, db, func(db session.DB) error { return run(db, b.Comment+sql, unprepared) })
		if err == nil || ctx.Err() != nil || session.ServerError(err, session.UndefinedColumn, session.UndefinedTable, session.QueryCanceled, session.LockNotAvailable) != nil {
			return err
		}
	}
	// Some have types only with their arguments inlined, or refuse a NULL for an
	// argument that can be encoded only once its type is known.
	b.Generation = generations.Add(1)
	return session.Try(ctx, db, func(db session.DB) error { return run(db, b.Mark(sql), b.Args) })
}

type tenantKey struct{}

// WithTenant is pgstore.WithTenant.
func WithTenant(ctx context.Context, name string) context.Context {
	return context.WithValue(ctx, tenantKey{}, name)
}

// TenantOf returns the name given to [WithTenant], or "".
func TenantOf(ctx context.Context) string {
	name, _ := ctx.Value(tenantKey{}).(string)
	return name
}
