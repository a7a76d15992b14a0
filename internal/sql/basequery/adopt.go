package basequery

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// HiddenPrefix begins the name of a column that is selected only to be sorted by.
// Such columns come after all of the user's.
const HiddenPrefix = "pgseek_order_"

// SortKey is an item of an adopted query's ORDER BY.
type SortKey struct {
	Column     string // as the query selects it
	Desc       bool
	NullsFirst bool
}

// Alias is another name for a column: books.title, for one that is named title.
type Alias struct{ Name, Column string }

// Adopt is as [Raw], for a query that does its own paging. It drops the LIMIT and
// OFFSET, notes the ORDER BY, and gives repeated columns names of their own.
func Adopt(sql string, args []any) Query {
	return source{sql: sql, args: len(args), adopt: true}.bind(args)
}

// adopt returns sql as it is to be paged, and the arguments that this uses.
func (t *Text) adopt(sql string, args []any) (string, []any, error) {
	q, err := sqltext.Parse(sql)
	if err != nil {
		return "", nil, fmt.Errorf("it cannot be adopted: %w", err)
	}
	if q.Kind == sqltext.Bracketed {
		return "", nil, errors.New("it cannot be adopted: write its WITH, ORDER BY and LIMIT without brackets around the SELECT")
	}
	inner, err := innerPaging(q, len(args))
	if err == nil {
		args, err = everyArgument(q, inner, args)
	}
	if err == nil && inner != nil {
		q, err = inner.dropFrom(q)
	}
	if err != nil {
		return "", nil, err
	}
	list := newSelectList(q)
	for _, key := range q.OrderBy {
		sorted, err := list.sortKey(key)
		if err != nil {
			return "", nil, err
		}
		if !slices.ContainsFunc(t.Order, func(k SortKey) bool { return k.Column == sorted.Column }) {
			t.Order = append(t.Order, sorted)
		}
	}
	t.OrderID, t.Aliases = fmt.Sprintf("%#v", t.Order), list.aliases
	list.edits = append(list.edits, sqltext.Edit{Span: q.Clauses.Limit}, sqltext.Edit{Span: q.Clauses.Offset})
	return sqltext.DropUnusedArgs(q.Splice(list.edits...), args)
}

// everyArgument returns an argument for each placeholder. Those that only LIMIT
// and OFFSET use may have been left out.
func everyArgument(q *sqltext.Select, inner *paging, args []any) ([]any, error) {
	all := q.Params()
	if len(all) > 0 && (all[0] != 1 || all[len(all)-1] != len(all)) {
		return nil, errors.New("its placeholders must be numbered from $1, without a gap")
	}
	if len(all) == len(args) {
		return args, nil
	}
	var needed []int
	counts := []sqltext.Span{q.Limit, q.Offset}
	if inner != nil {
		counts = append(counts, inner.Limit, inner.Offset)
	}
	for _, t := range q.Tokens() {
		if t.Kind == sqltext.Param && !within(t, counts...) {
			needed = append(needed, t.Number())
		}
	}
	slices.Sort(needed)
	if needed = slices.Compact(needed); len(needed) != len(args) {
		return nil, fmt.Errorf("it takes %d arguments, or %d with those of LIMIT and OFFSET, but was given %d", len(needed), len(all), len(args))
	}
	every := make([]any, len(all))
	for i, n := range needed {
		every[n-1] = args[i]
	}
	return every, nil
}

func within(t sqltext.Token, spans ...sqltext.Span) bool {
	return slices.ContainsFunc(spans, func(s sqltext.Span) bool { return s.Start() <= t.Start && t.Start < s.End() })
}

// selectList is a select list that is being given the names that paging needs.
type selectList struct {
	query   *sqltext.Select // the first branch, of a set operation
	closed  bool            // no column can be added
	written []string        // each item's name, or "" if it has none
	names   []string        // the same, once no name is repeated
	hidden  []string
	aliases []Alias
	edits   []sqltext.Edit
}

func newSelectList(q *sqltext.Select) *selectList {
	l := &selectList{query: q, closed: q.Kind != sqltext.PlainSelect || len(q.List) == 0}
	for len(l.query.Branches) > 0 {
		l.query = l.query.Branches[0]
	}
	count := map[string]int{}
	for _, target := range l.query.List {
		name := target.Name()
		l.written = append(l.written, name)
		count[name]++
	}
	for i, target := range l.query.List {
		name := l.written[i]
		column, _ := target.Expr.Column()
		qualified := column.Qualifier + "." + name
		switch {
		case column.Qualifier == "" || target.Alias != "" || count[qualified] > 0 || len(qualified) > sqltext.MaxNameLen:
		case count[name] > 1:
			l.edits = append(l.edits, sqltext.Edit{Span: target.Span, Text: target.String() + " AS " + sqltext.Quote(qualified)})
			count[qualified]++
			name = qualified
		default:
			l.aliases = append(l.aliases, Alias{Name: qualified, Column: name})
		}
		l.names = append(l.names, name)
	}
	return l
}

// sortKey reads an item of ORDER BY.
func (l *selectList) sortKey(key sqltext.SortKey) (SortKey, error) {
	column, err := l.columnFor(key.Expr)
	if using := key.Using.String(); using != "" && using != "<" && using != ">" {
		err = errors.New("USING can be followed for < and > only")
	}
	if err != nil {
		return SortKey{}, fmt.Errorf("ORDER BY %.60s cannot be adopted: %w", key, err)
	}
	desc := key.Desc || key.Using.String() == ">"
	return SortKey{Column: column, Desc: desc, NullsFirst: key.NullsFirst || desc && !key.NullsLast}, nil
}

// columnFor returns the name of the column that an item of ORDER BY sorts by, and
// selects it if the query does not. It reads the item as PostgreSQL does: first as
// an output column's name or number, and else as an expression over FROM.
func (l *selectList) columnFor(expr sqltext.Span) (string, error) {
	list := l.query.List
	isStar := func(t sqltext.Target) bool { return t.Star }
	star := slices.IndexFunc(list, isStar)
	column, isColumn := expr.Column()

	i := slices.IndexFunc(list, func(t sqltext.Target) bool { return t.Expr.Same(expr) })
	if n, err := strconv.Atoi(expr.Unwrap().String()); err == nil {
		if i = n - 1; n < 1 || n > len(list) || star >= 0 && star < n {
			return "", errors.New("write the column's name for its number")
		}
	} else if isColumn && column.Qualifier == "" {
		if i = slices.Index(l.written, column.Name); i < 0 && (star >= 0 || l.closed) {
			return column.Name, nil
		}
	}
	switch {
	case i >= 0 && l.names[i] != "" && !slices.Contains(l.names[:i], l.names[i]) && !slices.Contains(l.names[i+1:], l.names[i]):
		return l.names[i], nil
	case isColumn && len(list) == 1 && star == 0 && (list[0].Qualifier == column.Qualifier || len(l.query.From) == 1 && l.query.From[0].Kind == sqltext.FromTable):
		return column.Name, nil
	case l.closed:
		return "", errors.New("give that column a name of its own with AS")
	case i >= 0:
		expr = list[i].Expr
	}
	// Tokens are bound to the names of an order, so each expression gets its own.
	var words strings.Builder
	for _, t := range expr.Tokens() {
		words.WriteString(t.Text + " ")
	}
	name := HiddenName(words.String())
	if !slices.Contains(l.hidden, name) {
		l.hidden = append(l.hidden, name)
		l.edits = append(l.edits, sqltext.Edit{Span: l.query.Clauses.List.After(), Text: ", " + expr.String() + " AS " + name})
	}
	return name, nil
}
