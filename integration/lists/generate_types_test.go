package lists

import (
	"strings"

	"github.com/pgseek/pgseek/query"
)

// typeKind is a type that the column v of t and parent may have. Where it can, it
// has values that are equal and yet print differently.
type typeKind struct {
	name    string // ends the names of its tables
	sql     string
	values  []string
	collate string

	parents string // the type of parent.v, if that is another

	needsCast  bool // = cannot give an untyped value this type
	offPath    bool // its operators are not on the search path
	noSemiJoin bool // PostgreSQL would repeat rows in some plans: it tells the parents' values apart by their own collation
	noArray    bool // = ANY cannot take its values
	unordered  bool // it has = but no b-tree
}

var typeKinds = []typeKind{
	{sql: "int", values: []string{"1", "01", "2", "3", "-4"}},
	{name: "citext", sql: "aside.citext", offPath: true, values: []string{"go", "Go", "rust", "RUST", "c"}},
	{name: "folded", sql: "text", collate: " COLLATE folded", noSemiJoin: true, parents: "text", values: []string{"k", "K", "l", "L", "m"}},
	{name: "caseless", sql: "text", parents: "text COLLATE folded", values: []string{"k", "K", "l", "L", "m"}},
	{name: "padded", sql: "char(4)", parents: "varchar", values: []string{"ab", "ab ", "a", "abc", ""}},
	{name: "varying", sql: "varchar(4)", parents: "char(4)", values: []string{"ab", "ab ", "a", "a  ", "it's"}},
	{name: "byte", sql: `"char"`, values: []string{"a", "ab", "b", "B", "c"}},
	{name: "name", sql: "name", parents: "text", values: []string{"a", "NULL", "b,c", `d"e`, `f\`}},
	{name: "enum", sql: "mood", values: []string{"sad", "calm", "glad", "mad"}},
	{name: "domain", sql: "amount", parents: "numeric", values: []string{"1", "1.0", "2.5", "2.50", "3"}},
	{name: "composite", sql: "pair", needsCast: true, values: []string{"(1,a)", "(1.0,a)", "(1,)", "(,)", "(,b)"}},
	{name: "array", sql: "int[]", noArray: true, values: []string{"{1,2}", "{1,NULL}", "{}", "[0:1]={1,2}", "{{1},{2}}"}},
	{name: "range", sql: "numrange", values: []string{"[1,2)", "[1.0,2.00)", "empty", "[3,3)", "(,5]"}},
	{name: "jsonb", sql: "jsonb", values: []string{"1", "1.0", "null", `{"a": [1]}`, "[]"}},
	{name: "regclass", sql: "regclass", needsCast: true, values: []string{"pg_class", "pg_catalog.pg_class", "pg_type", "pg_proc", "pg_am"}},
	{name: "real", sql: "real", parents: "numeric", values: []string{"0.1", "0.10000000001", "0.2", "16777216", "16777217"}},
	{name: "double", sql: "float8", parents: "real", values: []string{"0", "-0", "NaN", "0.1", "Infinity"}},
	{name: "numeric", sql: "numeric", values: []string{"1", "1.0", "2.00", "2", "NaN"}},
	{name: "interval", sql: "interval", values: []string{"1 day", "24 hours", "1 mon", "30 days", "-1 sec"}},
	{name: "date", sql: "date", parents: "timestamp", values: []string{"2020-01-01", "2020-01-01 12:00", "2020-01-02", "infinity", "0044-03-15 BC"}},
	{name: "instant", sql: "timestamptz", values: []string{"2020-01-01 00:00Z", "2020-01-01 01:00+01", "2020-01-01 00:00:00.000001Z", "-infinity"}},
	{name: "bytea", sql: "bytea", values: []string{`\x61`, "a", `\x00`, `\x`, `\xff00`}},
	{name: "uuid", sql: "uuid", values: []string{
		"a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "A0EEBC999C0B4EF8BB6D6BB9BD380A11", "00000000-0000-0000-0000-000000000000", "ffffffff-0000-0000-0000-000000000001",
	}},
	{name: "inet", sql: "inet", values: []string{"10.0.0.1", "10.0.0.1/32", "10.0.0.1/8", "::1"}},
	{name: "bits", sql: "bit(3)", values: []string{"101", "100", "001", "000"}},
	{name: "bool", sql: "bool", values: []string{"t", "yes", "f"}},
	{name: "circle", sql: "circle", unordered: true, values: []string{"<(0,0),1>", "<(5,5),1>", "<(0,0),2>", "<(1,1),3>"}}, // equal by area
}

// table returns the name that one of the tables has for this kind.
func (k typeKind) table(name string) string {
	if k.name == "" || name != "t" && name != "parent" {
		return name
	}
	return name + "_" + k.name
}

// column returns v as package query must be told of it. Package pgstore needs only
// its name.
func (k typeKind) column() query.Column {
	switch {
	case k.needsCast:
		return query.Column{Name: "v", Type: k.sql}
	case k.offPath: // > would be that of text, but arrays compare as ORDER BY does
		return query.Column{Name: "v", Expr: "CASE WHEN v IS NOT NULL THEN ARRAY[v] END"}
	}
	return query.Column{Name: "v"}
}

func stringLiteral(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

// arrayText returns values as PostgreSQL reads an array.
func arrayText(values []string) string {
	quoted := make([]string, len(values))
	for i, v := range values {
		quoted[i] = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(v) + `"`
	}
	return "{" + strings.Join(quoted, ",") + "}"
}
