package advice

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// index is one that a table has, or needs.
type index struct {
	Name      string
	Method    string
	Unique    bool
	Columns   []indexColumn
	Predicate string
}

type indexColumn struct {
	Expr       string
	Collation  string // quoted, or "" for the default
	Class      string // the same
	Desc       bool
	NullsFirst bool
}

// parseSortKey reads a plan's sort key, and returns the tables that it uses.
func parseSortKey(key string) (indexColumn, []string) {
	rest, nulls := sqltext.ParseExpr(key).Cut("NULLS")
	rest, desc := rest.Cut("DESC")
	expr, collate := rest.Cut("COLLATE")
	column := indexColumn{Expr: expr.Unqualified().String(), Collation: strings.TrimPrefix(collate, "COLLATE "), Desc: desc != ""}
	column.NullsFirst = nulls == "NULLS FIRST" || nulls == "" && column.Desc
	return column, expr.Tables()
}

func (c indexColumn) String() string {
	sql := c.Expr
	if sqltext.ColumnName(sql) == "" {
		sql = "(" + sql + ")"
	}
	if c.Collation != "" {
		sql += " COLLATE " + c.Collation
	}
	if c.Class != "" {
		sql += " " + c.Class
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

// definition returns what follows the table's name in CREATE INDEX.
func (i index) definition() string { return i.definitionWith("") }

// definitionWith is definition with a WITH clause.
func (i index) definitionWith(options string) string {
	list := make([]string, len(i.Columns))
	for k, c := range i.Columns {
		list[k] = c.String()
	}
	sql := " (" + strings.Join(list, ", ") + ")"
	if i.Method != "btree" {
		sql = " USING " + i.Method + sql
	}
	if options != "" {
		sql += " WITH (" + options + ")"
	}
	if i.Predicate != "" {
		sql += " WHERE " + i.Predicate
	}
	return sql
}

// canonical returns an order in the direction that makes its first column
// ascend, since an index can be read either way.
func (t *table) canonical(order []indexColumn) []indexColumn {
	out := make([]indexColumn, len(order))
	for i, c := range order {
		if c.Expr = t.plain(c.Expr); order[0].Desc {
			c.Desc, c.NullsFirst = !c.Desc, !c.NullsFirst
		}
		out[i] = c
	}
	return out
}

// create returns the statements that give t an index. has reports whether a
// table has one as good.
func (ts tables) create(ctx context.Context, t *table, wanted index, has func(*table) bool) ([]string, error) {
	if t.chunks != nil {
		// TimescaleDB refuses CONCURRENTLY. This holds up the writes to one chunk at a time.
		return []string{"CREATE INDEX ON " + t.name + wanted.definitionWith("timescaledb.transaction_per_chunk")}, nil
	}
	if t.root == "" {
		return []string{"CREATE INDEX CONCURRENTLY ON " + t.name + wanted.definition()}, nil
	}
	// A partitioned table cannot be indexed concurrently, but it adopts the
	// indexes that its partitions have, and gives one to each new partition.
	var create []string
	for _, leaf := range t.leaves {
		partition, err := ts.of(ctx, plan.Node{Schema: leaf.Schema, Relation: leaf.Name})
		if err != nil {
			return nil, err
		}
		if !has(partition) {
			create = append(create, "CREATE INDEX CONCURRENTLY ON "+partition.name+wanted.definition())
		}
	}
	return append(create, "CREATE INDEX ON "+t.root+wanted.definition()), nil
}

func appendNew(list []string, more ...string) []string {
	for _, s := range more {
		if !slices.Contains(list, s) {
			list = append(list, s)
		}
	}
	return list
}
