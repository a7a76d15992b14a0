package rest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/pgseek/pgseek/internal/web/openapi"
	"github.com/pgseek/pgseek/internal/web/ordered"
	"github.com/pgseek/pgseek/pgstore"
)

// Endpoint says where an endpoint stands in an OpenAPI document.
type Endpoint struct {
	// Path is its key under paths, such as "/orgs/{org}/books".
	Path string

	// ID is the operationId, unless the document gives one: "list_" and the
	// collection's name if empty. The schemas are named after it, as ListBooksPage
	// and ListBooksError.
	ID string

	// Item is the schema of one item, or a reference to it such as
	// {"$ref": "#/components/schemas/Book"}. If nil, an item is any value.
	Item json.RawMessage
}

// OpenAPI returns an OpenAPI 3.0 or 3.1 document, in JSON, with an endpoint added:
// its paging and sort parameters, its page, headers and errors. With a nil document
// it begins a new one. Give it the style, collection and options that the endpoint
// is served with. It does no I/O.
//
// Whatever the document has stays, so write the operation's filters, summary and
// security there. If the style reads a POST's body and the path has a post
// operation, that is filled in too.
//
// It works for a style of your own, which it learns by having it parse a request
// and write sample pages. Its Body must pass on Items whatever their type.
func OpenAPI[T any](document []byte, e Endpoint, style Style, c *pgstore.Collection[T], options ...Option) ([]byte, error) {
	req, err := rehearse(style, c, options)
	if err != nil {
		return nil, err
	}
	p, config := &req.params, c.Config()
	o := openapi.Operation{
		Path: e.Path, Wildcards: wildcards(e.Path), ID: cmp.Or(e.ID, "list_"+config.Name), Item: e.Item,
		Name: config.Name, DefaultLimit: config.DefaultLimit, MaxLimit: config.MaxLimit, Sortable: c.Sortable(), DefaultSort: config.DefaultSort,
		ReadsBody: p.notes.readsBody, ReadsPrefer: !req.config.noClientTotals && !config.AlwaysTotal && !p.needsTotal,
		Tokens: p.hasTokens, DeepLinks: req.config.at+req.config.around != "", Snapshots: p.Settings.Snapshots,
		NeverOptional: p.notes.neverOptional,
	}
	for _, n := range p.notes.parameters {
		if useless := n.kind == kindSort && len(o.Sortable) == 0 || n.name == totalParam && !o.ReadsPrefer; !useless && !n.alias {
			o.Parameters = append(o.Parameters, n.documented())
		}
	}
	req.preferred = o.ReadsPrefer
	if o.Pages, o.Errors, err = req.samples(config.AlwaysTotal); err == nil {
		document, err = openapi.Add(document, o)
	}
	if err != nil {
		return nil, fmt.Errorf("pgseek: describe %s in OpenAPI: %w", e.Path, err)
	}
	return document, nil
}

func (n note) documented() openapi.Parameter {
	p := openapi.Parameter{Name: n.name, About: n.about, Least: n.least, OneOf: n.oneOf}
	switch {
	case n.name == sortParam:
		p.Kind = openapi.Sort
	case n.kind == kindSort:
		p.Kind = openapi.OtherSort
	case n.kind == kindLimit:
		p.Kind = openapi.PageSize
	case n.integer:
		p.Kind = openapi.Integer
	case n.name == totalParam:
		p.Kind = openapi.Boolean
	case n.many:
		p.Kind = openapi.Texts
	}
	return p
}

// samples has the style write each form that a body can take, so that a document
// cannot drift from the code. The pages are one from the middle of a walk and an only
// page, with each kind of total.
func (req *Request) samples(alwaysTotal bool) (pages, failures []openapi.Sample, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the style cannot write a sample, whose items are of no particular type: %v", cause)
		}
	}()
	take := func(write func(http.Header) any) openapi.Sample {
		s := openapi.Sample{Header: http.Header{"Content-Type": {jsonType}}}
		data, failure := ordered.Marshal(write(s.Header))
		if failure == nil {
			s.Body, failure = ordered.Decode(data)
		}
		err = cmp.Or(err, failure)
		return s
	}
	middle := pgstore.Info{Next: "n", Previous: "p", First: "f", Last: "l", End: "e", Offset: 1, Truncated: true}
	for _, kind := range req.totalKinds(alwaysTotal) {
		for _, info := range []pgstore.Info{middle, {}} {
			info.Cursors, info.Total = []string{"c"}, pgstore.Total{Rows: 3, Kind: kind}
			page := pgstore.Page[json.RawMessage]{Items: []json.RawMessage{[]byte(openapi.SampleItem)}, Info: info}
			pages = append(pages, take(func(header http.Header) any { return body(header, req, page) }))
		}
	}
	for _, e := range []Error{
		{Status: http.StatusBadRequest, Code: codeInvalidParameter, Parameter: "p", maxSize: 1},
		{Status: http.StatusBadRequest, Code: codeInvalidSort, Parameter: "p"},
		{Status: http.StatusInternalServerError, Code: "internal_error"},
		{Status: statusClientGone, Code: "request_canceled"}, // a status that has no text
	} {
		e.Message, e.Trace = "m", "t"
		failures = append(failures, take(func(header http.Header) any { return req.style.ErrorBody(&e, header) }))
	}
	return pages, failures, err
}

// totalKinds returns the kinds of total that a page can have.
func (req *Request) totalKinds(alwaysTotal bool) []pgstore.TotalKind {
	p, config := &req.params, req.config
	switch {
	case p.needsTotal && !config.inexactTotals:
		return []pgstore.TotalKind{pgstore.TotalExact}
	case p.needsTotal || alwaysTotal:
		return []pgstore.TotalKind{pgstore.TotalExact, p.Settings.TotalKind}
	case config.noClientTotals:
		return []pgstore.TotalKind{pgstore.TotalNone}
	}
	return []pgstore.TotalKind{pgstore.TotalExact, p.Settings.TotalKind, pgstore.TotalNone}
}
