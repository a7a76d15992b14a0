package lists

import (
	"fmt"
	"strings"
)

// switched returns a filter that depends on whether an argument is given, or one that
// only looks so. In it # stands for the argument.
func (s *scope) switched() string {
	or := func(values ...any) any { return values[s.IntN(len(values))] }
	for _, kind := range []struct {
		arg       any
		spellings []string
	}{
		{or(nil, 3, 0), []string{
			"(#::int IS NULL OR i.a = #)", "(i.b = # OR # IS NULL)", "COALESCE(#, i.a) = i.a", "i.b >= coalesce(#::int, i.b)", "i.x < COALESCE(#, i.x)",
			"(#::int = 0 OR i.a = #::int)", "CASE #::int WHEN 0 THEN true WHEN 3 THEN i.a IN (1, 3) END", "COALESCE(NULLIF(#::int, 0), i.b) = i.b",
			"(#::int IS NOT NULL AND i.a > # OR #::int IS NULL AND i.b IN (1, 2))", "COALESCE(#::numeric, i.n) = i.n",
			"NOT (#::int > 0 AND i.a = 1)", "CASE WHEN i.b > 2 THEN #::int IS NULL ELSE i.a = 1 END", "COALESCE(#::real, i.n) = i.n", "COALESCE(#, i.a) = i.b",
		}},
		{or(nil, "", "p", "p ", "3"), []string{
			"(#::text IS NULL OR # = '' OR i.s = #)", "(i.fixed = # OR # = '')", "(#::text = '' OR i.fixed = #)", "COALESCE(NULLIF(#, ''), i.s) = i.s",
			"CASE WHEN # ~ '^[0-9]+$' THEN i.a = #::text::int ELSE i.s = # END", "COALESCE(#::char(2), i.s) = i.s", "(length(#) < 2 OR i.s = #)",
			"i.a IN (" + s.subquery("parent", "f").query("f.id", " WHERE (#::text IS NULL OR f.name > #)") + ")",
		}},
		{or([]int32(nil), []int32{}, []int32{1, 2, 3}), []string{
			"CASE WHEN cardinality(#::int[]) > 0 THEN i.a = ANY (#) ELSE true END", "(array_length(#::int[], 1) IS NULL OR i.a = ANY (#::int[]))",
			"(#::numeric[] IS NULL OR i.b = ANY (#))",
		}},
		{or(nil, true, false), []string{
			"(NOT #::bool OR " + s.plainList() + ")", "CASE WHEN # THEN i.x IS NULL ELSE " + s.plainList() + " END", "(#::bool OR i.a = " + s.param(2) + ")",
		}},
		{or(nil, s.pick(s.kind.values...)), []string{"(#::" + s.kind.sql + " IS NULL OR i.v = #::" + s.kind.sql + ")", "COALESCE(#::" + s.kind.sql + ", i.v) = i.v"}},
	} {
		if s.chance(3) {
			return strings.ReplaceAll(s.pick(kind.spellings...), "#", s.param(kind.arg))
		}
	}
	return strings.ReplaceAll("(#::int IS NULL OR i.b = #)", "#", s.param(or(nil, 3)))
}

// optional has several filters that the arguments switch, in WHERE and in ON.
func (g *generator) optional() generated {
	s, list := g.selectFrom("t", "i"), "i.id, i.x, i.y"
	if g.chance(3) {
		list += ", o.body"
		s.join(g.pick("JOIN", "LEFT JOIN"), "one", "o", func(s *scope) string { return "o.t_id = i.id AND " + s.switched() })
	}
	where := " WHERE " + s.switched() + g.pick("", " AND "+s.switched(), " AND "+s.filter())
	if g.chance(6) { // it has a row whatever the filters are
		return g.sorted(generated{sql: s.query("count(*) id, min(i.x) x", where)}, "x", "id")
	}
	return g.sorted(generated{sql: s.query(list+s.computed(), where)}, "x", "y", "id")
}

// chosenSort is sorted by columns that an argument chooses with CASE.
func (g *generator) chosenSort() generated {
	s, by := g.selectFrom("t", "i"), g.param(g.pick("0", "1", "2", "other"))+g.pick("", "::text")
	list, sort := "i.id, i.x", []string{}
	for i := range 1 + g.IntN(3) {
		arm := g.pick(
			fmt.Sprintf("WHEN %s = '%d' THEN %s", by, i, g.pick("i.x", "i.y", "i.n", "lower(i.s)", "i.y COLLATE folded", "7", "i.x ELSE 0", "'' ELSE i.y")),
			fmt.Sprintf("%s WHEN '0' THEN %s", by, g.pick("i.x WHEN '1' THEN i.b ELSE i.n", "i.y WHEN '2' THEN i.fixed", "NULL WHEN '1' THEN i.a")),
			fmt.Sprintf("WHEN %s = '%d' AND i.b > 2 THEN i.x", by, i),
		)
		list, sort = fmt.Sprintf("%s, CASE %s END AS by%d", list, arm, i), append(sort, fmt.Sprint(g.pick("", "-"), "by", i))
	}
	c := g.sorted(generated{sql: s.query(list, g.pick("", s.where()))}, "x")
	c.sort, c.columns = strings.Join(sort, ","), nil
	return c
}

// totalled has a total by a window, or a window that only looks like one.
func (g *generator) totalled() generated {
	s := g.selectFrom("t", "i")
	total := g.pick("count(*) OVER ()", "count(*) OVER () AS n", "COUNT(1) OVER()::int n", "count(i.x) OVER () - i.a AS n, count(*) OVER () m",
		"count(*) OVER (PARTITION BY i.b) n", "count(*) FILTER (WHERE i.b > 1) OVER () n", "count(*) OVER () n, rank() OVER (ORDER BY i.id)")
	var c generated
	switch where := s.where(); g.IntN(6) {
	case 0:
		c = generated{sql: s.query("i.x, "+g.pick("count(*) OVER () n", "count(max(i.b)) OVER () n"), where+" GROUP BY 1 HAVING count(*) > 1"), key: []string{"x"}}
		return g.sorted(c, "x")
	case 1:
		c = generated{sql: s.query("DISTINCT i.x, count(*) OVER ()", where), key: []string{"x"}}
		return g.sorted(c, "x")
	case 2:
		outer := g.selectFromQuery(s.query("i.id, i.x, i.y, count(*) OVER () n", where), "j", "id", "x", "y", "n")
		c.sql = outer.query("j.*", g.pick(" WHERE j.id > 9", " WHERE j.n > j.id", " WHERE j.x IN (1, 2, 3)"))
	default:
		c.sql = s.query("i.id, i.x, i.y, "+total+g.pick("", ", fickle(i.id)"), where)
	}
	return g.sorted(c, "x", "y", "id")
}

// filling joins groups that only fill columns, or that do more.
func (g *generator) filling() generated {
	s := g.selectFrom("t", "i")
	if g.chance(4) {
		return g.sorted(generated{sql: s.query("i.id, i.x, i.y, fickle(i.id % 4) b", s.where())}, "x", "y", "id", "b")
	}
	k := g.selectFrom("child", "k")
	source, item := s.derived(g.pick(
		k.query("k.t_id, sum(k.x) AS total", " GROUP BY k.t_id"),
		k.query("k.t_id, count(*) AS total", " WHERE k.y <> 'a' GROUP BY 1 HAVING count(*) > 1"),
		k.query("DISTINCT ON (k.t_id) k.t_id, k.x AS total", " ORDER BY k.t_id, k.id"),
		k.query("max(k.t_id) AS t_id, count(*) AS total", " GROUP BY k.t_id / 3"),
		"SELECT t_id, count(code) AS total FROM (SELECT t_id FROM public.child) code GROUP BY 1", // t has a column of that name
		"SELECT t_id, count(code) AS total FROM public.child code GROUP BY 1",
	), "m", []string{"t_id", "total"})
	s.joinItem(g.pick("LEFT JOIN", "LEFT JOIN", "LEFT JOIN", "JOIN"), source, item, on("m.t_id = i.id"+g.pick("", "", " AND m.total > i.b")))
	where := g.pick("", "", s.where(), " WHERE m.total IS NULL")
	return g.sorted(generated{sql: s.query("i.id, i.x, i.y, "+g.pick("m.total", "coalesce(m.total, 0) AS total"), where)}, "x", "x", "id", "total")
}
