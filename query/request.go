package query

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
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
	// one on the key. Rows whose key holds a NULL are lost.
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
	sql, args, err := Normalize(base).ToSql()
	if err != nil {
		return Statement{}, err
	}
	if err := r.validate(); err != nil {
		return Statement{}, err
	}
	b := builder{request: r, order: r.Order, from: " FROM (" + sql + ") p", args: args}
	if r.Backward {
		b.order = r.Order.reversed()
	}
	sql = b.statement()
	return Statement{SQL: sql, Args: b.args, Ranges: b.ranges, request: r}, nil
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

// builder writes a Request's statement. Every level of it names its input p.
type builder struct {
	request Request
	order   Order  // as read: reversed for a backward page
	from    string // the FROM clause that reads the base
	args    []any

	columns string // the base's columns and the computed terms
	orderBy string
	offset  string // the placeholder of a positive offset
	ranges  int
}

func (b *builder) statement() string {
	b.nameTerms()
	rows := b.rows()
	if len(b.request.Until) > 0 {
		// Applied after LIMIT, so that no scan runs on in search of a match.
		rows = "SELECT * FROM (" + rows + ") p WHERE " + b.bind(b.order.reversed(), b.request.Until).predicate(false, Access{})
	}
	list := b.selectList()
	switch {
	case b.request.Total:
		return b.withTotal(list, rows)
	case list == "p.*" && len(b.request.Until) == 0:
		return rows
	}
	return "SELECT " + list + " FROM (" + rows + ") p" + b.orderBy
}

// nameTerms gives computed terms a column, so that the levels above can see
// that their input is already in order.
func (b *builder) nameTerms() {
	b.columns, b.orderBy = "p.*", " ORDER BY "
	for i, t := range b.order {
		ref := t.SQL()
		if t.computed() {
			b.columns += ", " + ref + " AS " + termName(i)
			ref = termName(i)
		}
		if i > 0 {
			ref = ", " + ref
		}
		b.orderBy += ref + t.direction()
	}
}

func termName(i int) string { return "pgseek_" + strconv.Itoa(i+1) }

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
	r := b.request
	scans := []string{"SELECT " + b.columns + b.from}
	if len(r.From) > 0 {
		scan := scans[0]
		scans = b.bind(b.order, r.From).ranges(r.Inclusive, r.Access)
		for i, condition := range scans {
			scans[i] = scan + " WHERE " + condition
		}
	}
	b.ranges = len(scans)

	// A literal LIMIT lets PostgreSQL keep a plan, but each one is another
	// prepared statement. So it is rounded up, and a parameter cuts the rest.
	rounded := roundUp(r.Limit)
	limit := " LIMIT " + strconv.Itoa(rounded+1)
	window := limit
	if r.Offset > 0 {
		offset := min(r.Offset, math.MaxInt64-int64(rounded)-1)
		b.offset = b.param(offset) + "::bigint"
		window += " OFFSET " + b.offset
		limit += " + " + b.offset
	}

	var rows string
	switch {
	case len(scans) > 1:
		rows = "SELECT * FROM ((" + strings.Join(scans, b.orderBy+limit+") UNION ALL (") + b.orderBy + limit + ")) p" + b.orderBy + window
	case r.JoinBack && r.Offset > 0 && len(r.From) == 0:
		rows = b.joinBack(window)
	default:
		rows = scans[0] + b.orderBy + window
	}
	if rounded != r.Limit {
		rows = "SELECT * FROM (" + rows + ") p" + b.orderBy + " LIMIT " + b.param(int64(r.Limit)+1)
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

// joinBack finds the page's sort values in the index alone, then its rows.
func (b *builder) joinBack(window string) string {
	var values, orderBy, match []string
	for i, t := range b.order {
		name, op := "pgseek_at_"+strconv.Itoa(i+1), " IS NOT DISTINCT FROM "
		if t.Key {
			op = " = "
		}
		values = append(values, t.SQL()+" AS "+name)
		orderBy = append(orderBy, name+t.direction())
		match = append(match, sqltext.Cast(t.SQL(), t.Type)+op+sqltext.Cast(name, t.Type))
	}
	return "SELECT " + b.columns + b.from +
		" JOIN (SELECT " + strings.Join(values, ", ") + b.from + " ORDER BY " + strings.Join(orderBy, ", ") + window + ") k" +
		" ON " + strings.Join(match, " AND ") + b.orderBy
}

// bind makes parameters of a position's values.
func (b *builder) bind(order Order, position Position) bound {
	terms := make(bound, len(order))
	for i, t := range order {
		terms[i] = boundTerm{Term: t, column: sqltext.Cast(t.SQL(), t.Type)}
		if position[i] != nil {
			terms[i].value = sqltext.Cast(b.param(string(position[i])), t.Type)
		}
	}
	return terms
}

func (b *builder) param(value any) string {
	b.args = append(b.args, value)
	return "$" + strconv.Itoa(len(b.args))
}
