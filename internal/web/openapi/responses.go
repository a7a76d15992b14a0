package openapi

import (
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// Sample is a response as the endpoint would send it.
type Sample struct {
	Header http.Header
	Body   any // as ordered.Decode reads it
}

// responses returns an operation's responses, and the schemas that they refer to.
func (d description) responses() (responses, schemas object) {
	schemas = schemas.With(d.schemaPrefix+"Page", d.bodySchema(d.Pages, "A page of "+d.Name+".", pageMembers)).
		With(d.schemaPrefix+"Error", d.bodySchema(d.Errors, "Why a request was refused, or failed.", errorMembers))

	responses = responses.With("200", response("A page.", d.schemaPrefix+"Page", d.Pages))
	for _, status := range []struct {
		code, about string
		possible    bool
	}{
		{"400", "A parameter is malformed, a sort is not allowed, or a token is not valid for this request.", true},
		{"404", "No row has that key.", d.DeepLinks},
		{"410", "The token's position or snapshot is gone. Start again from the first page.", d.Tokens},
		{"414", "The query string is too long.", true},
		{"422", "The result has too many rows for a snapshot.", d.Snapshots},
		{"500", "The page could not be produced.", true},
		{"503", "Too many snapshots are open.", d.Snapshots},
		{"default", "Any other refusal.", true},
	} {
		if status.possible {
			responses = responses.With(status.code, response(status.about, d.schemaPrefix+"Error", d.Errors))
		}
	}
	if d.Snapshots {
		wait := object{}.With("description", "The seconds until a snapshot ends.").With("schema", typed("integer"))
		responses = responses.Put(wait, "503", "headers", "Retry-After")
	}
	return responses, schemas
}

func (d description) bodySchema(samples []Sample, about string, members map[string]string) object {
	bodies := make([]any, len(samples))
	for i, s := range samples {
		bodies[i] = s.Body
	}
	return inference{description: d, members: members}.schema(bodies).Put(about, "description")
}

func response(about, schema string, samples []Sample) object {
	seen := http.Header{}
	for _, s := range samples {
		maps.Copy(seen, s.Header)
	}
	var headers object
	for _, name := range slices.Sorted(maps.Keys(seen)) {
		if name == "Content-Type" || name == "Vary" {
			continue
		}
		kind := typed("string")
		if _, err := strconv.Atoi(seen.Get(name)); err == nil {
			kind = typed("integer").With("format", "int64")
		}
		// Link is left out where a link would be too long, which no sample shows.
		always := name != "Link" && !slices.ContainsFunc(samples, func(s Sample) bool { return s.Header[name] == nil })
		headers = headers.With(name, object{}.With("description", pageMembers[name]).With("required", always).With("schema", kind))
	}
	mediaType, _, _ := strings.Cut(seen.Get("Content-Type"), ";")
	media := object{}.With("schema", object{}.With("$ref", "#/components/schemas/"+schema))
	return object{}.With("description", about).With("headers", headers).With("content", object{}.With(mediaType, media))
}
