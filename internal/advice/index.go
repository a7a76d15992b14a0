package advice

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// neededIndex is the index that would serve one scan: its equality filters, and
// then the order.
type neededIndex struct {
	scan  plan.Node
	fixed []plan.Equality // those of the scan's that can be indexed
	order []indexColumn
}

type indexColumn struct {
	Expr       string
	Collation  string // quoted, or "" for the default
	Desc       bool
	NullsFirst bool
}

func (c indexColumn) reversed() indexColumn {
	c.Desc, c.NullsFirst = !c.Desc, !c.NullsFirst
	return c
}

func (c indexColumn) String() string {
	sql := c.Expr
	if sqltext.ColumnName(sql) == "" {
		sql = "(" + sql + ")"
	}
	if c.Collation != "" {
		sql += " COLLATE " + c.Collation
	}
	if c.Desc {
		sql += " DESC"
	}
	if c.NullsFirst && !c.Desc {
		sql += " NULLS FIRST"
	} else if !c.NullsFirst && c.Desc {
		sql += " NULLS LAST"
	}
	return sql
}

// table is what the catalog says of a scanned table.
type table struct {
	name    string
	root    string   // the partitioned table that it is part of, or ""
	texts   []string // its text and varchar columns, quoted
	indexes []existingIndex
}

type existingIndex struct {
	Predicate string
	Columns   []indexColumn
}

// statements returns the SQL that creates w, which is nothing if it exists.
func (w neededIndex) statements(ctx context.Context, db session.DB) (create []string, obstacle string, err error) {
	t, err := loadTable(ctx, db, w.scan.Schema, w.scan.Relation)
	if err != nil {
		return nil, "", err
	}
	var list []string
	for _, e := range plan.Equalities(w.scan.Filter) {
		if column := (indexColumn{Expr: t.plain(e.Expr)}).String(); indexable(ctx, db, t.name, column) {
			w.fixed, list = append(w.fixed, e), appendNew(list, []string{column})
		}
	}
	if w.existsOn(t) {
		return nil, "", nil
	}
	for _, c := range t.canonical(w.order) {
		if list = append(list, c.String()); !indexable(ctx, db, t.name, c.String()) {
			return nil, notImmutable, nil
		}
	}
	columns := " (" + strings.Join(list, ", ") + ")"
	if t.root == "" {
		return []string{"CREATE INDEX CONCURRENTLY ON " + t.name + columns}, "", nil
	}

	// A partitioned table cannot be indexed concurrently, but it adopts the
	// indexes that its partitions have, and gives one to each new partition.
	leaves, err := session.Collect[struct{ Schema, Name string }](ctx, db, `
		SELECT n.nspname::text, c.relname::text FROM pg_partition_tree($1::text::regclass) p
		JOIN pg_catalog.pg_class c ON c.oid = p.relid AND c.relkind = 'r' JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace ORDER BY 1, 2`, t.root)
	for _, leaf := range leaves {
		partition, err := loadTable(ctx, db, leaf.Schema, leaf.Name)
		if err != nil {
			return nil, "", err
		}
		if !w.existsOn(partition) {
			create = append(create, "CREATE INDEX CONCURRENTLY ON "+partition.name+columns)
		}
	}
	return append(create, "CREATE INDEX ON "+t.root+columns), "", err
}

func (w neededIndex) existsOn(t table) bool {
	return slices.ContainsFunc(t.indexes, func(index existingIndex) bool { return w.servedBy(index, t) })
}

// indexable tries an expression on an empty, temporary twin of a table. Where it
// cannot, as on a replica, it assumes the best.
func indexable(ctx context.Context, db session.DB, table, column string) bool {
	if !strings.HasPrefix(column, "(") {
		return true
	}
	err := session.Scratch(ctx, db, []string{"CREATE TEMPORARY TABLE pgseek_trial (LIKE " + table + ")", "CREATE INDEX ON pgseek_trial (" + column + ")"},
		func(session.DB) error { return nil })
	return session.ServerError(err, session.InvalidDefinition, session.FeatureNotSupported) == nil
}

func loadTable(ctx context.Context, db session.DB, schema, name string) (t table, err error) {
	err = session.ScanOne(ctx, db, []any{&t.name, &t.root, &t.texts, &t.indexes}, `
		SELECT format('%s.%I', r.relnamespace::regnamespace, r.relname),
		       coalesce((SELECT format('%s.%I', relnamespace::regnamespace, relname) FROM pg_catalog.pg_class WHERE oid = pg_partition_root(r.oid)), ''),
		       ARRAY(SELECT quote_ident(attname) FROM pg_catalog.pg_attribute WHERE attrelid = r.oid AND atttypid IN ('text'::regtype, 'varchar'::regtype)),
		       (SELECT coalesce(json_agg(json_build_object(
		                   'Predicate', pg_get_expr(i.indpred, i.indrelid),
		                   'Columns', (SELECT json_agg(json_build_object(
		                                   'Expr', CASE WHEN o.opcdefault THEN pg_get_indexdef(i.indexrelid, k + 1, false) END,
		                                   'Collation', (SELECT quote_ident(collname) FROM pg_catalog.pg_collation WHERE oid = i.indcollation[k] AND collname <> 'default'),
		                                   'Desc', i.indoption[k] & 1 > 0,
		                                   'NullsFirst', i.indoption[k] & 2 > 0) ORDER BY k)
		                               FROM generate_series(0, i.indnkeyatts - 1) k JOIN pg_catalog.pg_opclass o ON o.oid = i.indclass[k]))), '[]')
		        FROM pg_catalog.pg_index i JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid JOIN pg_catalog.pg_am am ON am.oid = c.relam
		        WHERE i.indrelid = r.oid AND i.indisvalid AND am.amname = 'btree')
		FROM pg_catalog.pg_class r WHERE r.oid = format('%I.%I', $1::text, $2::text)::regclass`, schema, name)
	if err != nil {
		err = fmt.Errorf("read the indexes of %s: %w", name, err)
	}
	return t, err
}

// plain removes the cast to text that plans put on a varchar or collated column.
func (t table) plain(expr string) string {
	expr = sqltext.ParseExpr(expr).String()
	if i := slices.IndexFunc(t.texts, func(name string) bool { return expr == "("+name+")::text" }); i >= 0 {
		return t.texts[i]
	}
	return expr
}

// canonical returns an order in the direction that makes its first column
// ascend, since an index can be read either way.
func (t table) canonical(order []indexColumn) []indexColumn {
	out := make([]indexColumn, len(order))
	for i, c := range order {
		if c.Expr = t.plain(c.Expr); order[0].Desc {
			c = c.reversed()
		}
		out[i] = c
	}
	return out
}

// servedBy reports whether index has w's equality filters, in its first columns
// or its predicate, and then w's order.
func (w neededIndex) servedBy(index existingIndex, t table) bool {
	filters, unmet := sqltext.ParseExpr(w.scan.Filter).Unqualified().Split("AND"), slices.Clone(w.fixed)
	for _, condition := range sqltext.ParseExpr(index.Predicate).Split("AND") {
		if !slices.ContainsFunc(filters, func(f sqltext.Expr) bool { return f.String() == condition.String() }) {
			return false
		}
		unmet = slices.DeleteFunc(unmet, func(e plan.Equality) bool { return e.Condition == condition.String() })
	}
	columns := index.Columns
	for len(columns) > 0 && len(unmet) > 0 {
		n := len(unmet)
		if unmet = slices.DeleteFunc(unmet, func(e plan.Equality) bool { return t.plain(e.Expr) == t.plain(columns[0].Expr) }); len(unmet) == n {
			return false
		}
		columns = columns[1:]
	}
	return len(unmet) == 0 && len(columns) >= len(w.order) && slices.Equal(t.canonical(columns[:len(w.order)]), t.canonical(w.order))
}
