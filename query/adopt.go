package query

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Adopt returns a Base for a query that does its own paging, such as one from sqlc
// or GORM that ends in ORDER BY … LIMIT $2 OFFSET $3. Use it when the SQL's own
// ORDER BY is to order the pages, and otherwise [Raw]. It differs in three ways:
//
//   - The query's LIMIT and OFFSET are dropped. Their arguments may be left out.
//     So are those of a CTE or subquery that pages it, by an OFFSET with an
//     argument; if that would change the rows' values, it is an error.
//   - Its ORDER BY is the default sort, in place of the one declared. It may sort
//     by expressions, and by columns that it does not select.
//   - A column that is selected as books.id can be named "books.id" in a key or a
//     sort. If a join selects two columns named id, that is their only name.
func Adopt(sql string, args ...any) Base { return basequery.Adopt(sql, args) }

// For returns s with the default sort and the names that base brings, if it came
// from [Adopt]. Package pgstore calls it by itself.
func (s Sorts) For(base Base) Sorts {
	q, ok := base.(basequery.Query)
	if !ok {
		return s
	}
	if q = q.Rewritten(nil); len(q.Order) == 0 && len(q.Aliases) == 0 {
		return s
	}
	s.Columns = slices.Clone(s.Columns)
	declared, _ := s.parse(s.DefaultSort, false)
	if len(q.Order) > 0 {
		s.adoptOrder(q.Order, declared)
		declared = nil
	}
	for _, alias := range q.Aliases {
		if !s.offers(alias.Name) && !slices.ContainsFunc(declared, func(t Term) bool { return t.Name == alias.Name }) {
			continue
		}
		i := slices.IndexFunc(s.Columns, func(c Column) bool { return c.Name == alias.Name })
		if i < 0 {
			i, s.Columns = len(s.Columns), append(s.Columns, Column{Name: alias.Name})
		}
		if s.Columns[i].Expr == "" {
			s.Columns[i].Expr = sqltext.Quote(alias.Column)
		}
	}
	return s
}

func (s Sorts) offers(name string) bool {
	return slices.Contains(s.Key, name) || slices.Contains(s.Sortable, name)
}

// adoptOrder puts an ORDER BY in the place of the declared default sort.
func (s *Sorts) adoptOrder(keys []basequery.SortKey, declared Order) {
	s.Columns = slices.DeleteFunc(s.Columns, func(c Column) bool {
		return !s.offers(c.Name) && slices.ContainsFunc(declared, func(t Term) bool { return t.Name == c.Name })
	})
	parts := make([]string, len(keys))
	for i, key := range keys {
		c := s.column(key.Column)
		// A name of its own is needed where the column's own would mean another order.
		if !validName(c.Name) || hasDirectionWord(c.Name) || c.Expr != "" || (Term{Column: c, Desc: key.Desc}).nullsLast() == key.NullsFirst {
			c = Column{Expr: sqltext.Quote(key.Column), Nulls: NullsLast}
			if key.NullsFirst {
				c.Nulls = NullsFirst
			}
			c.Name = fmt.Sprintf("%s_%d", basequery.HiddenName(key.Column), c.Nulls)
			s.Columns = append(s.Columns, c)
		}
		if parts[i] = c.Name; key.Desc {
			parts[i] = "-" + c.Name
		}
	}
	s.DefaultSort = strings.Join(parts, ",")
}
