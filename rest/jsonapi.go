package rest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"

	"github.com/pgseek/pgseek/internal/web/ordered"
	"github.com/pgseek/pgseek/pgstore"
)

// JSONAPI is JSON:API's cursor pagination profile: page[size], page[after] and
// page[before], the last two together for a range. Items are sent as they
// encode, so make them resource objects.
type JSONAPI struct {
	// ItemCursors adds meta.page.cursor to each item.
	ItemCursors bool
}

const (
	cursorProfile = "https://jsonapi.org/profiles/ethanresnick/cursor-pagination/"
	jsonAPIType   = `application/vnd.api+json; profile="` + cursorProfile + `"`

	pageSize, pageAfter, pageBefore = "page[size]", "page[after]", "page[before]"
)

// Parse implements [Style].
func (s JSONAPI) Parse(p *Params) error {
	p.Paging.Cursors = s.ItemCursors
	switch err := cmp.Or(p.Limit(pageSize), p.After(pageAfter), p.Before(pageBefore)); {
	case err != nil:
		return err
	case p.Paging.Limit == 0 && p.Has(pageSize):
		return badParameter(pageSize, "must be an integer, 1 or more")
	case p.Paging.Limit > p.Settings.MaxLimit:
		e := badParameter(pageSize, fmt.Sprintf("must be at most %d", p.Settings.MaxLimit))
		e.maxSize = p.Settings.MaxLimit
		return e
	case p.Paging.Limit == 0 && p.Paging.After != "" && p.Paging.Before != "":
		p.Paging.Limit = p.Settings.MaxLimit
	}
	return nil
}

// Body implements [Style].
func (s JSONAPI) Body(r *Response) any {
	r.Header.Set("Content-Type", jsonAPIType)
	link := func(name, token string) string { return r.URL(name, token, pageSize, r.limitIfSent(pageSize)) }
	r.links = Links{Self: r.self(), First: link(pageAfter, r.First), Last: link(pageBefore, r.Last)}
	if r.Previous != "" {
		r.links.Previous = link(pageBefore, r.Previous)
	}
	if r.Next != "" {
		r.links.Next = link(pageAfter, r.Next)
	}
	links := Object{}.With("self", r.links.Self).With("first", r.links.First).With("prev", orNull(r.links.Previous)).
		With("next", orNull(r.links.Next)).With("last", r.links.Last)

	page := r.Totals("total", "estimatedTotal", "totalAtLeast")
	if r.Total.Kind == pgstore.TotalEstimate {
		page.members[len(page.members)-1].Value = Object{}.With("bestGuess", r.Total.Rows)
	}
	if r.Truncated {
		page = page.With("rangeTruncated", true)
	}
	data := r.Items
	if s.ItemCursors {
		data = itemsWithCursors{r.Items, r.Cursors}
	}
	return Object{}.With("links", links).With("meta", Object{}.With("page", page)).With("data", data)
}

func orNull(link string) *string {
	if link == "" {
		return nil
	}
	return &link
}

// ErrorBody implements [Style].
func (JSONAPI) ErrorBody(e *Error, header http.Header) any {
	header.Set("Content-Type", jsonAPIType)
	typeLink := func(name string) Object {
		return Object{}.With("links", Object{}.With("type", []string{cursorProfile + name}))
	}
	switch {
	case e.maxSize > 0:
		return jsonAPIErrors(e, typeLink("max-size-exceeded").With("meta", Object{}.With("page", Object{}.With("maxSize", e.maxSize))))
	case e.Code == codeInvalidSort:
		return jsonAPIErrors(e, typeLink("unsupported-sort"))
	}
	return jsonAPIErrors(e, Object{})
}

func jsonAPIErrors(e *Error, more Object) Object {
	return Object{}.With("errors", []Object{Object{}.With("id", e.Trace).With("status", strconv.Itoa(e.Status)).With("code", e.Code).
		With("title", http.StatusText(e.Status)).With("detail", e.Message).With("source", Object{}.With("parameter", e.Parameter)).Merge(more)})
}

// itemsWithCursors encodes a slice of objects, each with meta.page.cursor set.
type itemsWithCursors struct {
	items   any
	cursors []string
}

func (c itemsWithCursors) MarshalJSON() ([]byte, error) {
	var items []json.RawMessage
	data, err := ordered.Marshal(c.items)
	if err == nil {
		err = json.Unmarshal(data, &items)
	}
	if err == nil && len(items) != len(c.cursors) {
		err = fmt.Errorf("the page has %d items but %d cursors", len(items), len(c.cursors))
	}
	for i := 0; i < len(items) && err == nil; i++ {
		items[i], err = setMember(items[i], c.cursors[i], "meta", "page", "cursor")
	}
	if err != nil {
		return nil, fmt.Errorf("add cursors to items, which must be objects: %w", err)
	}
	return ordered.Marshal(items)
}

// setMember sets a nested member of a JSON object, which may be absent or null.
func setMember(object json.RawMessage, value string, path ...string) (_ json.RawMessage, err error) {
	if len(path) == 0 {
		return ordered.Marshal(value)
	}
	members := map[string]json.RawMessage{}
	if object != nil && string(object) != "null" {
		if err := json.Unmarshal(object, &members); err != nil {
			return nil, err
		}
	}
	if members[path[0]], err = setMember(members[path[0]], value, path[1:]...); err != nil {
		return nil, err
	}
	return ordered.Marshal(members)
}
