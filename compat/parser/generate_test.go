package parser

import (
	"math/rand/v2"
	"regexp"
	"strings"
)

// grammar gives each rule's choices, with ¦ between them. The first never leads
// back to its rule. Some of what it makes is not valid, and PostgreSQL says which.
var grammar = map[string]string{
	"query": "{body} {tail}¦{body} {tail}¦{with} {body} {tail}¦({query})",
	"with":  "WITH c AS (TABLE t)¦WITH {cte}¦WITH RECURSIVE {cte}, {cte}",
	"cte": "{name} AS ({query})¦{name} (a, {name}) AS MATERIALIZED ({query})¦{name} AS NOT MATERIALIZED ({query})¦recursive AS (DELETE FROM t RETURNING a, b)¦" +
		"{name} AS (WITH d AS (TABLE t) UPDATE t SET a = 1)¦c AS ({query}) SEARCH DEPTH FIRST BY a, {name} SET {name} CYCLE a, b SET c TO 1 DEFAULT 0 USING p",
	"body":  "{select}¦{select}¦{select}¦{body} {setop} {body}¦({query}) {setop} ({query})¦({query})¦VALUES ({expr}, 1), (2, 3)¦TABLE {table}",
	"setop": "UNION¦UNION ALL¦UNION DISTINCT¦EXCEPT¦EXCEPT ALL¦INTERSECT¦INTERSECT ALL",
	"select": "SELECT {targets} FROM {table}¦SELECT {distinct} {targets} FROM {from} WHERE {condition}¦SELECT {targets}¦SELECT FROM {from}, {from}¦" +
		"SELECT {targets} FROM {from} GROUP BY {groups} HAVING {condition} WINDOW w AS (ORDER BY a), v AS ()¦SELECT WHERE {condition} GROUP BY {groups}",
	"distinct": "¦ALL¦DISTINCT¦DISTINCT ON ({expr}, a)",
	"groups":   "a¦{expr}, {expr}¦DISTINCT ROLLUP (a, b), c¦()¦a, GROUPING SETS ((a), ())¦ALL CUBE (a)¦(a, b)",
	"targets":  "{target}¦{target}, {targets}",
	"target":   "{name}¦*¦{name}.*¦s.t.*¦(f(a)).*¦{expr}¦{expr}¦{expr} AS {label}¦{expr} {label}¦{expr} {name}",
	"tail":     "¦¦ORDER BY {keys}¦ORDER BY {keys} {limit}¦{limit} {lock}¦ORDER BY {keys} {lock} {limit}¦ORDER BY {keys} {lock} {lock}",
	"keys":     "{expr}¦{expr} DESC, {keys}¦{expr} ASC NULLS FIRST¦{expr} USING > NULLS LAST¦{expr} USING OPERATOR(s.<), {keys}",
	"limit": "LIMIT 3¦LIMIT ALL¦LIMIT {expr} OFFSET {expr}¦OFFSET {name} LIMIT $1¦OFFSET 2 ROWS FETCH NEXT ROW ONLY¦OFFSET rows¦OFFSET {atom} ROW¦" +
		"FETCH FIRST {atom} ROWS WITH TIES¦FETCH FIRST -1 ROW ONLY OFFSET 1",
	"lock": "FOR UPDATE¦FOR NO KEY UPDATE OF {name}, b NOWAIT¦FOR SHARE SKIP LOCKED¦FOR KEY SHARE OF {name}¦FOR READ ONLY",
	"from": "{item}¦{item}¦{from} {join} {from} ON {condition}¦{from} {join} {item} USING (a, {name})¦{from} NATURAL {join} {item}¦{from} CROSS JOIN {item}¦" +
		"{from} JOIN {from} USING (a) AS {name}",
	"join": "JOIN¦INNER JOIN¦LEFT JOIN¦LEFT OUTER JOIN¦RIGHT JOIN¦FULL OUTER JOIN",
	"item": "{table} {alias}¦{table} {alias}¦{table} {alias} TABLESAMPLE system ({expr}) REPEATABLE (1)¦({query}) {alias}¦LATERAL ({query}) {alias}¦" +
		"({item} {join} {from} ON {condition}) {alias}¦(({item} CROSS JOIN {item}))¦{function} {alias}¦f(1) AS (a int, b text)",
	"function": "f({expr})¦LATERAL s.f() WITH ORDINALITY¦ROWS FROM (f(1), g(2) AS (a int))¦current_date¦left('a', 1)¦COLLATION FOR (a)¦XMLTABLE ('/a' PASSING b COLUMNS c int)",
	"table":    "{name}¦c¦{name}.{label}¦ONLY {name}¦ONLY (s.{label})¦{name} *",
	"alias":    "¦{name}¦AS {name}¦{name} (a, {name})",
	"condition": "{expr}¦{expr} {compare} {expr}¦{condition} AND {condition}¦{condition} AND {condition}¦{condition} OR {condition}¦({condition})¦NOT {condition}¦" +
		"{expr} {not} IN ({expr}, {expr})¦{expr} {not} IN ({query})¦{expr} {not} IN ($2, $3)¦{expr} {compare} {any} ({expr})¦{expr} {compare} {any} ({query})¦" +
		"{expr} {not} BETWEEN {expr} AND {expr}¦{expr} BETWEEN SYMMETRIC a = b AND {expr}¦{expr} IS {not} {test}¦{expr} {not} {like} {expr}¦{expr} NOTNULL",
	"not":     "¦NOT",
	"any":     "ANY¦SOME¦ALL",
	"compare": "=¦=¦<>¦!=¦<¦>=",
	"like":    "LIKE¦ILIKE¦SIMILAR TO¦LIKE 'a' ESCAPE",
	"test":    "NULL¦TRUE¦UNKNOWN¦DISTINCT FROM {expr}¦NFC NORMALIZED¦DOCUMENT¦JSON¦JSON OBJECT WITH UNIQUE KEYS",
	"expr": "{atom}¦{atom}¦{atom}¦{atom}¦{condition}¦{expr} {operator} {expr}¦{expr}{operator}-{atom}¦- {expr}¦{expr}::{type}¦{expr} COLLATE \"C\"¦" +
		"{expr} AT TIME ZONE {atom}¦{atom} AT LOCAL¦(a, b) OVERLAPS (c, d)",
	"operator": "+¦*¦||¦->>¦->¦<->¦?¦?|¦@>¦<¦=¦OPERATOR(s.+)",
	"atom": "{name}¦{name}¦{name}.{label}¦{constant}¦{constant}¦$1¦({expr})¦({query})¦EXISTS ({query})¦ARRAY[{expr}, 1]¦ARRAY({query})¦{name}[{expr}:2].{label}¦" +
		"CASE WHEN {condition} THEN {expr} ELSE {expr} END¦CASE {expr} WHEN 1 THEN 2 END¦{call}¦({expr}, {expr})¦ROW(a, b)¦CAST({expr} AS {type})¦{type} '1'",
	"call": "count(*)¦{name}({expr})¦s.{label}({expr})¦left(a, 1)¦coalesce({expr}, 1)¦sum(DISTINCT {expr}) FILTER (WHERE {condition}) OVER w¦rank() OVER (ORDER BY {keys})¦" +
		"mode() WITHIN GROUP (ORDER BY a)¦extract(year FROM {expr})¦substring(a FROM 1 FOR 2)¦position({atom} IN ($4))¦COLLATION FOR (a)¦current_date¦current_time(2)",
	"constant": `1¦100.¦.5¦1.5e-3¦1_000¦0xFF¦'a FROM'¦E'\''¦$x$)$x$¦U&'\0041'¦U&'!0041' UESCAPE '!'¦B'01'¦N'a'¦'a'` + "\n" + `'b'¦NULL¦true¦interval '1' day to second(2)`,
	"type":     "int¦s.t¦numeric(3, 1)¦double precision¦character varying(3)¦timestamp(2) with time zone¦time without time zone¦interval¦interval year to month¦text[]¦int ARRAY[2]¦national char varying",
	"name":     `a¦a¦b¦t¦T¦"From"¦"a""b"¦U&"\0061"¦é¦between¦rows¦zone¦escape¦over¦filter¦nulls¦first¦values¦time¦at¦day¦set¦update¦double¦operator¦by¦key¦of¦recursive¦search¦ordinality¦json`,
	"label":    "{name}¦order¦limit¦from¦as¦select¦where¦union¦for¦join¦on¦and¦or¦not¦is¦in¦case¦end¦distinct¦desc¦like¦collate¦null¦table¦using¦group",
}

var rule = regexp.MustCompile(`\{[a-z]+\}`)

// generate returns a query of about size choices.
func generate(random *rand.Rand, size int) string {
	var expand func(string) string
	expand = func(text string) string {
		return rule.ReplaceAllStringFunc(text, func(name string) string {
			choices := strings.Split(grammar[strings.Trim(name, "{}")], "¦")
			choice := choices[random.IntN(len(choices))]
			if size--; size < 0 && strings.Contains(choice, "{") {
				choice = choices[0]
			}
			return expand(choice)
		})
	}
	return expand("{query}")
}
