package lists

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/pgseek/pgseek/query"
)

// awkwardTables are small, and full of NULLs, ties and repeats. Some of their
// columns hold values that are equal and yet print differently.
var awkwardTables = []string{`
	CREATE COLLATION folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
	CREATE TABLE t (id int PRIMARY KEY, a int, b bigint, s varchar(5), x int, y text NOT NULL, n numeric, f real, c text COLLATE folded, spot point, code text);
	INSERT INTO t SELECT g, nullif(g * 7 % 13, 0), nullif(g * 5 % 7, 0), (ARRAY['p', 'q', 'r', NULL])[1 + g * 3 % 4], nullif(g * 11 % 9, 0), chr(97 + g % 3),
		round(g % 4, g % 3), g % 3 / 10.0, (ARRAY['k', 'K', 'l', 'L', 'm'])[1 + g % 5], CASE WHEN g % 10 > 0 THEN point(g % 5, g % 7) END, nullif(g % 6, 0)
		FROM generate_series(1, 90) g;
	CREATE TABLE parent (id int, team int, name text, word text, real numeric);
	INSERT INTO parent SELECT nullif(g % 12, 11), g % 3, 'n' || g, (ARRAY['k', 'K', 'm'])[1 + g % 3], 0.1 + g % 2 * 1e-20 FROM generate_series(1, 16) g;
	CREATE TABLE team (id int PRIMARY KEY, open bool); INSERT INTO team VALUES (0, true), (1, false), (2, true);
	CREATE TABLE child (id bigint PRIMARY KEY, t_id int, x int, a int, y text COLLATE "und-x-icu", n numeric);
	INSERT INTO child SELECT 3000000000 * (g % 2) + g, nullif(g * g % 47, 1), nullif(g % 8, 0), g % 5, (ARRAY['a', 'B', 'c'])[1 + g % 3], g % 7 / 2.0 FROM generate_series(1, 70) g;
	CREATE TABLE one (t_id bigint PRIMARY KEY, id int, body text); INSERT INTO one SELECT g, g, 'b' || g FROM generate_series(1, 100) g WHERE g % 7 > 0;
	CREATE TABLE old AS SELECT * FROM t WHERE id % 3 = 0; UPDATE old SET id = -id;
	CREATE TABLE swapped AS SELECT id, x AS a, b, s, a AS x, y, n, f, c, spot, code FROM old; ALTER TABLE swapped RENAME a TO z;
	ALTER TABLE swapped RENAME x TO a; ALTER TABLE swapped RENAME z TO x;
	CREATE VIEW guarded WITH (security_barrier) AS SELECT * FROM t WHERE id % 9 > 0;
	CREATE TABLE parted (LIKE t) PARTITION BY HASH (id);
	CREATE TABLE part0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0); CREATE TABLE part1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	INSERT INTO parted TABLE t;
	CREATE FUNCTION upto(n int) RETURNS SETOF int IMMUTABLE LANGUAGE sql AS 'SELECT generate_series(1, n)';
	CREATE FUNCTION fickle(n int) RETURNS int VOLATILE LANGUAGE plpgsql AS 'BEGIN RETURN n; END';
	CREATE AGGREGATE total(int) (sfunc = int4pl, stype = int);
	CREATE INDEX ON t (a, x, id); CREATE INDEX ON t (b, x, id); CREATE INDEX ON t (s, x, id); CREATE INDEX ON t (x, id); CREATE INDEX ON t (a, id);
	CREATE INDEX ON t USING gist (spot); CREATE INDEX ON child (t_id, x); CREATE INDEX ON child (a, x, id); CREATE INDEX ON parted (a, x, id);
	ANALYZE`,
}

// generated is a base with its order.
type generated struct {
	sql     string
	sort    string
	key     []string
	columns []query.Column

	mustWrap  bool // it is a near miss: no form gives its rows
	refusable bool // the server may refuse some of its forms
}

type generator struct {
	*rand.Rand
	args     []any
	doubtful bool // it has written what the server may refuse in some form
}

func (g *generator) chance(oneIn int) bool { return g.IntN(oneIn) == 0 }

func (g *generator) pick(options ...string) string { return options[g.IntN(len(options))] }

func (g *generator) param(value any) string {
	g.args = append(g.args, value)
	return fmt.Sprint("$", len(g.args))
}

// numbers returns a list with repeats, and now and then a NULL.
func (g *generator) numbers() []string {
	list := make([]string, []int{1, 2, 2, 3, 5, 12, 40}[g.IntN(7)])
	for i := range list {
		if list[i] = fmt.Sprint(g.IntN(14)); g.chance(9) {
			list[i] = "NULL"
		}
	}
	return list
}

func (g *generator) ints() []int32 {
	list := make([]int32, []int{0, 1, 2, 3, 5, 12, 40}[g.IntN(7)])
	for i := range list {
		list[i] = g.Int32N(14)
	}
	return list
}

// filter returns a condition that a form can split, on the table named q.
func (g *generator) filter(q string) string {
	switch g.IntN(19) {
	case 0:
		return q + "a IN (" + strings.Join(g.numbers(), ", ") + ")"
	case 1:
		return q + "s IN (" + g.pick("'p', 'q'", "'r', 'p', 'r', NULL", g.pick("'p'", "'z'")+", 'q', 'r'") + ")"
	case 2:
		return q + "a = ANY (" + g.param(g.ints()) + ")"
	case 3:
		return q + "b = ANY (" + g.param(g.ints()) + g.pick("::int[]", "::bigint[]", "::numeric[]") + ")"
	case 4:
		return q + "a = ANY (" + g.pick("'{"+strings.Join(g.numbers(), ",")+"}'", "ARRAY[1, 2, 2, NULL]", "'{{1,2},{3,4}}'", "'[0:2]={4,5,6}'", "NULL") + ")"
	case 5:
		return q + "a IN (" + g.param(g.IntN(4)) + ", " + g.param(g.IntN(4)) + ", " + g.pick("3", "2 + 2") + ")"
	case 6:
		return q + "a IN (SELECT id FROM parent WHERE team " + g.pick("=", "<>") + " " + g.param(g.IntN(3)) + ")"
	case 7:
		if q == "" {
			return "a = ANY (SELECT id FROM parent UNION ALL SELECT 2)"
		}
		return "EXISTS (SELECT 1 FROM parent p WHERE p.id = " + q + "a AND p.team < " + g.param(g.IntN(4)) + ")"
	case 8:
		n := g.param(g.IntN(7))
		return "(" + q + "a = " + n + " OR " + q + "b = " + n + ")"
	case 9:
		return "(" + q + "a = 1 OR " + q + "s = 'p' AND " + q + "b > 2 OR " + q + "x IS NULL)"
	case 10:
		return "(" + q + "a = " + g.param(g.IntN(4)) + " OR " + q + "a = " + g.param(g.IntN(4)) + ")"
	case 11:
		return "(" + g.filter(q) + " OR " + q + "s = 'q')"
	case 12:
		return "(" + q + "s = 'q' OR " + g.filter(q) + ")"
	case 13:
		list := g.param([][]int32{nil, {1, 2, 3}}[g.IntN(2)])
		return "(" + list + "::int[] IS NULL OR " + q + "a = ANY (" + list + "))"
	case 14: // equal values that differ
		return g.pick(q+"n IN (1, 1.0, 2.00)", q+"c IN ('k', 'K', 'm')", q+"c = ANY ('{k,K,L}')", q+"c IN (SELECT word FROM parent)", q+"n = ANY ('{1,1.0,3}')")
	case 15: // values whose type is not the column's
		return g.pick(q+"f IN (0.1, 0.2)", q+"f IN (SELECT real FROM parent)", q+"f = ANY (ARRAY[0.1, 0])", q+"a IN (1.0, 2.5, 3)")
	case 16: // a subquery that depends on the row
		g.doubtful = true
		return q + "a IN (SELECT id FROM parent WHERE team < " + g.pick(q, "") + "b)"
	case 17:
		n := g.param([]any{nil, 3}[g.IntN(2)])
		return "(" + n + "::int IS NULL OR " + q + "b = " + n + ")"
	}
	return "lower(" + q + "y) IN ('a', 'c')"
}

// where returns one or two such conditions, and perhaps a plain one.
func (g *generator) where(q string) string {
	where := " WHERE " + g.filter(q)
	if g.chance(5) {
		where += " AND " + g.filter(q)
	}
	return where + g.pick("", "", " AND "+q+"id % 5 > 0", " AND "+q+"y <> 'a'")
}

// sorted gives c an order by some of the columns.
func (g *generator) sorted(c generated, columns ...string) generated {
	g.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
	var sort []string
	for _, name := range columns[:1+g.IntN(min(len(columns), 2))] {
		sort = append(sort, g.pick("", "-")+name)
		if name == "half" {
			c.columns = append(c.columns, query.Column{Name: name, Expr: "x / 2"})
		} else if g.chance(3) {
			c.columns = append(c.columns, query.Column{Name: name, Nulls: query.Nulls(1 + g.IntN(2))})
		}
	}
	if c.sort, c.refusable = strings.Join(sort, ","), c.refusable || g.doubtful; c.key == nil {
		c.key = []string{"id"}
	}
	return c
}

// base returns a base of the kind whose turn it is.
func (g *generator) base(turn int) generated {
	kinds := []func() generated{g.table, g.table, g.table, g.nested, g.join, g.join, g.feed, g.grouped, g.firstOfEach, g.oneToOne, g.nearest, g.locking, g.nearMiss}
	return kinds[turn%len(kinds)]()
}

func (g *generator) table() generated {
	from := " FROM " + g.pick("t i", "t i", "public.t AS i", "guarded i", "parted i")
	switch g.IntN(6) {
	case 0:
		return g.sorted(generated{sql: "SELECT i.id, x, y" + from + g.where("i.")}, "x", "y", "id", "half")
	case 1:
		return g.sorted(generated{sql: "SELECT i.*, o.body" + from + " LEFT JOIN one o ON o.t_id = i.id" + g.where("i.")}, "x", "body", "a")
	case 2: // a key with NULLs
		return g.sorted(generated{sql: "SELECT *" + from + g.where(""), key: []string{"code", "id"}}, "x", "n")
	case 3: // a row may become several, or none
		return g.sorted(generated{sql: "SELECT id, x, upto(x % 3) k" + from + g.where(""), key: []string{"id", "k"}}, "x", "k")
	}
	return g.sorted(generated{sql: "SELECT *" + from + g.where("")}, "x", "x", "y", "a", "c", "half").distinctSort()
}

// distinctSort drops a name that the sort has twice.
func (c generated) distinctSort() generated {
	if names := strings.Split(c.sort, ","); len(names) == 2 && strings.TrimPrefix(names[0], "-") == strings.TrimPrefix(names[1], "-") {
		c.sort, c.columns = names[0], nil
	}
	return c
}

func (g *generator) nested() generated {
	inner := "SELECT * FROM t" + g.where("t.")
	return g.sorted(generated{sql: g.pick(
		"WITH mine AS ("+inner+") SELECT * FROM mine",
		"WITH t AS ("+inner+"), parent AS (SELECT 1 AS id) SELECT m.id, m.x, m.y FROM t m, parent WHERE m.id > parent.id",
		"WITH mine AS MATERIALIZED ("+inner+") SELECT * FROM mine WHERE b IN (1, 2, 3)",
		"WITH mine AS ("+inner+") SELECT m.* FROM mine m JOIN mine o ON o.id = m.id",
		"WITH RECURSIVE up (id) AS (SELECT 1 UNION SELECT id + 2 FROM up WHERE id < 9) "+inner+" AND t.b IN (TABLE up)",
		"SELECT id, x, y FROM ("+inner+") s WHERE id > 3",
		"SELECT o.id, s.x, s.y FROM one o LEFT JOIN ("+inner+") s ON s.id = o.id",
	)}, "x", "y", "id")
}

func (g *generator) join() generated {
	team := g.param(g.IntN(3))
	sql := "SELECT i.*, p.name FROM " + g.pick(
		"t i JOIN parent p ON p.id = i.a WHERE p.team = "+team,
		"parent p, t i WHERE i.a = p.id AND team <> "+team+" AND b > 1",
		"t i JOIN parent p ON i.b = p.id AND p.team >= "+team+" LEFT JOIN one o ON o.t_id = i.id WHERE o.body IS NOT NULL",
		"t i JOIN parent p ON p.id = i.a JOIN team g ON g.id = p.team WHERE g.open AND g.id <= "+team,
		"t i JOIN parent p ON p.word = i.c WHERE p.team <= "+team+" AND p.id < 4",
		"t i JOIN parent p USING (id) WHERE p.team <> "+team,
		"t i LEFT JOIN parent p ON p.id = i.a AND p.team = "+team+" WHERE i.b IN (1, 2)",
		"t i FULL JOIN parent p ON p.id = i.a WHERE p.team = "+team+" OR i.b IN (1, 2)",
	)
	if g.chance(4) {
		sql += " AND " + g.filter("i.")
	}
	return g.sorted(generated{sql: sql, key: []string{"id", "name"}, refusable: true}, "x", "y")
}

func (g *generator) feed() generated {
	if g.chance(4) {
		sql := "SELECT * FROM t" + g.where("t.") + " UNION ALL SELECT * FROM " + g.pick("old", "swapped") + " WHERE b > 1"
		return g.sorted(generated{sql: sql}, "x", "a")
	}
	sql := "SELECT 't' AS kind, id, x, y, " + g.pick("n", "a AS n", "NULL AS n") + " FROM t" + g.pick(" WHERE a < 5", " WHERE b = 1")
	if g.chance(2) {
		sql += " AND " + g.filter("t.")
	}
	sql += " UNION ALL SELECT 'child', c.id, c.x, " + g.pick("y", "'b'", "NULL") + ", n FROM child c WHERE a IN (1, 2)" +
		g.pick("", " UNION ALL (SELECT 'old', id, a, s, '2.5' FROM old ORDER BY id LIMIT 9)", " UNION ALL SELECT 'count', count(*), NULL, min(y), 0 FROM old")
	sql = g.pick(sql, sql, "SELECT * FROM ("+sql+") f", "WITH f AS ("+sql+") SELECT * FROM f WHERE id > 5")
	return g.sorted(generated{sql: sql, key: []string{"kind", "id"}}, "x", "x", "y", "n", "kind").distinctSort()
}

func (g *generator) grouped() generated {
	where := g.pick("", " WHERE i.b > 1")
	if g.chance(2) {
		where = g.where("i.")
	}
	from := " FROM t i " + g.pick("LEFT", "") + " JOIN child k ON k.t_id = i.id" + where
	switch g.IntN(6) {
	case 0:
		return g.sorted(generated{sql: "SELECT DISTINCT i.id, i.x, i.y" + from}, "x", "y", "id")
	case 1: // groups that span the values of a list, and keys with NULLs
		return g.sorted(generated{sql: "SELECT i.x, i.code, total(k.a)" + from + " GROUP BY i.x, 2", key: []string{"x", "code"}}, "x", "code")
	case 2:
		return g.sorted(generated{sql: "SELECT i.id, i.x, count(k.id) n" + from + " GROUP BY i.id HAVING count(k.id) <> 2 OR i.x = 1"}, "x", "id")
	case 3: // a group may give no row
		return g.sorted(generated{sql: "SELECT i.id, i.x, upto(i.x % 2) k" + from + " GROUP BY i.id", refusable: true}, "x", "id")
	}
	return g.sorted(generated{sql: "SELECT i.id, i.x, i.y AS why, count(k.id) n" + from + " GROUP BY i.id"}, "x", "why", "id", "n")
}

func (g *generator) firstOfEach() generated {
	c := generated{sql: g.pick(
		"SELECT DISTINCT ON (t_id) * FROM child ORDER BY t_id, x DESC, id",
		"SELECT DISTINCT ON (k.t_id) k.id, k.t_id FROM child k JOIN t ON t.id = k.a WHERE k.x > 2 ORDER BY k.t_id DESC, k.id",
		"SELECT DISTINCT ON (1) n AS t_id, id FROM t WHERE a IN (1, 2, 3, 4, 5) ORDER BY 1, id",
		"WITH f AS (SELECT DISTINCT ON (c) c AS t_id, id FROM t ORDER BY c, x, id) SELECT * FROM f",
	)}
	if g.chance(3) {
		c.key = []string{"t_id"}
	}
	return g.sorted(c, "t_id")
}

func (g *generator) oneToOne() generated {
	return g.sorted(generated{sql: "SELECT i.id, i.x, o.body FROM t i " + g.pick(
		"JOIN one o ON o.t_id = i.id", "LEFT JOIN one o ON i.id = o.t_id AND o.body > 'b2'", ", one o WHERE o.t_id = i.id", "JOIN one o USING (id)",
		"LEFT JOIN one o ON o.t_id = i.id WHERE o.body IS NULL",
	)}, "id")
}

func (g *generator) nearest() generated {
	c := generated{sql: "SELECT id, x, spot <-> point(" + g.param(g.IntN(5)) + ", 2) AS d FROM t" + g.pick("", " WHERE b > 1"), key: []string{"id"}}
	if c.sort = g.pick("d", "d", "-d", "d,-x"); g.chance(4) {
		c.columns = []query.Column{{Name: "d", Nulls: query.Nulls(1 + g.IntN(2))}}
	}
	return c
}

func (g *generator) locking() generated {
	c := generated{sql: g.pick(
		"SELECT * FROM t WHERE a IN (1, 2, 3, 4) FOR UPDATE SKIP LOCKED",
		"SELECT i.*, o.body FROM t i LEFT JOIN one o ON o.t_id = i.id FOR NO KEY UPDATE OF i NOWAIT",
		"WITH g AS (SELECT id FROM parent) SELECT t.* FROM t WHERE a IN (TABLE g) FOR SHARE OF t",
	)}
	if g.chance(2) {
		c.key = []string{"code", "id"}
	}
	return g.sorted(c, "x", "a", "half")
}

func (g *generator) nearMiss() generated {
	return g.sorted(generated{mustWrap: true, refusable: true, sql: g.pick(
		"SELECT id, rank() OVER (ORDER BY b) x FROM t WHERE a IN (1, 2, 3)",
		"SELECT total(id) id, total(x) x FROM t WHERE a IN (1, 2, 3)",
		"SELECT id, x FROM t WHERE a IN (1, 2, 3) ORDER BY id LIMIT 9",
		"SELECT id, x FROM t WHERE a NOT IN (1, 2) AND NOT (b = 1 OR s = 'p') AND b <> ALL ('{3}')",
		"SELECT id, x FROM t WHERE (a, b) IN ((1, 3), (7, 5)) AND a IN (b, x, 1, 7)",
		"SELECT id, x FROM t WHERE fickle(a) = 1 OR b = 2",
		"SELECT id, x FROM t TABLESAMPLE bernoulli (50) REPEATABLE (1) WHERE a IN (1, 2, 3, 4)",
		"SELECT a id, x FROM t WHERE b = 1 AND x = 1 UNION SELECT 7, 1",
		"SELECT id, x FROM t WHERE a < 9 EXCEPT ALL SELECT id, x FROM t WHERE b IN (1, 2)",
		"SELECT a id, min(x) x FROM t WHERE a IN (1, 2, 3) GROUP BY ROLLUP (a)",
		"SELECT id, x FROM (SELECT DISTINCT ON (x) id, x FROM t WHERE a IN (1, 2, 3) ORDER BY x, id) f WHERE id > 0",
		"SELECT o.id, t.x FROM t RIGHT JOIN one o ON o.id = t.id AND t.a IN (1, 2)",
		"SELECT id, x FROM t WHERE a IN (1, 2, 3) ORDER BY id LIMIT 5 FOR UPDATE",
	)}, "x", "id")
}
