package keys

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// output is a column of a select list.
type output struct {
	name  string
	expr  sqltext.Span // empty for a column of *
	input int          // the place of the input's column that it is, or -1
}

type outputs []output

// outputsOf expands q's select list, if the columns of any * in it are known.
func outputsOf(q *sqltext.Select, input relation) (list outputs, known bool) {
	ofInput := func(qualifier string) bool {
		return input.columns != nil && (qualifier == "" || qualifier == q.From[0].Reference())
	}
	for _, target := range q.List {
		if target.Star {
			if !ofInput(target.Qualifier) || target.Qualifier == "" && len(target.Tokens()) > 1 {
				return nil, false
			}
			for i, name := range input.columns {
				list = append(list, output{name: name, input: i})
			}
			continue
		}
		column, isColumn := target.Expr.Column()
		o := output{name: cmp.Or(target.Alias, column.Name), expr: target.Expr, input: -1}
		if isColumn && ofInput(column.Qualifier) {
			o.input = slices.Index(input.columns, column.Name)
		}
		list = append(list, o)
	}
	return list, true
}

func (list outputs) names() []string {
	names := make([]string, len(list))
	for i, o := range list {
		names[i] = o.name
	}
	return names
}

// carry returns where a key of the input is in list, or nil if part of it is
// not selected.
func (list outputs) carry(k key) key {
	var kept key
	for _, column := range k {
		place := slices.IndexFunc(list, func(o output) bool { return o.input == column })
		if place < 0 {
			return nil
		}
		kept = append(kept, place)
	}
	return kept
}

// find returns the place of the column that an item of GROUP BY gives by its
// number or its expression, or -1.
func (list outputs) find(item sqltext.Span) int {
	if n, err := strconv.Atoi(item.Unwrap().String()); err == nil && 1 <= n && n <= len(list) {
		return n - 1
	}
	grouped, isColumn := item.Column()
	return slices.IndexFunc(list, func(o output) bool {
		if o.expr.Empty() {
			return isColumn && o.name == grouped.Name
		}
		selected, _ := o.expr.Column()
		return item.Same(o.expr) || isColumn && selected.Name == grouped.Name && (selected.Qualifier == "" || grouped.Qualifier == "")
	})
}
