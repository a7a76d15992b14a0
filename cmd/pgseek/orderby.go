package main

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// orderByWarning returns a line that gives the --sort for the ORDER BY of sql,
// or "" if it has none or the key's order is the same. names are its columns.
func orderByWarning(sql string, names, key []string) string {
	q, err := sqltext.Parse(sql)
	if err != nil {
		return ""
	}
	order := q.OrderBy
	for q.Kind == sqltext.Bracketed {
		if q = q.Branches[0]; len(order) == 0 {
			order = q.OrderBy
		}
	}
	warning := "The SELECT's ORDER BY does not order the pages, which come by " + strings.Join(key, ",") + ". "
	var sort, seen []string
	nulls := ""
	for _, item := range order {
		name := orderedColumn(q, item.Expr, names)
		switch {
		case name == "" || !item.Using.Empty():
			return warning + "To sort by " + strings.Join(strings.Fields(item.Expr.String()), " ") + ", select it under a name and give that to --sort.\n"
		case slices.Contains(seen, name):
			continue
		case item.Desc && item.NullsLast || !item.Desc && item.NullsFirst:
			nulls = " (it puts NULLs last ascending, and first descending)"
		}
		if seen = append(seen, name); item.Desc {
			name = "-" + name
		}
		sort = append(sort, name)
	}
	if n := min(len(sort), len(key)); slices.Equal(sort[:n], key[:n]) && nulls == "" {
		return ""
	}
	return warning + "Pass --sort " + shellWord(strings.Join(sort, ",")) + nulls + "\n"
}

// orderedColumn returns which of q's columns an item of its ORDER BY is, or "".
func orderedColumn(q *sqltext.Select, item sqltext.Span, names []string) string {
	if n, err := strconv.Atoi(item.String()); err == nil && 1 <= n && n <= len(names) {
		return names[n-1]
	}
	column, isColumn := item.Column()
	if isColumn && column.Qualifier == "" && slices.Contains(names, column.Name) {
		return column.Name
	}
	starred := q.Kind == sqltext.TableCommand
	for i, target := range q.List {
		selected, _ := target.Expr.Column()
		same := target.Expr.Same(item) || isColumn && selected.Name == column.Name && (selected.Qualifier == "" || column.Qualifier == "")
		switch {
		case target.Star:
			starred = starred || target.Qualifier == "" || target.Qualifier == column.Qualifier
		case same && len(q.List) == len(names):
			return names[i]
		case same:
			return cmp.Or(target.Alias, selected.Name)
		}
	}
	if starred && slices.Contains(names, column.Name) {
		return column.Name
	}
	return ""
}

var plainWord = regexp.MustCompile(`^[\w,.-]+$`)

// shellWord quotes text for a shell, if it needs that.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
