package parser

import (
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

func each[T any](items []T, separator string, write func(T) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = write(item)
	}
	return strings.Join(parts, separator)
}

func when(condition bool, text string) string {
	if !condition {
		return ""
	}
	return text
}

func names(list []string) string {
	return when(len(list) > 0, " ("+each(list, ", ", sqltext.Quote)+")")
}
func alias(name string) string { return when(name != "", " AS "+sqltext.Quote(name)) }

func printQuery(q *sqltext.Select) string {
	sql := when(len(q.With) > 0, "WITH "+when(q.Recursive, "RECURSIVE ")+each(q.With, ", ", printCTE)+" ")
	switch q.Kind {
	case sqltext.PlainSelect:
		sql += "SELECT " + when(q.Distinct, "DISTINCT ") + when(len(q.DistinctOn) > 0, "ON ("+each(q.DistinctOn, ", ", printExpr)+") ") +
			each(q.List, ", ", printTarget) +
			when(len(q.From) > 0, " FROM "+printFrom(q.From)) +
			when(!q.Where.Empty(), " WHERE "+printExpr(q.Where)) +
			printGroupBy(q) +
			when(!q.Having.Empty(), " HAVING "+printExpr(q.Having)) + " " + q.Clauses.Window.String()
	case sqltext.ValuesList:
		sql += "VALUES " + each(q.Rows, ", ", sqltext.Span.String)
	case sqltext.TableCommand:
		sql += "SELECT * FROM " + printFrom(q.From)
	case sqltext.SetOperation, sqltext.Bracketed:
		sql += "(" + each(q.Branches, ") "+string(q.Op)+when(q.All, " ALL")+" (", printQuery) + ")"
	}
	sql += when(len(q.OrderBy) > 0, " ORDER BY "+each(q.OrderBy, ", ", printSortKey))
	switch {
	case q.Clauses.Limit.Empty():
	case strings.EqualFold(q.Limit.String(), "ALL"):
		sql += " LIMIT ALL"
	default:
		sql += " FETCH FIRST " + printExpr(q.Limit) + " ROWS " + when(q.WithTies, "WITH TIES") + when(!q.WithTies, "ONLY")
	}
	return sql + when(!q.Offset.Empty(), " OFFSET "+printExpr(q.Offset)) + each(q.Locks, "", func(l sqltext.Lock) string {
		return " FOR " + l.Strength + when(len(l.Of) > 0, " OF "+each(l.Of, ", ", sqltext.Quote)) + when(l.NoWait, " NOWAIT") + when(l.SkipLocked, " SKIP LOCKED")
	})
}

func printCTE(cte sqltext.CTE) string {
	body := cte.Body.String()
	if !cte.Modifies {
		body = printQuery(cte.Select)
	}
	return sqltext.Quote(cte.Name) + names(cte.Columns) + " AS " + when(cte.Materialized, "MATERIALIZED ") + when(cte.NotMaterialized, "NOT MATERIALIZED ") +
		"(" + body + ") " + cte.SearchCycle.String()
}

func printTarget(t sqltext.Target) string {
	if t.Star && t.Qualifier != "" {
		return sqltext.Quote(t.Qualifier) + ".*" + alias(t.Alias)
	} else if t.Star {
		return t.Expr.String() + alias(t.Alias)
	}
	return printExpr(t.Expr) + alias(t.Alias)
}

func printGroupBy(q *sqltext.Select) string {
	if len(q.GroupBy) == 0 {
		return ""
	}
	start := q.Clauses.GroupBy.Tokens()[2]
	by := " GROUP BY " + when(start.Is("DISTINCT"), "DISTINCT ")
	if q.GroupingSets {
		return by + each(q.GroupBy, ", ", sqltext.Span.String)
	}
	return by + each(q.GroupBy, ", ", printExpr)
}

func printSortKey(k sqltext.SortKey) string {
	return printExpr(k.Expr) + when(k.Desc, " DESC") + when(!k.Using.Empty(), " USING "+k.Using.String()) +
		when(k.NullsFirst, " NULLS FIRST") + when(k.NullsLast, " NULLS LAST")
}

var joins = map[sqltext.JoinKind]string{
	sqltext.InnerJoin: "INNER", sqltext.CrossJoin: "CROSS", sqltext.LeftJoin: "LEFT", sqltext.RightJoin: "RIGHT", sqltext.FullJoin: "FULL",
}

func printFrom(items []sqltext.FromItem) string {
	var trees []string
	for _, item := range items {
		if item.Join == sqltext.NoJoin {
			trees = append(trees, printFromItem(item))
			continue
		}
		left := &trees[len(trees)-1]
		*left = "(" + *left + when(item.Natural, " NATURAL") + " " + joins[item.Join] + " JOIN " + printFromItem(item) +
			when(!item.On.Empty(), " ON "+printExpr(item.On)) + when(len(item.Using) > 0, " USING"+names(item.Using)+alias(item.UsingAlias)) + ")"
	}
	return strings.Join(trees, ", ")
}

func printFromItem(item sqltext.FromItem) string {
	var source string
	switch item.Kind {
	case sqltext.FromTable, sqltext.FromCTE:
		source = when(item.Only, "ONLY ") + item.Name.Quoted()
	case sqltext.FromSubquery:
		source = "(" + printQuery(item.Select) + ")"
	case sqltext.FromJoin:
		source = printFrom(item.Items)
	case sqltext.FromFunction: // the types of its columns, and its ordinality, are not read
		return item.String()
	}
	return when(item.Lateral, "LATERAL ") + source + alias(item.Alias) + names(item.Columns) + " " + item.Sample.String()
}

func printExpr(e sqltext.Span) string { return when(!e.Empty(), "("+printParts(e)+")") }

func printParts(e sqltext.Span) string {
	if terms := e.Or(); len(terms) > 1 {
		return each(terms, " OR ", printExpr)
	}
	if terms := e.And(); len(terms) > 1 {
		return each(terms, " AND ", printExpr)
	}
	if column, ok := e.Column(); ok {
		return column.Quoted()
	}
	if n, ok := e.Param(); ok {
		return "$" + strconv.Itoa(n)
	}
	if c, ok := e.Comparison(); ok {
		return printExpr(c.Left) + c.Op + printExpr(c.Right)
	}
	if in, ok := e.In(); ok && len(in.List) > 0 {
		return printExpr(in.Left) + when(in.Not, " NOT") + " IN (" + each(in.List, ", ", printExpr) + ")"
	} else if ok {
		quantified := printExpr(in.Left) + when(in.Not, " <> ALL ") + when(!in.Not, " = ANY ")
		if q, err := in.Query.Select(); err == nil {
			return quantified + "(" + printQuery(q) + ")"
		}
		return quantified + printExpr(in.Array)
	}
	if operand, typeName := e.Uncast(); !typeName.Empty() {
		return printExpr(operand) + "::" + typeName.String()
	}
	if elements, ok := e.Elements(); ok {
		return "ARRAY[" + each(elements, ", ", sqltext.Span.String) + "]"
	}
	var edits []sqltext.Edit
	for _, subquery := range e.Subqueries() {
		q, err := subquery.Select()
		if err != nil {
			return "a subquery that could not be read: " + err.Error()
		}
		edits = append(edits, sqltext.Edit{Span: subquery, Text: printQuery(q)})
	}
	return e.Splice(edits...)
}
