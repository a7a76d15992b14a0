package advice

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// table is what the catalog says of a scanned table. Its names are quoted.
type table struct {
	ddl.Table
	oid        uint32
	root       *relation                      // the partitioned table that it is part of
	partitions []relation                     // at every level, if it is that table
	rows       float64                        // by its statistics; not positive without any
	whole      struct{ Rows, Blocks float64 } // with the other partitions
	secured    bool                           // row-level security applies to the role
	policies   string                         // their conditions
	columns    []tableColumn
	indexes    []index

	// Once [table.readStatistics] has run, these say how many values each column has, and
	// how well its order agrees with the table's.
	values, correlation map[string]float64

	// chunks has the rows of each chunk, if it is a hypertable. Its own are then the most of those.
	chunks map[[2]string]float64
}

// relation is a member of a tree of partitions.
type relation struct {
	OID, Parent               uint32
	Schema, Name              string // quoted
	Nspname, Relname, Relkind string
	Indexes                   []string
}

func (r relation) scan() plan.Node { return plan.Node{Schema: r.Nspname, Relation: r.Relname} }

func (r relation) kind() ddl.Kind {
	switch r.Relkind {
	case "p":
		return ddl.Partitioned
	case "f":
		return ddl.Foreign
	}
	return ddl.Ordinary
}

// under returns those of t's partitions that have the given parent, each with its own.
func (t *table) under(parent uint32) (level []ddl.Table) {
	for _, p := range t.partitions {
		if p.Parent == parent {
			level = append(level, ddl.Table{Schema: p.Schema, Name: p.Name, Kind: p.kind(), Indexes: p.Indexes, Partitions: t.under(p.OID)})
		}
	}
	return level
}

type tableColumn struct {
	Name, Type string
	Compared   string // the type that plans cast it to: text for a varchar, or a domain's own
	Collation  string // as in [ddl.Column]
	NotNull    bool
	Leakproof  bool // its comparisons are
}

// tables remembers the tables that one verdict has looked at.
type tables struct {
	db    session.DB
	known map[[2]string]*table

	hypertables []hypertable
	renames     renames
	barred      []string // the tables that the base reads only through a security barrier
}

func (ts tables) of(ctx context.Context, scan plan.Node) (*table, error) {
	key := [2]string{scan.Schema, scan.Relation}
	if t := ts.known[key]; t != nil {
		return t, nil
	}
	t := new(table)
	err := session.ScanOne(ctx, ts.db, []any{&t.oid, &t.Schema, &t.Name, &t.root, &t.partitions, &t.Path, &t.rows, &t.whole, &t.secured, &t.policies, &t.columns, &t.indexes},
		tableSQL, scan.Schema, scan.Relation)
	if t.root != nil && t.root.OID == t.oid {
		t.Kind, t.Partitions = ddl.Partitioned, t.under(t.oid)
	}
	if err == nil {
		err = t.simplifyPredicates(ctx, ts.db)
	}
	if err == nil && ts.isHypertable(scan) {
		t.Kind, err = ddl.Hypertable, t.readChunks(ctx, ts.db, scan)
	}
	if err != nil {
		return nil, fmt.Errorf("read the indexes of %s: %w", scan.Relation, err)
	}
	ts.known[key] = t
	return t, nil
}

const tableSQL = `
	SELECT r.oid, quote_ident(n.nspname), quote_ident(r.relname),
	       (SELECT json_build_object('OID', c.oid::int8, 'Schema', quote_ident(s.nspname), 'Name', quote_ident(c.relname), 'Nspname', s.nspname, 'Relname', c.relname)
	        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace s ON s.oid = c.relnamespace WHERE c.oid = pg_partition_root(r.oid)),
	       (SELECT coalesce(json_agg(json_build_object(
	                   'OID', c.oid::int8, 'Parent', p.parentrelid::oid::int8, 'Relkind', c.relkind,
	                   'Schema', quote_ident(s.nspname), 'Name', quote_ident(c.relname), 'Nspname', s.nspname, 'Relname', c.relname,
	                   'Indexes', ARRAY(SELECT x.relname FROM pg_catalog.pg_index i JOIN pg_catalog.pg_class x ON x.oid = i.indexrelid
	                                    WHERE i.indrelid = c.oid AND i.indisvalid)) ORDER BY s.nspname, c.relname), '[]')
	        FROM pg_partition_tree(r.oid) p
	        JOIN pg_catalog.pg_class c ON c.oid = p.relid JOIN pg_catalog.pg_namespace s ON s.oid = c.relnamespace WHERE p.level > 0),
	       (SELECT coalesce(string_agg(quote_ident(s), ', ' ORDER BY k), 'pg_catalog')
	        FROM unnest(current_schemas(false)) WITH ORDINALITY u (s, k) WHERE s !~ '^pg_temp_'),
	       r.reltuples::float8,
	       (SELECT json_build_object('Rows', sum(greatest(reltuples, 0)), 'Blocks', sum(relpages)) FROM pg_catalog.pg_class
	        WHERE oid = ANY (ARRAY(SELECT relid::oid FROM pg_partition_tree(pg_partition_root(r.oid))) || r.oid) AND relkind <> 'p'),
	       row_security_active(r.oid) OR coalesce(row_security_active(pg_partition_root(r.oid)), false),
	       (SELECT coalesce(string_agg(pg_get_expr(polqual, polrelid), ' '), '') FROM pg_catalog.pg_policy WHERE polrelid IN (r.oid, pg_partition_root(r.oid))),
	       (SELECT coalesce(json_agg(json_build_object(
	                   'Name', quote_ident(a.attname), 'Type', format_type(a.atttypid, a.atttypmod), 'NotNull', a.attnotnull,
	                   'Collation', (SELECT quote_ident(collname) FROM pg_catalog.pg_collation WHERE oid = a.attcollation AND collname <> 'default'),
	                   'Compared', CASE WHEN base = 'varchar'::regtype THEN 'text' ELSE format_type(base, -1) END,
	                   'Leakproof', base = 'varchar'::regtype OR EXISTS (
	                       SELECT FROM pg_catalog.pg_operator o JOIN pg_catalog.pg_proc p ON p.oid = o.oprcode
	                       WHERE o.oprname = '>=' AND o.oprleft = base AND o.oprright = base AND p.proleakproof)) ORDER BY a.attnum), '[]')
	        FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid, coalesce(nullif(t.typbasetype, 0), t.oid) base
	        WHERE a.attrelid = r.oid AND a.attnum > 0),
	       (SELECT coalesce(json_agg(json_build_object(
	                   'Name', c.relname, 'Method', am.amname, 'Unique', i.indisunique, 'Predicate', pg_get_expr(i.indpred, i.indrelid),
	                   'Columns', (SELECT json_agg(json_build_object(
	                                   'Expr', pg_get_indexdef(i.indexrelid, k + 1, false),
	                                   'Class', CASE WHEN NOT o.opcdefault THEN quote_ident(o.opcname) END,
	                                   'Collation', (SELECT quote_ident(collname) FROM pg_catalog.pg_collation WHERE oid = i.indcollation[k] AND collname <> 'default'),
	                                   'Desc', i.indoption[k] & 1 > 0,
	                                   'NullsFirst', i.indoption[k] & 2 > 0) ORDER BY k)
	                               FROM generate_series(0, i.indnkeyatts - 1) k JOIN pg_catalog.pg_opclass o ON o.oid = i.indclass[k])) ORDER BY c.relname), '[]')
	        FROM pg_catalog.pg_index i JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid JOIN pg_catalog.pg_am am ON am.oid = c.relam
	        WHERE i.indrelid = r.oid AND i.indisvalid)
	FROM pg_catalog.pg_class r JOIN pg_catalog.pg_namespace n ON n.oid = r.relnamespace
	WHERE r.relname = $2::text AND (n.nspname = $1::text OR $1::text = 'pg_temp' AND n.oid = pg_my_temp_schema())`

// simplifyPredicates writes each index's predicate as a plan would: NOT draft
// for draft = false.
func (t *table) simplifyPredicates(ctx context.Context, db session.DB) error {
	for i, index := range t.indexes {
		if index.Predicate == "" {
			continue
		}
		root, err := t.explainOnTwin(ctx, db, "WHERE "+index.Predicate)
		if err != nil && refusal(err) == nil {
			return err
		} else if root.Filter != "" {
			t.indexes[i].Predicate = root.Filter
		}
	}
	return nil
}

// partOf reports whether t is the named table, or one of its partitions.
func (t *table) partOf(name string) bool {
	return t.String() == name || t.root != nil && t.root.Schema+"."+t.root.Name == name
}

// column returns the column that expr is, if it is no more than that.
func (t *table) column(expr string) (tableColumn, bool) {
	expr = t.plain(expr)
	i := slices.IndexFunc(t.columns, func(c tableColumn) bool { return c.Name == expr })
	if i < 0 {
		return tableColumn{}, false
	}
	return t.columns[i], true
}

// plain removes the cast that plans put on a varchar, a domain or a collated column.
func (t *table) plain(expr string) string {
	expr = sqltext.ParseExpr(expr).String()
	if i := slices.IndexFunc(t.columns, func(c tableColumn) bool { return expr == "("+c.Name+")::"+c.Compared }); i >= 0 {
		return t.columns[i].Name
	}
	return expr
}

// uniqueKey returns the columns of a unique index that has none but those given.
func (t *table) uniqueKey(columns []string) (key []string, found bool) {
	for _, index := range t.indexes {
		key = t.exprs(index.Columns)
		if index.Unique && index.Predicate == "" && subset(key, columns) {
			return key, true
		}
	}
	return nil, false
}

func (t *table) exprs(columns []indexColumn) []string {
	exprs := make([]string, len(columns))
	for i, c := range columns {
		exprs[i] = t.plain(c.Expr)
	}
	return exprs
}

func subset(some, all []string) bool {
	return !slices.ContainsFunc(some, func(s string) bool { return !slices.Contains(all, s) })
}
