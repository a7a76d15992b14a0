package parser

import (
	"encoding/json"
	"errors"
	"maps"

	pg "github.com/pganalyze/pg_query_go/v6"
)

// node is a node of PostgreSQL's parse tree, as JSON.
type node = map[string]any

var errNoQuery = errors.New("it is not one SELECT")

// treeOf returns PostgreSQL's reading of one query, in which spellings that mean
// the same have been made the same.
func treeOf(sql string) (node, error) {
	text, err := pg.ParseToJSON(sql)
	if err != nil {
		return nil, err
	}
	var parsed struct {
		Stmts []struct{ Stmt struct{ SelectStmt node } }
	}
	if err := json.Unmarshal([]byte(text), &parsed); err != nil {
		return nil, err
	}
	if len(parsed.Stmts) != 1 || parsed.Stmts[0].Stmt.SelectStmt == nil {
		return nil, errNoQuery
	}
	tree := parsed.Stmts[0].Stmt.SelectStmt
	visit(tree, func(n node) {
		if n["intoClause"] != nil {
			err = errNoQuery
		}
		normalize(n)
	})
	return tree, err
}

// visit calls fn for each node, its children first.
func visit(v any, fn func(node)) {
	switch v := v.(type) {
	case node:
		for _, child := range v {
			visit(child, fn)
		}
		fn(v)
	case []any:
		for _, child := range v {
			visit(child, fn)
		}
	}
}

func child(v any, path ...string) node {
	n, _ := v.(node)
	for _, name := range path {
		n, _ = n[name].(node)
	}
	return n
}

func list(v any) []any {
	items, _ := v.([]any)
	return items
}

func lastName(v any) string {
	if items := list(v); len(items) > 0 {
		name, _ := child(items[len(items)-1], "String")["sval"].(string)
		return name
	}
	return ""
}

func normalize(n node) {
	// pgseek keeps no database's name, nor the schema of a column's table.
	for _, name := range []string{"location", "name_location", "catalogname"} {
		delete(n, name)
	}
	if fields := list(n["fields"]); len(fields) > 2 {
		n["fields"] = fields[len(fields)-2:]
	}
	for _, locked := range list(n["lockedRels"]) {
		delete(child(locked, "RangeVar"), "schemaname")
	}
	if n["sortby_dir"] == "SORTBY_ASC" {
		n["sortby_dir"] = "SORTBY_DEFAULT"
	}
	if n["limitOption"] == "LIMIT_OPTION_COUNT" {
		n["limitOption"] = "LIMIT_OPTION_DEFAULT"
	}
	if op := n["boolop"]; op == "AND_EXPR" || op == "OR_EXPR" {
		var flat []any
		for _, arg := range list(n["args"]) {
			if inner := child(arg, "BoolExpr"); inner["boolop"] == op {
				flat = append(flat, list(inner["args"])...)
			} else {
				flat = append(flat, arg)
			}
		}
		n["args"] = flat
	}
	normalizeIn(n)
}

// normalizeIn writes IN as = ANY, and NOT IN as <> ALL.
func normalizeIn(n node) {
	operator := func(name string) []any { return []any{node{"String": node{"sval": name}}} }
	if n["kind"] == "AEXPR_IN" {
		n["kind"] = map[string]string{"=": "AEXPR_OP_ANY", "<>": "AEXPR_OP_ALL"}[lastName(n["name"])]
		n["rexpr"] = node{"A_ArrayExpr": node{"elements": child(n, "rexpr", "List")["items"]}}
	}
	if n["subLinkType"] == "ANY_SUBLINK" && n["operName"] == nil {
		n["operName"] = operator("=")
	}
	if not := child(n, "BoolExpr"); not["boolop"] == "NOT_EXPR" {
		if in := child(list(not["args"])[0], "SubLink"); in["subLinkType"] == "ANY_SUBLINK" && lastName(in["operName"]) == "=" {
			in["subLinkType"], in["operName"] = "ALL_SUBLINK", operator("<>")
			clear(n)
			maps.Copy(n, node{"SubLink": in})
		}
	}
}
