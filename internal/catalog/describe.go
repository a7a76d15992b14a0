package catalog

import (
	"context"
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/column"
	"github.com/pgseek/pgseek/internal/rewrite"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/query"
)

// Describe asks the server about base in the given sort. It reads none of the
// base's rows. If sorts has no key, the primary key is used.
func Describe(ctx context.Context, db session.DB, base Base, sorts query.Sorts, sort string) (*Shape, error) {
	if _, err := WithAnyKey(sorts).Order(sort); err != nil {
		return nil, err
	}
	sh := new(Shape)
	return sh, session.Try(ctx, db, func(db session.DB) error {
		return (&describer{db: db, base: base}).describe(ctx, sh, sorts, sort)
	})
}

// WithAnyKey lets a sort be checked before the catalog has named the key.
func WithAnyKey(sorts query.Sorts) query.Sorts {
	if len(sorts.Key) == 0 {
		sorts.Key = []string{"(primary key)"}
	}
	return sorts
}

type describer struct {
	db     session.DB
	base   Base
	fields []pgconn.FieldDescription
	facts  *facts
}

func (d *describer) describe(ctx context.Context, sh *Shape, sorts query.Sorts, sort string) (err error) {
	if d.fields, err = d.base.Fields(ctx, d.db); err != nil {
		return fmt.Errorf("base query: %w", err)
	}
	if d.facts, err = loadFacts(ctx, d.db, d.base.SQL); err != nil {
		return err
	}
	d.facts.fillOrigins(d.base.SQL, d.fields)
	sh.Server, sh.Columns = d.facts.Server, column.Names(d.fields)
	if sorts.Key, err = d.describeKey(sh, sorts); err != nil {
		return err
	}
	declared, err := sorts.Order(sort)
	if err != nil {
		return err
	}
	sh.Filtered = !sh.KeyProven || hasWhere(d.base.SQL)

	for _, term := range declared {
		t, err := d.describeTerm(ctx, &term)
		if err != nil {
			return err
		}
		plain := term
		if t.Column >= 0 {
			if table, c := d.facts.origin(d.fields[t.Column]); c != nil {
				t.Stored, plain.NotNull = true, false
				if term.NotNull = d.isNotNull(term, table, c); term.NotNull {
					t.table, t.notNull = table, c
				}
			}
		}
		sh.Order, sh.PlainOrder, sh.Terms = append(sh.Order, term), append(sh.PlainOrder, plain), append(sh.Terms, t)
	}
	sh.Fences = d.fences(sh)
	for _, key := range keyColumns(sorts) {
		i := slices.IndexFunc(declared, func(t query.Term) bool { return t.SQL() == key.SQL() })
		described := sh.PlainOrder[i].Column
		described.Expr = declared[i].Expr
		sh.Key = append(sh.Key, described)
	}
	sh.OrderID, sh.KeyNames, sh.mark = sh.Order.String(), sorts.Key, d.mark(sh)
	return nil
}

func hasWhere(sql string) bool {
	q := sqltext.Outline(sql)
	return q == nil || !q.Where.Empty()
}

// isNotNull reports whether a term that is a table's column can be taken not to
// be NULL, under a guard. The user's NotNull counts only beside a constraint: to
// disbelieve it costs an index range, and to believe it could lose rows.
func (d *describer) isNotNull(term query.Term, t *table, c *tableColumn) bool {
	// A column with a place for NULLs has an index that names that place.
	evident := t.whole && (slices.Contains(t.Key, c.Number) || t.Ordinary && term.Nulls == query.NullsDefault)
	return c.NotNull && (evident || term.NotNull) && !d.facts.Server.Citus
}

// mark returns a comment that differs wherever a statement's types could.
func (d *describer) mark(sh *Shape) string {
	sum := fnv.New32a()
	_, _ = fmt.Fprintf(sum, "%q", d.base.Tenant)
	for _, f := range d.fields {
		_, _ = fmt.Fprintf(sum, "%q %d %d", f.Name, f.DataTypeOID, f.TypeModifier)
	}
	for _, t := range sh.Terms {
		_, _ = fmt.Fprint(sum, " ", t.OID)
	}
	return fmt.Sprintf(" /* pgseek %08x */", sum.Sum32())
}

// fences returns the terms that may be distances. A view or a function can hide
// one, and then its type is all that shows.
func (d *describer) fences(sh *Shape) (fences rewrite.Fences) {
	for i, t := range sh.Order {
		inText := rewrite.FencesIn(d.base.SQL, []rewrite.Term{{SQL: t.SQL(), Key: t.Key}}) != 0
		hidden := sh.Server.OwnDistances && !t.Key && slices.Contains([]uint32{pgtype.Float4OID, pgtype.Float8OID, pgtype.Int8OID}, sh.Terms[i].OID)
		if !sh.Terms[i].Stored && (inText || hidden) {
			fences |= 1 << i
		}
	}
	return fences
}
