package plan

import (
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Equality is a filter that fixes one expression over a table's columns.
type Equality struct {
	Expr      string
	Condition string
}

// Equalities returns those of a scan's conditions that an index could put first.
func Equalities(conditions string) []Equality {
	var found []Equality
	own := func(e sqltext.Expr) bool { return len(e.Tables()) > 0 }
	for _, condition := range sqltext.ParseExpr(conditions).Split("AND") {
		var fixed sqltext.Expr
		switch sides := condition.Split("="); {
		case len(sides) == 1:
			// A boolean column, alone or negated.
			fixed = sqltext.ParseExpr(strings.TrimPrefix(condition.String(), "NOT "))
			if sqltext.ColumnName(fixed.Unqualified().String()) == "" {
				continue
			}
		case len(sides) != 2 || own(sides[0]) == own(sides[1]) || strings.Contains(condition.String(), "SubPlan"),
			strings.HasPrefix(sides[1].String(), "ANY "), strings.HasPrefix(sides[1].String(), "ALL "):
			continue
		case own(sides[0]):
			fixed = sides[0]
		default:
			fixed = sides[1]
		}
		if own(fixed) {
			found = append(found, Equality{fixed.Unqualified().String(), condition.Unqualified().String()})
		}
	}
	return found
}
