package advice

import (
	"context"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// index is one that a table has.
type index struct {
	ddl.Definition
	Name   string
	Unique bool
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
	whole := t
	if t.root != nil {
		var err error
		if whole, err = j.tables.of(ctx, t.root.scan()); err != nil {
			return err
		}
	}
	need.Table = whole.Table
	var create []string
	for _, p := range whole.partitions {
		if p.kind() != ddl.Ordinary {
			continue
		}
		leaf, err := j.tables.of(ctx, p.scan())
		if err != nil {
			return err
		}
		if !has(leaf) {
			create = append(create, leaf.Create("", need.Definition))
		}
	}
	j.found.lack(lack{Need: need, create: append(create, need.Table.Create("", need.Definition)), reason: reason})
	return nil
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
