package advice

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/ddl"
	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// index is one that a table has.
type index struct {
	ddl.Definition
	Name   string
	Unique bool
	Loose  string // its name as SQL, if it is a partition's and the parent's could adopt it
}

type indexColumn = ddl.Column

// parseSortKey reads a plan's sort key, and returns the tables that it uses.
func parseSortKey(key string) (indexColumn, []string) {
	rest, nulls := sqltext.ParseExpr(key).Cut("NULLS")
	rest, desc := rest.Cut("DESC")
	expr, collate := rest.Cut("COLLATE")
	column := indexColumn{Expr: expr.Unqualified().String(), Collation: strings.TrimPrefix(collate, "COLLATE "), Desc: desc != ""}
	column.NullsFirst = nulls == "NULLS FIRST" || nulls == "" && column.Desc
	return column, expr.Tables()
}

// canonical returns an order in the direction that makes its first column
// ascend, since an index can be read either way.
func (t *table) canonical(order []indexColumn) []indexColumn {
	out := make([]indexColumn, len(order))
	for i, c := range order {
		if c.Expr = t.plain(c.Expr); order[0].Desc {
			c = c.Reversed()
		}
		out[i] = c
	}
	return out
}

// lack notes that t needs an index. has reports whether a table has one as good.
func (j *judge) lack(ctx context.Context, reason string, t *table, need ddl.Need, has func(*table) bool) error {
	if need.Table = t.Table; t.root != nil {
		need.Table = ddl.Table{Schema: t.root.Schema, Name: t.root.Name, Kind: ddl.Partitioned}
	}
	var create []string
	for _, leaf := range t.leaves {
		partition, err := j.tables.of(ctx, plan.Node{Schema: leaf.Schema, Relation: leaf.Name})
		if err != nil {
			return err
		}
		need.Table.Partitions = append(need.Table.Partitions, ddl.Partition{Table: partition.Table, Loose: partition.loose()})
		if !has(partition) {
			create = append(create, partition.Create("", need.Definition))
		}
	}
	j.found.lack(lack{need, append(create, need.Table.Create("", need.Definition)), reason})
	return nil
}

// loose returns the names of t's indexes that its parent's could adopt, by their definitions.
func (t *table) loose() map[string]string {
	names := map[string]string{}
	for _, index := range t.indexes {
		if index.Columns = slices.Clone(index.Columns); index.Loose != "" {
			for i, c := range index.Columns {
				index.Columns[i].Expr = t.plain(c.Expr)
			}
			index.Predicate = conjunction(bareAll(conditions(index.Predicate)))
			names[index.String()] = index.Loose
		}
	}
	return names
}

func conjunction(terms []string) string {
	if len(terms) > 1 {
		return "(" + strings.Join(terms, ") AND (") + ")"
	}
	return strings.Join(terms, "")
}

func appendNew(list []string, more ...string) []string {
	for _, s := range more {
		if !slices.Contains(list, s) {
			list = append(list, s)
		}
	}
	return list
}
