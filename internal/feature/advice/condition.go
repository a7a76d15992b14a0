package advice

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// conditions returns the terms of a plan's filters.
func conditions(filters ...string) []sqltext.Expr {
	var terms []sqltext.Expr
	for _, filter := range filters {
		terms = append(terms, sqltext.ParseExpr(filter).Split("AND")...)
	}
	return terms
}

// bare returns a condition as an index has it, without its table's name.
func bare(condition sqltext.Expr) string { return condition.Unqualified().String() }

func bareAll(conditions []sqltext.Expr) []string {
	texts := make([]string, len(conditions))
	for i, c := range conditions {
		texts[i] = bare(c)
	}
	return texts
}

// fixes returns the column that a condition gives one value.
func (t *table) fixes(condition sqltext.Expr) (indexColumn, bool) {
	found := plan.Equalities(condition.String())
	if len(found) == 0 || strings.Contains(condition.String(), " COLLATE ") {
		return indexColumn{}, false
	}
	return indexColumn{Expr: t.plain(found[0].Expr)}, true
}

// listed returns the expressions that conditions hold to a list of values.
func (t *table) listed(conditions []sqltext.Expr) (exprs []string) {
	for _, condition := range conditions {
		left, operator, right := operation(condition.String())
		if operator == "=" && strings.HasPrefix(right.String(), "ANY ") && len(right.Tables()) == 0 {
			exprs = append(exprs, t.plain(bare(left)))
		}
	}
	return exprs
}

// compared returns the expression that a condition bounds or tests for NULL, as
// the start or the end of an index range can. It returns "" for any other.
func (t *table) compared(condition sqltext.Expr) string {
	text := condition.String()
	for _, test := range []string{" IS NULL", " IS NOT NULL"} {
		if operand, ok := strings.CutSuffix(text, test); ok {
			return t.plain(bare(sqltext.ParseExpr(operand)))
		}
	}
	left, operator, right := operation(text)
	if !slices.Contains([]string{"<", "<=", ">", ">="}, operator) || strings.Contains(text, "SubPlan") || strings.Contains(text, " COLLATE ") {
		return ""
	}
	if len(left.Tables()) == 0 {
		left, right = right, left
	}
	if len(right.Tables()) > 0 {
		return ""
	}
	return t.plain(bare(left))
}

// operation splits an expression at the operator that stands outside its
// brackets. The operator is "" if it has none.
func operation(expr string) (left sqltext.Expr, operator string, right sqltext.Expr) {
	tokens, _ := sqltext.Lex(expr)
	for _, t := range tokens {
		if operator := operatorAt(expr, t); t.Depth == 0 && operator != "" {
			return sqltext.ParseExpr(expr[:t.Start]), operator, sqltext.ParseExpr(expr[t.Start+len(operator):])
		}
	}
	return left, "", right
}

// operatorAt returns the binary operator that begins with t, or "".
func operatorAt(expr string, t sqltext.Token) string {
	if t.Kind != sqltext.Symbol || t.Start == 0 || expr[t.Start-1] != ' ' || !strings.ContainsAny(t.Text, "+-*/<>=~!@#%^&|") {
		return ""
	}
	operator, _, _ := strings.Cut(expr[t.Start:], " ")
	return operator
}

func hasToken(expr string, kind sqltext.Kind) bool {
	tokens, _ := sqltext.Lex(expr)
	return slices.ContainsFunc(tokens, func(t sqltext.Token) bool { return t.Kind == kind })
}

// subqueryResult reports whether expr uses what a subquery gives, as any version
// prints that.
func subqueryResult(expr string) bool {
	return strings.Contains(expr, "(SubPlan ") || strings.Contains(expr, "(InitPlan ") || hasToken(expr, sqltext.Param)
}

// subplans returns the subqueries that n runs, as opposed to its inputs.
func subplans(n plan.Node) []plan.Node {
	return slices.DeleteFunc(slices.Clone(n.Plans), func(c plan.Node) bool { return !isSubplan(c) })
}

func isSubplan(n plan.Node) bool { return n.Relationship == "InitPlan" || n.Relationship == "SubPlan" }

// nodes returns n and all that is below it, subqueries included.
func nodes(n plan.Node) []plan.Node {
	all := []plan.Node{n}
	for _, child := range n.Plans {
		all = append(all, nodes(child)...)
	}
	return all
}

// nullable reports whether a join may fill one of its inputs with NULLs.
func nullable(join, input plan.Node) bool {
	return join.JoinType == "Full" || join.JoinType == "Left" && input.Relationship == "Inner" || join.JoinType == "Right" && input.Relationship == "Outer"
}

// parentAlias returns the name that conditions have for an input of n. A
// partition's own is its table's with a number.
func parentAlias(n, input plan.Node) string {
	if i := strings.LastIndexByte(input.Alias, '_'); i > 0 && n.Is("Append", "Merge Append") && strings.Trim(input.Alias[i+1:], "0123456789") == "" {
		return input.Alias[:i]
	}
	return input.Alias
}
