package pgseektest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

// body has the members by which any built-in style leads to other pages.
type body struct {
	links
	Links         links  `json:"links"`
	NextPageToken string `json:"next_page_token"`
	Pagination    struct {
		URL            string
		Next, Previous json.Number
	} `json:"pagination"`
}

type links struct{ Next, Prev, Previous, First, Last link }

// link is a URL, sent as a string or as the href of an object.
type link string

func (l *link) UnmarshalJSON(data []byte) error {
	if bytes.HasPrefix(data, []byte("{")) {
		return json.Unmarshal(data, &struct{ Href *string }{(*string)(l)})
	}
	return json.Unmarshal(data, (*string)(l))
}

var headerLink = regexp.MustCompile(`<([^>]*)>; rel="(\w+)"`)

// readPage reads a response in any built-in style to a request for self. name is
// the collection's.
func readPage(header http.Header, data []byte, name string, self *url.URL) (p page[string], err error) {
	var b body
	array := json.RawMessage(data)
	if !bytes.HasPrefix(bytes.TrimSpace(data), []byte("[")) {
		var members map[string]json.RawMessage
		if err := cmp.Or(json.Unmarshal(data, &members), json.Unmarshal(data, &b)); err != nil {
			return p, fmt.Errorf("the body is not a page in a built-in style: %w", err)
		}
		array = nil
		for _, name := range []string{name, "data", "items"} {
			if array == nil {
				array = members[name]
			}
		}
	}
	var items []json.RawMessage
	if json.Unmarshal(array, &items) != nil {
		return p, fmt.Errorf("the body has no array named %q, \"data\" or \"items\": %s", name, shorten(string(data)))
	}
	for _, item := range items {
		text, failure := canonical(item)
		p.items, err = append(p.items, text), errors.Join(err, failure)
	}

	inHeader := map[string]link{}
	for _, match := range headerLink.FindAllStringSubmatch(strings.Join(header.Values("Link"), ", "), -1) {
		inHeader[match[2]] = link(match[1])
	}
	p.next = string(cmp.Or(b.Next, b.Links.Next, inHeader["next"], b.ordinal(b.Pagination.Next, "next")))
	p.previous = string(cmp.Or(b.Prev, b.Previous, b.Links.Prev, b.Links.Previous, inHeader["prev"], b.ordinal(b.Pagination.Previous, "previous")))
	p.first = string(cmp.Or(b.First, b.Links.First, inHeader["first"]))
	p.last = string(cmp.Or(b.Last, b.Links.Last, inHeader["last"]))
	if b.NextPageToken != "" {
		p.next = with(self, "page_token", b.NextPageToken).String()
	}
	return p, err
}

// ordinal returns the link that a client of Canvas makes of an offset.
func (b body) ordinal(offset json.Number, direction string) link {
	u, err := url.Parse(b.Pagination.URL)
	if offset == "" || err != nil {
		return ""
	}
	return link(with(with(u, "offset", offset.String()), "direction", direction).String())
}

// canonical returns an item's JSON with its members in order, and without
// JSON:API's cursor, which is not the item's own.
func canonical(item any) (string, error) {
	data, err := json.Marshal(item)
	if err != nil {
		return "", err
	}
	var value any
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return "", err
	}
	remove(value, "meta", "page", "cursor")
	data, err = json.Marshal(value)
	return string(data), err
}

// remove deletes a nested member, and those around it that are then empty. It
// reports whether value is left empty or null.
func remove(value any, path ...string) (empty bool) {
	object, ok := value.(map[string]any)
	if ok && (len(path) == 1 || remove(object[path[0]], path[1:]...)) {
		delete(object, path[0])
	}
	return value == nil || ok && len(object) == 0
}
