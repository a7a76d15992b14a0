package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/seek"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Term is one column of an order.
type Term struct {
	SQL       string // p."name", or else an expression over p in brackets
	Direction string // what follows it in ORDER BY
	Type      string // a cast for comparisons

	Desc, NullsLast, NotNull, Key bool

	// Float says that a float8 holds each of its values, as an index's distance must.
	Float bool
}

func (t Term) computed() bool { return !strings.HasPrefix(t.SQL, "p.") }

// Page is what a form is asked for. Its rows are named p, and have the base's
// columns followed by one for each computed term.
type Page struct {
	Order     []Term // as read: reversed for a backward page
	From      seek.Bound
	Inclusive bool
	Until     seek.Bound // in the reverse of Order; a form may leave it to its caller
	Access    seek.Access
	Limit     int    // with the look-ahead row
	Offset    string // a placeholder, or "" for none
	JoinBack  bool

	// Cut is SQL for a lower limit than Limit, or "".
	Cut    string
	Fences Fences
}

// OrderBy returns the clause that orders the page's rows.
func (p *Page) OrderBy() string { return p.rows().orderBy }

// read is a request for the first rows after a page's position.
type read struct {
	*Page
	list    string // what to select from p
	orderBy string // over that list
	limit   string // how many rows may be needed

	positionsOnly bool // the list has the sort values alone
	distinct      bool // and each position is wanted once
	inSequence    bool // each range's rows come before the next's

	also []string // more columns of the base to select beside the positions
}

// rows returns the read of whole rows. It gives computed terms a column, so
// that the levels above can see that their input is already in order.
func (p *Page) rows() read {
	r := read{Page: p, list: "p.*", limit: strconv.Itoa(p.Limit)}
	if p.Offset != "" {
		r.limit += " + " + p.Offset
	}
	r.orderBy = p.orderByOf(func(i int) string {
		t := p.Order[i]
		if !t.computed() {
			return p.Fences.Fenced(i, t.SQL)
		}
		name := numbered("pgseek_", i)
		r.list += ", " + p.Fences.Fenced(i, t.SQL) + " AS " + name
		return name
	})
	return r
}

// positions returns r for the sort values alone, which an index can give
// without the table.
func (r read) positions() read {
	list := make([]string, len(r.Order))
	for i, t := range r.Order {
		list[i] = r.Fences.Fenced(i, t.SQL) + " AS " + positionName(i)
	}
	r.list, r.orderBy, r.positionsOnly = strings.Join(list, ", "), r.orderByOf(positionName), true
	return r
}

// wholeRows undoes [read.positions].
func (r read) wholeRows() read {
	rows := r.rows()
	rows.limit, rows.inSequence = r.limit, r.inSequence
	return rows
}

// selected returns r for a base from [base.selecting].
func (r read) selected() read {
	r = r.changed(func(i int, t *seek.Term) { t.Column = sqltext.Cast("p."+numbered("pgseek_term_", i), r.Order[i].Type) })
	r.Order = slices.Clone(r.Order)
	for i := range r.Order {
		r.Order[i].SQL = "p." + numbered("pgseek_term_", i)
	}
	return r.wholeRows()
}

func positionName(i int) string { return numbered("pgseek_at_", i) }

func numbered(prefix string, i int) string { return prefix + strconv.Itoa(i+1) }

func (p *Page) orderByOf(column func(i int) string) string {
	list := make([]string, len(p.Order))
	for i, t := range p.Order {
		list[i] = column(i) + t.Direction
	}
	return " ORDER BY " + strings.Join(list, ", ")
}

// ranges returns a condition for each index range to read. The one range of a
// first page has none.
func (r read) ranges() []string {
	if len(r.From) == 0 {
		return []string{""}
	}
	if r.inSequence {
		return r.From.Sequence(r.Inclusive, r.Access)
	}
	return r.From.Ranges(r.Inclusive, r.Access)
}

// after returns one condition for all the rows after the position, if any.
func (r read) after() string {
	if len(r.From) == 0 {
		return ""
	}
	return r.From.Predicate(r.Inclusive, r.Access)
}

// changed returns r with a change made to each term of its position.
func (r read) changed(change func(i int, t *seek.Term)) read {
	page := *r.Page
	page.From = slices.Clone(page.From)
	for i := range page.From {
		change(i, &page.From[i])
	}
	r.Page = &page
	return r
}

// source is a set of rows that can be read in order.
type source interface {
	// scans returns queries that end in r's ORDER BY. The first r.limit rows of
	// each hold, between them, the first r.limit rows of the source.
	scans(r read) []string
}

// first returns the query for the first r.limit rows of s.
func (r read) first(s source) string { return r.merge(s.scans(r)) + " LIMIT " + r.limit }

// window returns the query for the page's own rows of s.
func (r read) window(s source) string {
	scans, limit, offset := s.scans(r), strconv.Itoa(r.Limit), ""
	if r.Offset != "" {
		offset = " OFFSET " + r.Offset
	}
	switch _, isList := s.(each); {
	case r.Cut == "":
	case isList || len(scans) > 1: // the planner sees the limits inside
		limit = r.Cut
	default:
		return "SELECT * FROM (" + scans[0] + " LIMIT " + limit + offset + ") p" + r.orderBy + " LIMIT " + r.Cut
	}
	return r.merge(scans) + " LIMIT " + limit + offset
}

func (r read) merge(scans []string) string {
	if len(scans) == 1 {
		return scans[0]
	}
	limit := " LIMIT " + r.limit
	return r.selects() + "* FROM ((" + strings.Join(scans, limit+") UNION ALL (") + limit + ")) p" + r.orderBy
}

func (r read) selects() string {
	if r.distinct {
		return "SELECT DISTINCT "
	}
	return "SELECT "
}

func where(condition string) string {
	if condition == "" {
		return ""
	}
	return " WHERE " + condition
}
