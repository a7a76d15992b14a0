package lists

import (
	"fmt"
	"strings"
)

// mixture is a column w whose type differs between the branches of a union, and what
// may be done with it above them.
type mixture struct {
	branches    []string // over the columns that t and child share; two are always used
	expressions []string
	conditions  []string
}

var mixtures = []mixture{
	{
		[]string{"i.x", "i.x::bigint", "i.x::smallint"},
		[]string{"u.w << 32", "u.w << 16"},
		[]string{"u.w << 32 > 9", "u.w < '40000'", "u.w IN (1, 2, 3)"},
	},
	{
		[]string{"i.x", "i.n + 0.5", "i.x::real / 10"},
		[]string{"u.w / 2", "u.w::text", "u.w + 0.1"},
		[]string{"u.w > '1.5'", "u.w / 2 > 0.2", "u.w IN ('0.5', '2', '3')"},
	},
	{
		[]string{"(i.y || ' ')::varchar", "i.y || ' '", "(i.y || ' ')::varchar(3)", "i.y::char(3)"},
		[]string{"u.w = u.fixed", "octet_length(u.w)", "u.w LIKE '_'"},
		[]string{"u.w = u.fixed", "u.w IN ('a', 'c ')", "u.w > 'a'"},
	},
	{
		[]string{"upper(i.y)", "i.y::varchar", `i.y COLLATE "und-x-icu"`},
		[]string{"u.w < 'b'", "u.w = 'a'"},
		[]string{"u.w < 'b'", "u.w IN ('a', 'C')"},
	},
	{
		[]string{"i.y", "upper(i.y)::aside.citext"},
		[]string{"u.w = 'a'", "pg_typeof(u.w)::text"},
		[]string{"u.w < 'b'", "u.w IN ('a', 'C')"},
	},
	{
		[]string{"date '2020-01-01' + i.x", "timestamp '2020-01-01 06:00' + i.x * interval '20 h'"},
		[]string{"u.w - '2020-01-01'", "u.w::text"},
		[]string{"u.w >= '2020-01-03 12:00'", "u.w IN ('2020-01-02 02:00', '2020-01-04')"},
	},
}

// feed is a UNION ALL of unlike branches: as the base, or under a query.
func (g *generator) feed() generated {
	m := mixtures[min(g.IntN(len(mixtures)), g.IntN(len(mixtures)))] // the commonest come first
	order := g.Perm(len(m.branches))

	first := g.selectFrom("t", "i")
	where := g.pick(" WHERE i.a < 7", " WHERE i.b = 1")
	if g.chance(3) {
		where = first.where()
	}
	branches := []string{
		first.query("'t' AS kind, i.id, i.x, i.y, i.y::char(4) AS fixed, "+m.branches[order[0]]+" AS w", where),
		g.selectFrom("child", "i").query("'child', i.id, i.x, "+g.pick("i.y", "i.y", "'b'", "NULL", `i.y COLLATE "und-x-icu"`)+", 'a'::char(4), "+m.branches[order[1]], " WHERE i.a IN (1, 2)"),
	}
	switch g.IntN(6) {
	case 0:
		branches = append(branches, "("+g.selectFrom("t", "i").query("'old', i.id, i.a, i.s, NULL, NULL", " ORDER BY 2 LIMIT 9")+")")
	case 1:
		branches = append(branches, g.selectFrom("t", "i").query("'count', count(*), NULL, min(i.y), NULL, NULL", ""))
	}
	c := generated{sql: strings.Join(branches, " UNION ALL "), key: []string{"kind", "id"}}
	if !g.chance(4) {
		s := g.selectFromQuery(c.sql, "u", "kind", "id", "x", "y", "fixed", "w")
		computed := ""
		for i, expression := range m.expressions {
			computed += fmt.Sprint(", ", expression, " AS extra", i)
		}
		c.sql = s.query(g.pick("*", "u.*"+computed, "u.*"+computed, "u.kind, u.id, u.x, u.y, u.w"+computed),
			g.pick("", " WHERE u.id > 5", " WHERE "+g.pick(m.conditions...), " WHERE "+g.pick(m.conditions...)))
		if g.chance(2) { // the order's columns are alike, and so no reason to leave the union whole
			return g.sorted(c, "x", "kind")
		}
	}
	return g.sorted(c, "x", "x", "y", "w", "kind")
}

// starred is a UNION ALL whose branches do not name their columns.
func (g *generator) starred() generated {
	first := g.selectFrom("t", "i")
	sql := first.query("*", first.where()+" AND i.id % 3 > 0") + " UNION ALL " + g.selectFrom("t", "i").query("i.*", " WHERE i.b > 1 AND i.id % 3 = 0")
	return g.sorted(generated{sql: sql}, "x", "a", "v")
}
