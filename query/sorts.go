package query

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// maxColumns limits the columns of a sort, and those of a key.
const maxColumns = 8

// maxAdopted limits the terms of an adopted ORDER BY, whose expressions are not counted
// as columns: a sort that is chosen by CASE has one for each choice.
const maxAdopted = 64 - maxColumns

// Sorts declares the orders that clients may choose from.
type Sorts struct {
	// Key names the columns, at most 8, that together tell any two rows apart.
	Key []string

	// Sortable names the columns that a client may sort by.
	Sortable []string

	// DefaultSort is the sort used when a client gives none, such as "-created_at".
	// It may name columns that are not Sortable. If empty, rows come by Key.
	DefaultSort string

	// Columns describes those names above that are more than a plain, nullable
	// column of the base.
	Columns []Column
}

// SortError reports a sort that a client may not use. Its message is safe to
// show to that client.
type SortError struct {
	Name    string   // the part of the sort at fault
	Reason  string   // what is wrong with it
	Allowed []string // the names that can be used
}

func (e *SortError) Error() string {
	allowed := "no name is sortable"
	if len(e.Allowed) > 0 {
		allowed = "allowed: " + strings.Join(e.Allowed, ", ")
	}
	return fmt.Sprintf("cannot sort by %.64q: %s; %s", e.Name, e.Reason, allowed)
}

// Order turns a client's sort, such as "status,-created_at", into an Order.
// A name may have a leading - for descending, or + for ascending; a sort has at
// most 8. The key is appended in the direction of the last one.
//
// A fault in sort is a [*SortError]. Any other error is a fault in s.
func (s Sorts) Order(sort string) (Order, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	order, _ := s.parse(s.DefaultSort, false) // validate has parsed it
	if strings.TrimSpace(sort) != "" {
		chosen, err := s.parse(sort, false)
		if err != nil || !slices.Equal(chosen, order) {
			if order, err = s.parse(sort, true); err != nil {
				return nil, err
			}
		}
	}
	return s.withKey(order), nil
}

// validate reports the first mistake in s.
func (s Sorts) validate() error {
	if len(s.Key) == 0 {
		return errors.New("no key: set Key to the columns that tell rows apart")
	}
	if len(s.Key) > maxColumns {
		return fmt.Errorf("field Key has %d columns, and the limit is %d", len(s.Key), maxColumns)
	}
	for i, name := range s.Key {
		if name == "" || strings.ContainsRune(name, 0) || slices.Contains(s.Key[:i], name) {
			return fmt.Errorf("field Key has an empty, invalid or repeated name: %q", name)
		}
	}
	for i, name := range s.Sortable {
		if !validName(name) || slices.Contains(s.Sortable[:i], name) {
			return fmt.Errorf("field Sortable has an empty, invalid or repeated name: %q (a name has no sign, comma or outer space)", name)
		}
	}
	byDefault, err := s.parse(s.DefaultSort, false)
	if err != nil {
		return fmt.Errorf("the default sort cannot use %q: %s", err.Name, err.Reason)
	}
	for i, c := range s.Columns {
		named := func(t Term) bool { return t.Name == c.Name }
		switch {
		case slices.ContainsFunc(s.Columns[:i], func(d Column) bool { return d.Name == c.Name }):
			return fmt.Errorf("field Columns describes %q twice", c.Name)
		case !slices.Contains(s.Key, c.Name) && !slices.Contains(s.Sortable, c.Name) && !slices.ContainsFunc(byDefault, named):
			return fmt.Errorf("field Columns describes %q, which nothing uses: add it to Sortable or Key", c.Name)
		case c.Nulls > NullsLast:
			return fmt.Errorf("column %q: Nulls has the unknown value %d", c.Name, c.Nulls)
		}
		for _, sql := range []string{c.Expr, c.Type} {
			if _, err := sqltext.Expression(sql); sql != "" && err != nil {
				return fmt.Errorf("column %q: %w", c.Name, err)
			}
		}
	}
	return nil
}

func validName(name string) bool {
	return name != "" && name == strings.TrimSpace(name) &&
		!strings.ContainsAny(name, ",\x00") && !strings.ContainsAny(name[:1], "+-")
}

func hasDirectionWord(name string) bool {
	word := name[strings.LastIndexAny(name, " :")+1:]
	return word != name && (strings.EqualFold(word, "asc") || strings.EqualFold(word, "desc"))
}

// parse reads a sort. With fromClient, its names must be Sortable.
func (s Sorts) parse(sort string, fromClient bool) (Order, *SortError) {
	if strings.TrimSpace(sort) == "" {
		return nil, nil
	}
	var order Order
	columns := 0
	for part := range strings.SplitSeq(sort, ",") {
		// A plus in a query string arrives as a space.
		name, desc := strings.CutPrefix(strings.TrimSpace(part), "-")
		if !desc {
			name = strings.TrimPrefix(name, "+")
		}
		if !strings.HasPrefix(name, basequery.HiddenPrefix) {
			columns++
		}
		var reason string
		switch {
		case !slices.Contains(s.Sortable, name) && hasDirectionWord(name):
			reason = "write name for ascending and -name for descending"
		case fromClient && !slices.Contains(s.Sortable, name) && slices.Contains(s.Key, name):
			reason = "it is not among the sortable names"
		case !validName(name) || fromClient && !slices.Contains(s.Sortable, name):
			reason = "unknown name"
		case slices.ContainsFunc(order, func(t Term) bool { return t.Name == name }):
			reason = "it is given twice"
		case columns > maxColumns:
			reason = fmt.Sprintf("a sort has at most %d columns", maxColumns)
		case len(order) == maxAdopted:
			reason = fmt.Sprintf("an ORDER BY has at most %d terms", maxAdopted)
		default:
			order = append(order, Term{Column: s.column(name), Desc: desc})
			continue
		}
		return nil, &SortError{Name: name, Reason: reason, Allowed: slices.Clone(s.Sortable)}
	}
	return order, nil
}

func (s Sorts) column(name string) Column {
	for _, c := range s.Columns {
		if c.Name == name {
			c.Expr, _ = sqltext.Expression(c.Expr)
			return c
		}
	}
	return Column{Name: name}
}

// withKey appends the key columns that order lacks. If it lacks none, whatever
// follows them cannot matter and is dropped.
func (s Sorts) withKey(order Order) Order {
	desc := len(order) > 0 && order[len(order)-1].Desc
	last := 0
	for _, name := range s.Key {
		c := s.column(name)
		i := slices.IndexFunc(order, func(t Term) bool { return t.SQL() == c.SQL() })
		if i < 0 {
			i, order = len(order), append(order, Term{Column: c, Desc: desc})
		}
		order[i].Key = true
		last = max(last, i)
	}
	return order[:last+1]
}
