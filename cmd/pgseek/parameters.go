package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/rest"
)

const codeInvalidParameter = "invalid_parameter"

// reads reports whether name is one of a style's parameters.
func reads(own rest.ParameterNames, name string) bool {
	if strings.HasPrefix(name, "sort_by[") && slices.Contains(own.Sort, "sort_by[]") {
		return true
	}
	return slices.Contains(slices.Concat(own.Position, own.Limit, own.Sort, own.Other), name)
}

// parameterGuard refuses a parameter that the client surely meant to have an
// effect, and that would have none. Any other unknown parameter is harmless.
type parameterGuard struct {
	own                 rest.ParameterNames
	columns, filterable []string
	sortable            bool
}

// check returns the first such parameter of r as an error. limit is the size of
// the page that r gets.
func (g parameterGuard) check(r *http.Request, limit int) error {
	inURL := r.URL.Query()
	for _, params := range []url.Values{inURL, bodyParameters(r)} {
		for _, name := range slices.Sorted(maps.Keys(params)) {
			for _, value := range params[name] {
				if value == "" || reads(g.own, name) || slices.Contains(g.filterable, name) && slices.Contains(inURL[name], value) {
					continue
				}
				if cure := g.cure(name, value, limit); cure != "" {
					return &rest.Error{Code: codeInvalidParameter, Parameter: name, Message: name + " would have no effect: " + cure}
				}
			}
		}
	}
	return nil
}

var separators = strings.NewReplacer("_", "", "-", "", "[", "", "]", "")

// cure says what to send in place of a parameter, or "" if it does no harm. It
// does none if it asks for what the client gets anyway, as offset=0 does.
func (g parameterGuard) cure(name, value string, limit int) string {
	same := func(column string) bool { return strings.EqualFold(column, name) }
	if i := slices.IndexFunc(g.filterable, same); i >= 0 {
		return "send " + g.filterable[i] + " in the query string"
	}
	if slices.ContainsFunc(g.columns, same) {
		if len(g.filterable) == 0 {
			return "no column can be filtered by, since the server has no --filterable"
		}
		return "the columns that can be filtered by are " + strings.Join(g.filterable, ", ")
	}

	move := "send " + g.own.Position[0] + " as the answer's link to the next page gives it"
	if slices.Contains(g.own.Position, "page_token") {
		move = "send the answer's next_page_token as page_token, or a number of rows as skip"
	}
	if strings.HasPrefix(name, "sort_by[") {
		name = "sort_by"
	}
	switch separators.Replace(strings.ToLower(name)) {
	case "sort", "sortby", "order", "orderby":
		if !g.sortable {
			return "no column can be sorted by, since the server has no --sortable"
		}
		return "send sort=name, or sort=-name for descending"
	case "totalcount":
		return "send total_count"
	case "limit", "perpage", "pagesize", "pagelimit", "size":
		if value == strconv.Itoa(limit) {
			return ""
		} else if len(g.own.Limit) == 0 {
			return fmt.Sprintf("in this style every page has %d rows", limit)
		}
		return "send the page size as " + g.own.Limit[0]
	case "page", "pagenumber":
		if value != "0" && value != "1" {
			return move
		}
	case "offset", "pageoffset", "skip", "start", "cursor", "pagecursor", "pagetoken", "pageafter", "pagebefore":
		if value != "0" {
			return move
		}
	}
	return ""
}

// bodyParameters returns the members of a POST's body, which rest.Parse has
// found to be a short JSON object or form.
func bodyParameters(r *http.Request) url.Values {
	if r.Method != http.MethodPost {
		return nil
	}
	data, _ := io.ReadAll(r.Body) // it is in memory
	data = bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\ufeff")))
	var members map[string]json.RawMessage
	if json.Unmarshal(data, &members) != nil {
		form, _ := url.ParseQuery(string(data))
		return form
	}
	params := url.Values{}
	for name, raw := range members {
		if string(raw) != "null" {
			params.Set(name, strings.Trim(string(raw), `"`))
		}
	}
	return params
}
