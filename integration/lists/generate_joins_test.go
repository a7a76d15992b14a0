package lists

import (
	"strings"
)

// neighbour is a table that i can be joined to.
type neighbour struct {
	table, role string
	links       []string
	filters     []string // # stands for a small number
	list        string   // what to select from it
	key         string   // which of that tells its rows apart, if it can have several for one of i
}

var neighbours = []neighbour{
	{
		table: "parent", role: "p", links: []string{"p.id = i.a", "i.b = p.id", "p.v = i.v"}, list: "p.name", key: "name",
		filters: []string{"p.team = #", "p.team <> #", "p.name LIKE 'n1%'", "p.name > 'n3'"},
	},
	{
		table: "label", role: "l", links: []string{"l.id = i.a", "i.x = l.id"}, list: "l.name AS label",
		filters: []string{"l.name = 'bug'", "l.name < 'c'", "l.name IN ('bug', 'docs')", "l.team > #"},
	},
	{
		table: "team", role: "g", links: []string{"g.id = i.b", "i.x = g.id"}, list: "g.open",
		filters: []string{"g.name = 'red'", "g.name > 'r'", "g.name IN ('red', 'blue')", "g.name LIKE '%e%'", "g.open"},
	},
	{table: "one", role: "o", links: []string{"o.t_id = i.id", "(o.t_id, o.id) = (i.id, i.id)"}, list: "o.body", filters: []string{"o.name <> 'o1'", "o.name LIKE 'o%'", "o.body > 'b2'"}},
}

func (n neighbour) filter(g *generator) string {
	return strings.ReplaceAll(g.pick(n.filters...), "#", g.param(g.IntN(3)))
}

// star joins t to some of its neighbours, in any order and in any way. Their filters
// are in ON or in WHERE.
func (g *generator) star() generated {
	s := g.selectFrom("t", "i")
	c, list := generated{key: []string{"id"}}, g.pick("i.*", "i.id, i.x, i.y")
	var where []string
	for _, i := range g.Perm(len(neighbours))[:2+g.IntN(2)] {
		n := neighbours[i]
		link := g.pick(n.links...)
		switch draw := g.IntN(16); {
		case draw == 0 || s.joins > 0: // after a comma, ON could not see i
			s.and(n.table, n.role)
			where = append(where, link, n.filter(g))
		case draw == 1:
			inner := s.subquery(n.table, n.role).query(n.role+".*", " WHERE "+link+" AND "+n.filter(g))
			item := fromItem{role: n.role, alias: g.alias(n.role, n.role), columns: awkward[n.table].columns}
			s.joinItem(g.pick("JOIN", "LEFT JOIN"), "LATERAL ("+inner+") "+item.alias, item, on("true"))
		case draw < 4:
			s.join(g.pick("JOIN", "LEFT JOIN"), n.table, n.role, func(s *scope) string { return link + " AND " + s.filter() })
		case draw < 13:
			s.join(g.pick("JOIN", "JOIN", "JOIN", "JOIN", "LEFT JOIN"), n.table, n.role, on(link+" AND "+n.filter(g)))
		default:
			s.join(g.pick("JOIN", "JOIN", "LEFT JOIN"), n.table, n.role, on(link))
			where = append(where, n.filter(g))
		}
		if list += ", " + n.list; n.key != "" {
			c.key = append(c.key, n.key)
		}
	}
	if g.chance(5) {
		where = append(where, s.filter())
	}
	rest := ""
	if where != nil {
		rest = " WHERE " + strings.Join(where, " AND ")
	}
	c.sql = s.query(list+s.computed(), rest)
	return g.sorted(c, "x", "x", "y")
}

// chain joins t to parent, and that perhaps to more.
func (g *generator) chain() generated {
	var (
		s     *scope
		where = " WHERE " + neighbours[0].filter(g)
	)
	switch g.IntN(5) {
	case 0:
		s, where = g.selectFrom("parent", "p").and("t", "i"), where+" AND i.a = p.id AND i.b > 1"
	case 1:
		s = g.selectFrom("parent", "p").join("JOIN", "t", "i", on("i.a = p.id AND "+neighbours[0].filter(g)))
	case 2:
		s = g.selectFrom("t", "i").using("parent", "p")
	case 3:
		s = g.selectFrom("t", "i").join(g.pick("FULL JOIN", "RIGHT JOIN"), "parent", "p", on("p.id = i.a"))
		where = " WHERE (p.team = 1 OR i.b IN (1, 2))"
	default:
		s = g.selectFrom("t", "i").join("JOIN", "parent", "p", on("p.id = i.a AND "+neighbours[0].filter(g)))
	}
	if s.joins == 0 && g.chance(2) {
		s.join("JOIN", "team", "g", on("g.id = p.team"))
		where += " AND " + neighbours[2].filter(g)
	}
	if g.chance(4) {
		where += " AND " + s.filter()
	}
	return g.sorted(generated{sql: s.query("i.*, p.name"+s.computed(), where), key: []string{"id", "name"}}, "x", "y", "v")
}

// matched keeps the rows of t that have a match through two tables, in the order of that.
func (g *generator) matched() generated {
	s := g.selectFrom("t", "i")
	inner := s.subquery("one", "o").join("JOIN", "team", "g", on(g.pick("g.id = o.t_id % 4", "g.id = o.id", "g.name < o.name")))
	filter := " WHERE " + g.pick("g.id = "+g.param(g.IntN(3)), "g.name = 'red'")
	where := g.pick(" WHERE i.id IN ("+inner.query("o.t_id", filter)+")", " WHERE EXISTS ("+inner.query("1", filter+" AND o.t_id = i.id")+")")
	c := g.sorted(generated{sql: s.query(g.pick("*", "i.id, i.x"), where+g.pick("", " AND i.b > 1"))}, "id")
	c.parent.Name = "x"
	return c
}

func (g *generator) oneToOne() generated {
	s, where := g.selectFrom("t", "i"), ""
	switch g.IntN(5) {
	case 0:
		s.join("JOIN", "one", "o", on("o.t_id = i.id"))
	case 1:
		s.join("LEFT JOIN", "one", "o", on("i.id = o.t_id AND o.body > 'b2'"))
	case 2:
		s, where = s.and("one", "o"), " WHERE o.t_id = i.id"
	case 3:
		s.using("one", "o")
	default:
		s, where = s.join("LEFT JOIN", "one", "o", on("o.t_id = i.id")), " WHERE o.body IS NULL"
	}
	c := g.sorted(generated{sql: s.query("i.id, i.x, o.body"+s.computed(), where)}, "id")
	c.parent.Name = "x"
	return c
}
