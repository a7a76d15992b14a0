package query

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
)

// Request describes the statement for one page. Order and Limit are required;
// with nothing else it is the first page.
type Request struct {
	Order Order

	// Limit is the number of rows wanted. The statement fetches one more, which
	// shows whether another page follows and whether the key is unique.
	Limit int

	// From is the position that the page starts after, or before if Backward.
	From Position

	// Inclusive lets the page start with the row at From.
	Inclusive bool

	// Backward reads against the order: the previous page with From, the last
	// page without. The statement's rows then come last first.
	Backward bool

	// Until ends the page short of this position.
	Until Position

	// Offset is the number of rows to skip.
	Offset int64

	// Access tunes a seek to the indexes that there are.
	Access Access

	// JoinBack makes an Offset without From skip index entries instead of rows,
	// and then fetch the page's rows by key. It needs an index on the order and
	// one on the key. A page on which a key holds a NULL skips rows after all.
	JoinBack bool

	// Total adds the number of rows in the whole base. The count shares the
	// page's snapshot, and does not run when the page itself reveals it.
	Total bool

	// TotalCap, if positive, stops that count at TotalCap+1 rows.
	TotalCap int64

	// Select replaces the select list, and is computed only for the page's rows.
	// They are named p, and have the base's columns followed by one for each
	// term that is a computed expression. With Total, two more columns follow
	// the list: the total and the number of rows; an empty page then comes as
	// one row of NULLs. [Collect] cannot read such a statement.
	Select string
}

// Statement is SQL with its arguments, for any PostgreSQL driver.
type Statement struct {
	SQL string

	// Args begins with the base's arguments, and then From's values but for NULLs.
	Args []any

	// Ranges is the number of index ranges that a page is read from.
	Ranges int

	request Request
}

// Build returns the statement that fetches the page from base.
func (r Request) Build(base Base) (Statement, error) {
	chosen, known := base.(rewrite.Chosen)
	comment := ""
	if !known {
		var err error
		if comment, chosen.SQL, chosen.Args, err = embedded(base); err != nil {
			return Statement{}, err
		}
	}
	if err := r.validate(); err != nil {
		return Statement{}, err
	}
	if !known {
		chosen.Form, chosen.Fences = rewrite.Unaided(chosen.SQL, r.Order.terms(), r.Access.Split && r.Access.Unindexed <= 0 && !r.Access.Remote)
	}
	stmt := r.build(chosen)
	if !known && len(stmt.SQL) > rewrite.MaxLength && !chosen.Form.Locks() {
		chosen.Form = rewrite.Form{}
		stmt = r.build(chosen)
	}
	stmt.SQL = comment + stmt.SQL
	return stmt, nil
}

func (r Request) build(base rewrite.Chosen) Statement {
	b := builder{request: r, order: r.Order, base: base, args: slices.Clip(base.Args)}
	if r.Backward {
		b.order = r.Order.reversed()
	}
	b.page = rewrite.Page{Order: b.order.terms(), Inclusive: r.Inclusive, Access: r.Access.seek(), JoinBack: r.JoinBack, Fences: base.Fences}
	sql := b.statement()
	return Statement{SQL: sql, Args: b.args, Ranges: b.ranges, request: r}
}

// embedded returns a base as it stands in a statement, and the comment that names
// it, which goes in front.
func embedded(base Base) (comment, sql string, args []any, err error) {
	q := basequery.Of(Normalize(base)).Narrowed()
	sql, args, err = q.ToSql()
	return q.Comment, sql, args, err
}

func (r Request) validate() error {
	switch {
	case !slices.ContainsFunc(r.Order, func(t Term) bool { return t.Key }):
		return errors.New("the request has no Order with a key: get one from Sorts.Order")
	case r.Limit < 1 || r.Limit >= math.MaxInt32:
		return fmt.Errorf("the request's Limit is %d, and must be positive and below %d", r.Limit, math.MaxInt32)
	case r.Offset < 0:
		return fmt.Errorf("the request's Offset is %d, and must not be negative", r.Offset)
	}
	for _, position := range []Position{r.From, r.Until} {
		if len(position) != 0 && len(position) != len(r.Order) {
			return fmt.Errorf("the position has %d values, but the order has %d columns", len(position), len(r.Order))
		}
		for i, value := range position {
			if value == nil && r.Order[i].NotNull {
				return fmt.Errorf("column %q is declared NotNull, but holds a NULL", r.Order[i].Name)
			}
		}
	}
	return nil
}
