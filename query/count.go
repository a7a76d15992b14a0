package query

import (
	"math"
	"strconv"

	"github.com/pgseek/pgseek/internal/sql/rewrite"
)

// Count returns the statement that counts the rows of base: as many as a full
// walk gives, whatever DISTINCT, GROUP BY or LIMIT the base has. It locks none,
// and so counts the rows that SKIP LOCKED would pass over, unless row-level security
// applies to a table that base names: only a lock brings the policies for UPDATE.
// To get the total with a page, set [Request.Total] instead.
func Count(base Base) (Statement, error) {
	comment, sql, args, err := embedded(base)
	if err != nil {
		return Statement{}, err
	}
	chosen := rewrite.Chosen{SQL: sql, Form: rewrite.Locking(rewrite.Base{SQL: sql})}
	if !chosen.Form.Locks() {
		return Statement{SQL: comment + countSQL(sql, 0), Args: args}, nil
	}
	return Statement{SQL: comment + "SELECT " + count(chosen, 0) + " AS count", Args: args}, nil
}

func count(base rewrite.Chosen, limit int64) string {
	return base.Count(func(rows string) string { return "(" + countSQL(rows, limit) + ")" })
}

func countSQL(base string, limit int64) string {
	from := " FROM (" + base + ") p"
	if limit > 0 && limit < math.MaxInt64 {
		from = " FROM (SELECT 1" + from + " LIMIT " + strconv.FormatInt(limit+1, 10) + ") p"
	}
	return "SELECT count(*)" + from
}

// withTotal puts the total beside each of the page's rows. The outer join keeps
// it when there are none, and PostgreSQL runs a subquery in a CASE branch only
// if it takes that branch.
func (b *builder) withTotal(list, rows string) string {
	total := count(b.base, b.request.TotalCap)
	if len(b.request.From) == 0 && len(b.request.Until) == 0 {
		reveals := "pgseek_rows <= " + b.limit(0) + " THEN pgseek_rows"
		if b.page.Offset != "" {
			reveals = "pgseek_rows > 0 AND " + reveals + " + " + b.page.Offset
		}
		total = "CASE WHEN " + reveals + " ELSE " + total + " END"
	}
	return "WITH pgseek_page AS (" + rows + ")" +
		" SELECT " + list + ", pgseek_total, pgseek_rows" +
		" FROM (SELECT " + total + " AS pgseek_total, pgseek_rows FROM (SELECT count(*) AS pgseek_rows FROM pgseek_page) n) t" +
		" LEFT JOIN pgseek_page p ON true" + b.page.OrderBy()
}
