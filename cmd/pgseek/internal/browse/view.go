package browse

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

// view is what the template shows.
type view struct {
	*Table
	Name  string
	Form  []field
	Error *rest.Error

	Page    rest.NumberedPage[json.RawMessage]
	Headers []header
	Rows    [][]cell
	Costs   *comparison
}

type field struct {
	Name, Value string
	Hidden      bool
}

type header struct {
	Name, SortURL, Sorted string
	Numeric               bool
}

type cell struct {
	Text  string
	Class string // in page.css
}

// form has a field for each value of a filter, and keeps the sort and the size.
func (t *Table) form(params url.Values) []field {
	var fields []field
	for _, name := range t.Filters {
		if slices.Contains(Parameters.Position, name) || slices.Contains(Parameters.Limit, name) {
			continue
		}
		values := params[name]
		if len(values) == 0 {
			values = []string{""}
		}
		for _, value := range values {
			fields = append(fields, field{Name: name, Value: strings.ToValidUTF8(value, "\ufffd")})
		}
	}
	for _, name := range []string{"sort", "limit", "total_count"} {
		if value := params.Get(name); value != "" && len(fields) > 0 {
			fields = append(fields, field{name, strings.ToValidUTF8(value, "\ufffd"), true})
		}
	}
	return fields
}

// layOut turns the page's items into headers and cells.
func (v *view) layOut() error {
	names := v.Columns
	for _, item := range v.Page.Items {
		var (
			row []cell
			err error
		)
		if names, row, err = members(item); err != nil {
			return fmt.Errorf("read a row: %w", err)
		}
		v.Rows = append(v.Rows, row)
	}
	sortable := v.Items.Sortable()
	for i, name := range names {
		h := header{Name: name, Sorted: v.Page.SortedBy(name)}
		h.Numeric = slices.ContainsFunc(v.Rows, func(row []cell) bool { return row[i].Class == "number" })
		if slices.Contains(sortable, name) {
			h.SortURL = v.Page.SortURL(name)
		}
		v.Headers = append(v.Headers, h)
	}
	return nil
}

// members reads a JSON object in its own order, and keeps a number's digits.
func members(object json.RawMessage) (names []string, cells []cell, err error) {
	decoder := json.NewDecoder(bytes.NewReader(object))
	if _, err := decoder.Token(); err != nil {
		return nil, nil, err
	}
	for decoder.More() {
		name, err := decoder.Token()
		var raw json.RawMessage
		if err == nil {
			err = decoder.Decode(&raw)
		}
		if err != nil {
			return nil, nil, err
		}
		names, cells = append(names, fmt.Sprint(name)), append(cells, cellOf(raw))
	}
	return names, cells, nil
}

func cellOf(raw json.RawMessage) cell {
	var text string
	switch {
	case raw[0] == 'n':
		return cell{"NULL", "null"}
	case raw[0] == '-' || '0' <= raw[0] && raw[0] <= '9':
		return cell{string(raw), "number"}
	case json.Unmarshal(raw, &text) == nil:
		return cell{text, wrapping(text)}
	}
	return cell{string(raw), strings.TrimSpace("json " + wrapping(string(raw)))}
}

// wrapping lets only long text break, so that a date or a name keeps to a line.
func wrapping(text string) string {
	if len(text) > 40 {
		return "long"
	}
	return ""
}

// Caption says which rows these are, as far as that is known.
func (v view) Caption() string {
	var parts []string
	offset, known := (v.Page.Number-1)*int64(v.Page.Limit), v.Page.Number > 0
	if v.Costs != nil {
		offset, known = v.Costs.Offset, v.Costs.Offset >= 0
	}
	if known && len(v.Rows) > 0 {
		parts = append(parts, "Rows "+grouped(offset+1)+" to "+grouped(offset+int64(len(v.Rows))))
	}
	switch total := v.Page.Total; total.Kind {
	case pgstore.TotalExact:
		parts = append(parts, grouped(total.Rows)+" in all")
	case pgstore.TotalEstimate:
		parts = append(parts, "about "+grouped(total.Rows)+" in all")
	case pgstore.TotalCapped:
		parts = append(parts, "at least "+grouped(total.Rows)+" in all")
	case pgstore.TotalNone:
	}
	return strings.Join(parts, ", ")
}

// grouped writes 20000 as 20,000.
func grouped(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

// here cuts a link to this page down to its query, which holds under any prefix.
func here(link string) string {
	_, params, _ := strings.Cut(link, "?")
	return "?" + params
}
