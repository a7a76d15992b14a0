package lists

import (
	"cmp"
	"fmt"
	"strings"
)

// policedRole is subject to the tables' policies, which their owner is not. Every
// server has it, so there is no role to create or to drop.
const policedRole = "pg_signal_backend"

// awkwardTable is what the generator knows of a table.
type awkwardTable struct {
	columns []string
	shifted []string          // integers that a CTE may change, and leave the rows' keys alone
	retyped map[string]string // casts that a branch of a union may make
	swapped []string          // lists of aliases that exchange columns' names
}

// Each table shares names with others, so that a name means something else when it
// is moved.
var awkward = map[string]awkwardTable{
	"t": {
		strings.Fields("id a b s x y n fixed spot code v"), []string{"a", "x"},
		map[string]string{"a": "bigint", "s": "text", "n": "int"}, []string{"id, b, a", "id, x, b, s, a"},
	},
	"parent": {strings.Fields("id team name v"), []string{"id", "team"}, map[string]string{"id": "bigint", "name": "varchar"}, nil},
	"label":  {strings.Fields("id team name"), []string{"team"}, map[string]string{"id": "numeric"}, nil},
	"team":   {strings.Fields("id open name b"), []string{"b"}, map[string]string{"id": "smallint"}, nil},
	"child":  {strings.Fields("id t_id x a y n"), []string{"t_id", "x"}, map[string]string{"t_id": "bigint", "n": "int"}, []string{"id, t_id, a, x"}},
	"one":    {strings.Fields("t_id id body name"), []string{"id"}, map[string]string{"id": "bigint", "body": "varchar"}, nil},
}

// awkwardTables returns the statements that make the tables. Those are small, and
// full of NULLs, ties and repeats.
func awkwardTables() []string {
	statements := []string{`
		CREATE SCHEMA aside; CREATE EXTENSION citext SCHEMA aside; GRANT USAGE ON SCHEMA aside TO PUBLIC;
		CREATE COLLATION folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
		CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad', 'mad');
		CREATE TYPE pair AS (n numeric, s text);
		CREATE DOMAIN amount AS numeric CHECK (VALUE > 0);
		CREATE FUNCTION upto(n int) RETURNS SETOF int IMMUTABLE LANGUAGE sql AS 'SELECT generate_series(1, n)';
		CREATE FUNCTION fickle(n int) RETURNS int VOLATILE LANGUAGE plpgsql AS 'BEGIN RETURN n; END';
		CREATE AGGREGATE total(int) (sfunc = int4pl, stype = int);
		ALTER DEFAULT PRIVILEGES GRANT SELECT, UPDATE ON TABLES TO PUBLIC;

		CREATE TABLE label (id int PRIMARY KEY, team int, name text);
		INSERT INTO label SELECT g, g % 4, (ARRAY['bug', 'docs', 'bug', NULL])[1 + g % 4] FROM generate_series(1, 11) g;
		CREATE TABLE team (id int PRIMARY KEY, open bool, name text, b int);
		INSERT INTO team VALUES (0, true, 'red', 3), (1, false, 'blue', 1), (2, true, 'red', NULL), (3, true, 'blue', 5), (5, true, 'red', 2);
		CREATE TABLE child (id bigint PRIMARY KEY, t_id int, x int, a int, y text, n numeric);
		INSERT INTO child SELECT 3000000000 * (g % 2) + g, nullif(g * g % 47, 1), nullif(g % 8, 0), g % 5, (ARRAY['a', 'B', 'c'])[1 + g % 3], g % 7 / 2.0
			FROM generate_series(1, 70) g;
		CREATE INDEX ON child (t_id, x); CREATE INDEX ON child (a, x, id);
		CREATE TABLE one (t_id bigint PRIMARY KEY, id int, body text, name text);
		INSERT INTO one SELECT g, g, 'b' || g, 'o' || g % 3 FROM generate_series(1, 100) g WHERE g % 7 > 0`,
		guards("label"), guards("team"), guards("child"), guards("one"),
	}
	for _, kind := range typeKinds {
		statements = append(statements, kind.tables(), guards(kind.table("t")), guards(kind.table("parent")))
	}
	return append(statements, `
		CREATE INDEX ON t (s, x, id); CREATE INDEX ON t (a, id); CREATE INDEX ON t USING gist (spot);
		CREATE TABLE parted (LIKE t, PRIMARY KEY (id)) PARTITION BY HASH (id);
		CREATE TABLE part0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
		CREATE TABLE part1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
		INSERT INTO parted TABLE t; CREATE INDEX ON parted (a, x, id); ANALYZE parted`)
}

// tables returns the statements that make this kind's t and parent. A row's code is
// a number unless its a is above 10.
func (k typeKind) tables() string {
	value := func(n string) string {
		return fmt.Sprintf("(%s::text[])[%s %% %d]", stringLiteral(arrayText(k.values)), n, len(k.values)+1)
	}
	parents := cmp.Or(k.parents, k.sql)
	sql := `
		CREATE TABLE {t} (id int PRIMARY KEY, a int, b bigint, s varchar(5), x int, y text NOT NULL, n numeric, fixed char(4), spot point, code text, v ` + k.sql + k.collate + `);
		INSERT INTO {t} SELECT g, nullif(g * 7 % 13, 0), nullif(g * 5 % 7, 0), (ARRAY['p', 'q', 'r', NULL, 'p '])[1 + g * 3 % 5], nullif(g * 11 % 9, 0),
			chr(97 + g % 3), round(g % 4, g % 3), chr(112 + g % 2), CASE WHEN g % 10 > 0 THEN point(g % 5, g % 7) END,
			CASE WHEN g * 7 % 13 > 10 THEN 'none' ELSE nullif(g % 6, 0)::text END, ` + value("(g + g / 7)") + `::` + k.sql + ` FROM generate_series(1, 90) g;
		CREATE INDEX ON {t} (a, x, id); CREATE INDEX ON {t} (b, x, id); CREATE INDEX ON {t} (x, id);
		CREATE TABLE {parent} (id int, team int, name text, v ` + parents + `);
		INSERT INTO {parent} SELECT nullif(g % 12, 11), g % 3, 'n' || g, ` + value("(g / 2)") + `::` + parents + ` FROM generate_series(1, 16) g`
	if !k.unordered {
		sql += "; CREATE INDEX ON {t} (v, x, id)"
	}
	return strings.NewReplacer("{t}", k.table("t"), "{parent}", k.table("parent")).Replace(sql)
}

// guards returns the statements that give a table its views and its policies. Fewer
// rows may be locked than read.
func guards(table string) string {
	return fmt.Sprintf(`
		CREATE VIEW %[1]s_view AS SELECT * FROM %[1]s WHERE id <> 4;
		CREATE VIEW %[1]s_barrier WITH (security_barrier) AS SELECT * FROM %[1]s WHERE id %% 9 <> 7;
		ALTER TABLE %[1]s ENABLE ROW LEVEL SECURITY;
		CREATE POLICY reads ON %[1]s FOR SELECT USING (id %% 8 <> 5);
		CREATE POLICY writes ON %[1]s FOR UPDATE USING (id %% 3 <> 1);
		ANALYZE %[1]s`, table)
}
