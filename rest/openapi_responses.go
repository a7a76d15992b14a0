package rest

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
)

// Responses are described from samples that the style itself writes, one for each
// form that a body can take. So the document cannot drift from the code.

// sample is a response's headers and its decoded body.
type sample struct {
	header http.Header
	body   any
}

// takeSample runs write, which returns a body and may set headers.
func takeSample(write func(http.Header) any) (s sample, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the style cannot write a sample, whose items are of no particular type: %v", cause)
		}
	}()
	s.header = http.Header{"Content-Type": {jsonType}}
	data, err := marshal(write(s.header))
	if err == nil {
		s.body, err = decode(data)
	}
	return s, err
}

// totalKinds returns the kinds of total that a page can have.
func (d description) totalKinds() []pgstore.TotalKind {
	p, config := &d.req.params, d.req.config
	switch {
	case p.needsTotal && !config.inexactTotals:
		return []pgstore.TotalKind{pgstore.TotalExact}
	case p.needsTotal || d.alwaysTotal:
		return []pgstore.TotalKind{pgstore.TotalExact, p.Settings.TotalKind}
	case config.noClientTotals:
		return []pgstore.TotalKind{pgstore.TotalNone}
	}
	return []pgstore.TotalKind{pgstore.TotalExact, p.Settings.TotalKind, pgstore.TotalNone}
}

// pageSamples returns a page from the middle of a walk and an only page, with
// each kind of total.
func (d description) pageSamples() ([]sample, error) {
	middle := pgstore.Info{Next: "n", Previous: "p", First: "f", Last: "l", End: "e", Offset: 1, Truncated: true}
	var samples []sample
	for _, kind := range d.totalKinds() {
		for _, info := range []pgstore.Info{middle, {}} {
			info.Cursors, info.Total = []string{"c"}, pgstore.Total{Rows: 3, Kind: kind}
			req := *d.req
			req.preferred = d.totalOnRequest()
			page := pgstore.Page[json.RawMessage]{Items: []json.RawMessage{[]byte(`{"` + itemMark + `":true}`)}, Info: info}
			s, err := takeSample(func(header http.Header) any { return body(header, &req, page) })
			if err != nil {
				return nil, err
			}
			samples = append(samples, s)
		}
	}
	return samples, nil
}

func (d description) errorSamples() ([]sample, error) {
	var samples []sample
	for _, e := range []Error{
		{Status: http.StatusBadRequest, Code: codeInvalidParameter, Parameter: "p", maxSize: 1},
		{Status: http.StatusBadRequest, Code: codeInvalidSort, Parameter: "p"},
		{Status: http.StatusInternalServerError, Code: "internal_error"},
		{Status: statusClientGone, Code: "request_canceled"}, // a status that has no text
	} {
		e.Message, e.Trace = "m", "t"
		s, err := takeSample(func(header http.Header) any { return d.req.style.ErrorBody(&e, header) })
		if err != nil {
			return nil, err
		}
		samples = append(samples, s)
	}
	return samples, nil
}

// responses returns an operation's responses, and the schemas that they refer to.
func (d description) responses() (responses, schemas Object, err error) {
	pages, err := d.pageSamples()
	if err != nil {
		return responses, schemas, err
	}
	failures, err := d.errorSamples()
	if err != nil {
		return responses, schemas, err
	}
	schemas = schemas.With(d.name+"Page", d.bodySchema(pages, "A page of "+d.req.params.Settings.Name+".", pageMembers)).
		With(d.name+"Error", d.bodySchema(failures, "Why a request was refused, or failed.", errorMembers))

	p := &d.req.params
	responses = responses.With("200", response("A page.", d.name+"Page", pages))
	for _, status := range []struct {
		code, about string
		possible    bool
	}{
		{"400", "A parameter is malformed, a sort is not allowed, or a token is not valid for this request.", true},
		{"404", "No row has that key.", d.req.config.at+d.req.config.around != ""},
		{"410", "The token's position or snapshot is gone. Start again from the first page.", p.hasTokens},
		{"414", "The query string is too long.", true},
		{"422", "The result has too many rows for a snapshot.", p.Settings.Snapshots},
		{"500", "The page could not be produced.", true},
		{"503", "Too many snapshots are open.", p.Settings.Snapshots},
		{"default", "Any other refusal.", true},
	} {
		if status.possible {
			responses = responses.With(status.code, response(status.about, d.name+"Error", failures))
		}
	}
	if p.Settings.Snapshots {
		wait := Object{}.With("description", "The seconds until a snapshot ends.").With("schema", typed("integer"))
		responses = responses.put(wait, "503", "headers", "Retry-After")
	}
	return responses, schemas, nil
}

func (d description) bodySchema(samples []sample, about string, members map[string]string) Object {
	bodies := make([]any, len(samples))
	for i, s := range samples {
		bodies[i] = s.body
	}
	return inference{description: d, members: members}.schema(bodies).put(about, "description")
}

func response(about, schema string, samples []sample) Object {
	seen := http.Header{}
	for _, s := range samples {
		maps.Copy(seen, s.header)
	}
	var headers Object
	for _, name := range slices.Sorted(maps.Keys(seen)) {
		if name == "Content-Type" || name == "Vary" {
			continue
		}
		kind := typed("string")
		if _, err := strconv.Atoi(seen.Get(name)); err == nil {
			kind = typed("integer").With("format", "int64")
		}
		// Link is left out where a link would be too long, which no sample shows.
		always := name != "Link" && !slices.ContainsFunc(samples, func(s sample) bool { return s.header[name] == nil })
		headers = headers.With(name, Object{}.With("description", pageMembers[name]).With("required", always).With("schema", kind))
	}
	mediaType, _, _ := strings.Cut(seen.Get("Content-Type"), ";")
	media := Object{}.With("schema", Object{}.With("$ref", "#/components/schemas/"+schema))
	return Object{}.With("description", about).With("headers", headers).With("content", Object{}.With(mediaType, media))
}
