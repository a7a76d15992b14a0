package lists

import (
	"fmt"
	"slices"
	"strings"
)

// fromItem is a table in a FROM clause, or what stands for one.
type fromItem struct {
	role    string // the alias that templates know it by
	alias   string // the one that the base has
	columns []string
	table   bool // it is no view, CTE or subquery
}

// reference returns a FROM item with the columns and the key of one of [awkward].
func (g *generator) reference(table, role string) (string, fromItem) {
	t, name := awkward[table], g.kind.table(table)
	item := fromItem{role: role, alias: g.alias(role, name), columns: t.columns}
	as := g.pick(" ", " ", " AS ") + item.alias
	if g.shadows(table) {
		return name + as, item
	}
	switch draw := g.IntN(20); {
	case draw == 0:
		name += "_view"
	case draw == 1:
		name += "_barrier"
	case draw == 2:
		name, as = "("+renamed(t, name)+")", as+" ("+strings.Join(t.columns, ", ")+")"
	case draw == 3 && !g.locks:
		cte := fmt.Sprint("named", len(g.ctes))
		g.cte(cte+" ("+strings.Join(t.columns, ", ")+")", renamed(t, name))
		name = cte
	case (draw == 4 || draw == 5) && !g.locks:
		name = "(" + g.halves(t, name) + ")"
	default:
		item.table = true
		return g.spelt(t, name, item.alias), item
	}
	g.disguised = true
	return name + as, item
}

// spelt returns one of the ways to name a table itself.
func (g *generator) spelt(t awkwardTable, name, alias string) string {
	switch draw := g.IntN(10); {
	case draw == 0:
		return "public." + name + " AS " + alias
	case draw == 1:
		return "ONLY " + name + " " + alias
	case draw == 2 && t.swapped != nil:
		return name + " " + alias + " (" + g.pick(t.swapped...) + ")"
	case name == "t" && draw < 7:
		return "parted " + alias
	case name == alias:
		return name
	}
	return name + " " + alias
}

// alias returns one that the base does not have yet. It may be the table's name, or
// one that pgseek's own SQL is likely to have.
func (g *generator) alias(role, table string) string {
	alias := g.pick(role, role, role, table, g.pick("p", "k", "t", "v", `"Odd one"`))
	for slices.Contains(g.aliases, alias) {
		alias = fmt.Sprint(role, g.IntN(100))
	}
	g.aliases = append(g.aliases, alias)
	return alias
}

// shadows reports whether a CTE has a table's name. The first call decides. The CTE
// changes a column, and may read one that it does not select, so that it shows if it is
// applied twice or not at all.
func (g *generator) shadows(table string) bool {
	shadowed, decided := g.shadowed[table]
	if decided {
		return shadowed
	}
	shadowed = !g.locks && g.chance(6)
	if g.shadowed[table] = shadowed; shadowed {
		t, name := awkward[table], g.kind.table(table)
		list, changed := slices.Clone(t.columns), g.pick(t.shifted...)
		list[slices.Index(list, changed)] = changed + " + 1 AS " + changed
		source := name
		if g.recursive {
			source = "public." + name
		}
		g.cte(name, "SELECT "+strings.Join(list, ", ")+" FROM "+source+g.pick("", " WHERE tableoid > 0"))
		g.disguised = true
	}
	return shadowed
}

// renamed selects each of a table's columns under the name of the next.
func renamed(t awkwardTable, name string) string {
	list := make([]string, len(t.columns))
	for i, column := range t.columns {
		list[i] = column + " AS " + t.columns[(i+1)%len(list)]
	}
	return "SELECT " + strings.Join(list, ", ") + " FROM " + name
}

// halves selects a table as a union whose branches differ in their types.
func (g *generator) halves(t awkwardTable, name string) string {
	lists := [2][]string{slices.Clone(t.columns), slices.Clone(t.columns)}
	for i, column := range t.columns {
		if cast, ok := t.retyped[column]; ok && g.chance(2) {
			lists[g.IntN(2)][i] = column + "::" + cast + " AS " + column
		}
	}
	return "SELECT " + strings.Join(lists[0], ", ") + " FROM " + name + " WHERE id % 2 = 0 UNION ALL " +
		"SELECT " + strings.Join(lists[1], ", ") + " FROM " + name + " WHERE id % 2 = 1"
}
