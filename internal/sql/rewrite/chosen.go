package rewrite

import "strings"

// MaxLength is the most bytes that a form's statement may have. A longer one takes
// more to plan and to keep than it is likely to save, so the plain form is sent.
const MaxLength = 32 << 10

// Chosen is a normalized base and the form to read it in. Given to
// query.Request.Build, it keeps that from choosing one.
type Chosen struct {
	SQL    string
	Args   []any
	Form   Form
	Fences Fences

	// Values, if set, has SQL to stand where the request's values would be placeholders.
	Values *Values
}

// Values is SQL for what differs between pages that share a statement.
type Values struct {
	From, Until []string
	Limit       string // without the look-ahead row
}

// ToSql makes c a query.Base.
//
//nolint:revive // squirrel chose the name
func (c Chosen) ToSql() (string, []any, error) { return c.SQL, c.Args, nil }

// Count returns an expression for the base's rows, given how to count a query's.
func (c Chosen) Count(count func(query string) string) string {
	if l, ok := c.Form.rows.(locking); ok {
		return l.count(count)
	}
	return count(c.SQL)
}

// Rows returns the query for a page's rows, in order, and the number of index
// ranges that lie after the page's position.
func (c Chosen) Rows(p *Page) (sql string, ranges int) {
	f := c.Form
	for i := range p.From {
		p.From[i].Constant = f.constants>>i&1 != 0
	}
	r := p.rows()
	if f.Wraps() {
		f.whole = scan{body: c.SQL}
		f.rows = f.whole
	}
	switch l, locks := f.rows.(locking); {
	case locks:
		sql = l.window(r)
	case p.JoinBack && p.Offset != "" && len(p.From) == 0 && !isWhole(f.rows) && (f.whole.base.Query == nil || !f.whole.base.Volatile):
		sql = r.joinBack(f.rows, f.whole)
	default:
		sql = r.window(f.rows)
	}
	return withFirst(f.head, sql), len(r.ranges())
}

// withFirst returns a query with a CTE before any that it has.
func withFirst(cte, sql string) string {
	if cte == "" {
		return sql
	}
	for _, with := range []string{"WITH RECURSIVE ", "WITH "} {
		if rest, ok := strings.CutPrefix(sql, with); ok {
			return with + cte + ", " + rest
		}
	}
	return "WITH " + cte + " " + sql
}
