package lists

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/query"
)

// templates are the shapes of bases. They take turns.
var templates = []func(*generator) generated{
	(*generator).table, (*generator).star, (*generator).feed, (*generator).nested, (*generator).grouped,
	(*generator).star, (*generator).locking, (*generator).chain, (*generator).firstOfEach,
	(*generator).star, (*generator).feed, (*generator).starred, (*generator).oneToOne, (*generator).grouped,
	(*generator).star, (*generator).feed, (*generator).nearest, (*generator).recursion, (*generator).nearMiss,
	(*generator).optional, (*generator).chosenSort, (*generator).totalled, (*generator).filling,
	(*generator).locking, (*generator).grouped, (*generator).optional, (*generator).filling, (*generator).matched,
}

func (g *generator) table() generated {
	s := g.selectFrom("t", "i")
	c, list, sorts := generated{keyKnown: true}, "*", []string{"x", "x", "y", "a", "v", "half"}
	switch g.IntN(7) {
	case 0:
		list, sorts = "i.id, i.x, i.y", []string{"x", "y", "id", "half"}
	case 1:
		s.join("LEFT JOIN", "one", "o", on("o.t_id = i.id"))
		c.keyKnown, list, sorts = false, "i.*, o.body", []string{"x", "body", "a"}
	case 2: // a key with NULLs
		c.key, sorts = []string{"code", "id"}, []string{"x", "n"}
	case 3: // a row may become several, or none
		c, list, sorts = generated{key: []string{"id", "k"}, repeatsID: true}, "i.id, i.x, upto(i.x % 3) k", []string{"x", "k"}
	}
	where := s.where()
	c.sql, c.keyKnown = s.query(list+s.computed(), where), c.keyKnown && !strings.Contains(where, "SELECT")
	return g.sorted(c, sorts...)
}

// nested reads a filtered query through another.
func (g *generator) nested() generated {
	columns := awkward["t"].columns
	if g.chance(6) { // the cast fails on rows that the list leaves out
		s := g.selectFromQuery("SELECT id, a, x, y, code::int AS number FROM public."+g.kind.table("t"), "i", "id", "a", "x", "y", "number")
		return g.sorted(generated{sql: s.query("i.id, i.x, i.y", " WHERE i.a IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10) AND i.number > 1")}, "x", "y")
	}
	inner := g.selectFrom("t", "i")
	sql := inner.query("*", inner.where())
	var s *scope
	where := g.pick("", " WHERE i.id > 3", " WHERE i.b IN (1, 2, 3)")
	switch g.IntN(4) {
	case 0:
		s = g.selectFrom("one", "o")
		source, item := s.derived(sql, "i", columns)
		s.joinItem("LEFT JOIN", source, item, on("i.id = o.id"))
		return g.sorted(generated{sql: s.query("o.t_id AS id, i.x, i.y", "")}, "x", "y", "id")
	case 1: // a CTE that is read twice
		s = g.selectFromQuery(sql, "i", columns...)
		if strings.Contains(s.from, "FROM the_i") {
			item := fromItem{role: "j", alias: g.alias("j", "j"), columns: columns}
			s.joinItem("JOIN", "the_i "+item.alias, item, on("j.id = i.id"))
		}
	case 2:
		s = g.selectFromQuery(sql, "i", columns...)
		where = s.where()
	default:
		s = g.selectFromQuery(sql, "i", columns...)
	}
	return g.sorted(generated{sql: s.query(g.pick("i.*", "i.id, i.x, i.y")+s.computed(), where)}, "x", "y", "id")
}

// recursion reads a recursive CTE, which may add columns of its own.
func (g *generator) recursion() generated {
	g.recursive, g.disguised = true, true
	g.ctes = append(g.ctes, "up (id, x) AS (SELECT 1, 0 UNION ALL SELECT id + 1, id % 4 FROM up WHERE id < 9)"+
		g.pick("", " SEARCH DEPTH FIRST BY id SET place", " CYCLE id SET looped USING path"))
	if g.chance(2) {
		return g.sorted(generated{sql: "SELECT * FROM up" + g.pick("", "", " WHERE x IN (1, 2)")}, "x", "id")
	}
	s := g.selectFrom("t", "i")
	return g.sorted(generated{sql: s.query("*", s.where()+" AND i.b IN (SELECT id FROM up WHERE x > 0)")}, "x", "y", "id")
}

func (g *generator) grouped() generated {
	s := g.selectFrom("t", "i").join(g.pick("LEFT JOIN", "JOIN"), "child", "k", on("k.t_id = i.id"))
	where := g.pick("", " WHERE i.b > 1")
	if g.chance(2) {
		where = s.where()
	}
	byRow := where + " GROUP BY i.id"
	if !s.item("i").table || g.chance(4) {
		byRow += ", i.x, i.y"
	}
	switch g.IntN(8) {
	case 0:
		return g.sorted(generated{sql: s.query("DISTINCT i.id, i.x, i.y", where)}, "x", "y", "id")
	case 1: // groups that span the values of a list, and keys with NULLs
		return g.sorted(generated{sql: s.query("i.x, i.code, total(k.x)", where+" GROUP BY i.x, 2"), key: []string{"x", "code"}}, "x", "code")
	case 2:
		return g.sorted(generated{sql: s.query("i.id, i.x, count(k.id) n", byRow+" HAVING count(k.id) <> 2 OR i.x = 1")}, "x", "id")
	case 3: // a group may give no row
		return g.sorted(generated{sql: s.query("i.id, i.x, upto(i.x % 2) k", byRow)}, "x", "id")
	}
	return g.sorted(generated{sql: s.query("i.id, i.x, i.y AS why, count(k.id) n", byRow)}, "x", "why", "id", "n")
}

func (g *generator) firstOfEach() generated {
	var c generated
	each := "t_id"
	switch draw := g.IntN(5); {
	case draw == 0:
		s := g.selectFrom("child", "k").join("JOIN", "t", "i", on("i.id = k.a"))
		c.sql = s.query("DISTINCT ON (k.t_id) k.id, k.t_id", " WHERE k.x > 2 ORDER BY k.t_id DESC, k.id")
	case draw == 1:
		s := g.selectFrom("t", "i")
		c.sql = s.query("DISTINCT ON (1) i.n AS t_id, i.id", s.where()+" ORDER BY 1, i.id")
	case draw < 4 && !g.kind.unordered:
		c.sql, each = g.selectFrom("t", "i").query("DISTINCT ON (i.v) i.v, i.id", " ORDER BY i.v, i.x, i.id"), "v"
	default:
		c.sql = g.selectFrom("child", "k").query("DISTINCT ON (k.t_id) *", " ORDER BY k.t_id, k.x DESC, k.id")
	}
	if g.chance(3) {
		c.key = []string{each}
	}
	return g.sorted(c, each)
}

func (g *generator) nearest() generated {
	sql := g.selectFrom("t", "i").query("i.id, i.x, i.spot <-> point("+g.param(g.IntN(5))+", 2) AS d", g.pick("", " WHERE i.b > 1"))
	c := generated{sql: sql, key: []string{"id"}, parent: query.Column{Name: "x"}, keyKnown: true}
	if c.sort = g.pick("d", "d", "-d", "d,-x"); g.chance(4) {
		c.columns = []query.Column{{Name: "d", Nulls: query.Nulls(1 + g.IntN(2))}}
	}
	return c
}

func (g *generator) locking() generated {
	g.locks = true
	s := g.selectFrom("t", "i")
	var c generated
	switch of := " OF " + s.item("i").alias; g.IntN(3) {
	case 0:
		c.sql = s.query("*", s.where()+" FOR UPDATE SKIP LOCKED")
	case 1:
		c.sql = s.join("LEFT JOIN", "one", "o", on("o.t_id = i.id")).query("i.*, o.body", " FOR NO KEY UPDATE"+of+" NOWAIT")
	default:
		c.sql = s.query("i.*"+s.computed(), s.where()+" FOR SHARE"+of)
	}
	if g.chance(2) {
		c.key = []string{"code", "id"}
	}
	return g.sorted(c, "x", "a", "v", "half")
}

// nearMiss looks like a base that has a form, but its rows would be others in it.
func (g *generator) nearMiss() generated {
	const listed = " WHERE i.a IN (1, 2, 3)"
	misses := [][2]string{
		{"i.id, rank() OVER (ORDER BY i.b) x", listed},
		{"total(i.id) id, total(i.x) x", listed},
		{"i.id, i.x", listed + " ORDER BY i.id LIMIT 9"},
		{"i.id, i.x", " WHERE i.a NOT IN (1, 2) AND NOT (i.b = 1 OR i.s = 'p') AND i.b <> ALL ('{3}')"},
		{"i.id, i.x", " WHERE (i.a, i.b) IN ((1, 3), (7, 5)) AND i.a IN (i.b, i.x, 1, 7)"},
		{"i.id, i.x", " WHERE fickle(i.x) = 1 OR i.b = 2"},
		{"i.a id, i.x", " WHERE i.b = 1 AND i.x = 1 UNION SELECT 7, 1"},
		{"i.a id, min(i.x) x", listed + " GROUP BY ROLLUP (i.a)"},
		{"i.id, i.x", listed + " ORDER BY i.id LIMIT 5 FOR UPDATE"},
	}
	c := generated{mustWrap: true}
	switch draw := g.IntN(len(misses) + 4); draw - len(misses) {
	case 0:
		c.sql = "SELECT id, x FROM " + g.kind.table("t") + " TABLESAMPLE bernoulli (50) REPEATABLE (1) WHERE a IN (1, 2, 3, 4)"
	case 1:
		c.sql = g.selectFrom("t", "i").query("i.id, i.x", " WHERE i.a < 9") + " EXCEPT ALL " + g.selectFrom("t", "i").query("i.id, i.x", " WHERE i.b IN (1, 2)")
	case 2:
		c.sql = "SELECT id, x FROM (" + g.selectFrom("t", "i").query("DISTINCT ON (i.x) i.id, i.x", listed+" ORDER BY i.x, i.id") + ") firsts WHERE id > 0"
	case 3:
		c.sql = g.selectFrom("t", "i").join("RIGHT JOIN", "one", "o", on("o.id = i.id AND i.a IN (1, 2)")).query("o.id, i.x", "")
	default:
		g.locks = slices.Contains(strings.Fields(misses[draw][1]), "UPDATE")
		c.sql = g.selectFrom("t", "i").query(misses[draw][0], misses[draw][1])
	}
	return g.sorted(c, "x", "id")
}
