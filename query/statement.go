package query

import (
	"math"
	"strconv"

	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/internal/sql/seek"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// builder writes a Request's statement around the query for its rows, which is
// the work of the base's form. Every level of it names its input p.
type builder struct {
	request Request
	order   Order // as read: reversed for a backward page
	base    rewrite.Chosen
	page    rewrite.Page
	args    []any
	ranges  int
}

func (b *builder) statement() string {
	rows, list := b.rows(), b.selectList()
	switch {
	case b.request.Total:
		return b.withTotal(list, rows)
	case list == "p.*" && len(b.request.Until) == 0:
		return rows
	}
	return "SELECT " + list + " FROM (" + rows + ") p" + b.page.OrderBy()
}

func (b *builder) selectList() string {
	if b.request.Select != "" {
		return b.request.Select
	}
	list := "p.*"
	for i, t := range b.order {
		list += ", " + t.SQL() + "::text AS pgseek_position_" + strconv.Itoa(i+1)
	}
	return list
}

// rows returns the query for the page's rows and the look-ahead row.
func (b *builder) rows() string {
	r, page := b.request, &b.page
	var values rewrite.Values
	if b.base.Values != nil {
		values = *b.base.Values
	}
	page.From = b.bind(b.order, r.From, values.From)

	// A literal LIMIT lets PostgreSQL keep a plan, but each one is another
	// prepared statement. So it is rounded up, and a parameter cuts the rest.
	rounded := roundUp(r.Limit)
	page.Limit = rounded + 1
	if r.Offset > 0 {
		page.Offset = b.param(min(r.Offset, math.MaxInt64/2)) + "::bigint"
	}
	if rounded != r.Limit || values.Limit != "" || b.base.Form.Underrated(r.Limit) {
		page.Cut = b.limit(1)
	}
	page.Until = b.bind(b.order.reversed(), r.Until, values.Until)

	var rows string
	rows, b.ranges = b.base.Rows(page)
	if len(page.Until) > 0 {
		// Applied after LIMIT, so that no scan runs on in search of a match.
		rows = "SELECT * FROM (" + rows + ") p WHERE " + page.Until.Predicate(false, seek.Access{})
	}
	return rows
}

// roundUp returns the least of 1…10, 15, 20, 25, 30, 40…100, 150, 200… that is
// not below n.
func roundUp(n int) int {
	step := 1
	for n > 10*step {
		step *= 10
	}
	if step > 1 && n < 3*step {
		step /= 2
	}
	return (n + step - 1) / step * step
}

// limit returns SQL for the request's limit and some rows more.
func (b *builder) limit(more int) string {
	if b.base.Values != nil {
		return b.base.Values.Limit + " + " + strconv.Itoa(more)
	}
	return b.param(int64(b.request.Limit + more))
}

// bind makes parameters of a position's values, unless it is given SQL for them.
func (b *builder) bind(order Order, position Position, given []string) seek.Bound {
	bound := make(seek.Bound, len(position))
	for i, value := range position {
		t := order[i]
		bound[i] = seek.Term{
			Column: sqltext.Cast(t.SQL(), t.Type), Cast: t.Type != "",
			Desc: t.Desc, NullsLast: t.nullsLast(), NotNull: t.NotNull, Key: t.Key,
		}
		if value != nil && given != nil {
			bound[i].Value = given[i]
		} else if value != nil {
			bound[i].Value = sqltext.Cast(b.param(string(value)), t.Type)
		}
	}
	return bound
}

func (b *builder) param(value any) string {
	b.args = append(b.args, value)
	return "$" + strconv.Itoa(len(b.args))
}

// terms returns o as the forms read it.
func (o Order) terms() []rewrite.Term {
	terms := make([]rewrite.Term, len(o))
	for i, t := range o {
		terms[i] = rewrite.Term{
			SQL: t.SQL(), Direction: t.direction(), Type: t.Type,
			Desc: t.Desc, NullsLast: t.nullsLast(), NotNull: t.NotNull, Key: t.Key,
		}
	}
	return terms
}
