package rest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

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
	e.ID = cmp.Or(e.ID, "list_"+c.Settings().Name)
	d := description{req: req, sortable: c.Sortable(), defaultSort: c.Config().DefaultSort, alwaysTotal: c.Config().AlwaysTotal}
	if document, err = d.addTo(document, e); err != nil {
		return nil, fmt.Errorf("pgseek: describe %s in OpenAPI: %w", e.Path, err)
	}
	return document, nil
}

func (d description) addTo(document []byte, e Endpoint) ([]byte, error) {
	doc, err := openDocument(document, d.req.params.Settings.Name)
	if err != nil {
		return nil, err
	}
	if !strings.HasPrefix(e.Path, "/") {
		return nil, errors.New("field Path must begin with /")
	}
	if d.item, err = decodeObject(e.Item); err != nil {
		return nil, fmt.Errorf("field Item: %w", err)
	}
	d.nullIsType = !strings.HasPrefix(doc.text("openapi"), "3.0")
	id := cmp.Or(doc.at("paths", e.Path, "get").text("operationId"), e.ID)
	d.name = schemaName(id)

	responses, schemas, err := d.responses()
	if err != nil {
		return nil, err
	}
	for _, schema := range schemas.members {
		if had := doc.at("components", "schemas").get(schema.name); had != nil && !sameJSON(had, schema.value) {
			return nil, fmt.Errorf("the document has another schema named %s: set field ID", schema.name)
		}
		doc = doc.put(schema.value, "components", "schemas", schema.name)
	}
	operation := Object{}.With("operationId", id).With("responses", responses)
	if doc, err = addOperation(doc, e.Path, "get", operation, d.parameters()); err != nil {
		return nil, err
	}
	if d.req.params.notes.readsBody && doc.at("paths", e.Path).get("post") != nil {
		operation = operation.put(id+"_by_post", "operationId").With("requestBody", d.requestBody())
		if doc, err = addOperation(doc, e.Path, "post", operation, d.parameters()); err != nil {
			return nil, err
		}
	}

	compact, err := marshal(doc)
	if err != nil {
		return nil, err
	}
	var indented bytes.Buffer
	err = json.Indent(&indented, append(compact, '\n'), "", "  ")
	return indented.Bytes(), err
}

func openDocument(document []byte, title string) (Object, error) {
	if len(document) == 0 {
		return Object{}.With("openapi", "3.0.3").With("info", Object{}.With("title", title).With("version", "1")).put(Object{}, "paths"), nil
	}
	doc, err := decodeObject(document)
	if err != nil {
		return doc, fmt.Errorf("the document: %w", err)
	}
	if version := doc.text("openapi"); !strings.HasPrefix(version, "3.") {
		return doc, fmt.Errorf("the document's member openapi is %q, and must be a version 3", version)
	}
	return doc, nil
}

// addOperation gives one of doc's operations whatever it lacks of ours.
func addOperation(doc Object, path, method string, ours Object, parameters []Object) (Object, error) {
	if doc.at("paths", path).get("$ref") != nil {
		return doc, errors.New("the path is a $ref, which cannot be added to")
	}
	operation := doc.at("paths", path, method)
	if id := ours.text("operationId"); operation.get("operationId") == nil && hasOperation(doc, id) {
		return doc, fmt.Errorf("the document has another operation named %s: set field ID", id)
	}

	var all []Object
	for _, name := range wildcards(path) {
		all = append(all, Object{}.With("name", name).With("in", "path").With("required", true).With("schema", typed("string")))
	}
	list := operation.list("parameters")
	declared := slices.Concat(doc.at("paths", path).list("parameters"), list)
	for _, parameter := range append(all, parameters...) {
		if !slices.ContainsFunc(declared, func(other any) bool { return sameParameter(doc, other, parameter) }) {
			list = append(list, parameter)
		}
	}

	responses := operation.at("responses")
	for _, response := range ours.at("responses").members {
		if theirs := responses.at(response.name); theirs.get("$ref") == nil {
			responses = responses.put(theirs.fill(ours.at("responses", response.name)), response.name)
		}
	}
	operation = operation.fill(Object{}.With("operationId", ours.get("operationId"))).put(list, "parameters").fill(ours).put(responses, "responses")
	return doc.put(operation, "paths", path, method), nil
}

func hasOperation(doc Object, id string) bool {
	for _, path := range doc.at("paths").members {
		for _, method := range doc.at("paths", path.name).members {
			if operation, ok := method.value.(Object); ok && operation.text("operationId") == id {
				return true
			}
		}
	}
	return false
}

func sameParameter(doc Object, declared any, ours Object) bool {
	theirs, _ := declared.(Object)
	if name, ok := strings.CutPrefix(theirs.text("$ref"), "#/components/parameters/"); ok {
		theirs = doc.at("components", "parameters", name)
	}
	return theirs.text("name") == ours.text("name") && theirs.text("in") == ours.text("in")
}

func sameJSON(a, b any) bool {
	var values [2]any
	for i, value := range []any{a, b} {
		if data, err := marshal(value); err != nil || json.Unmarshal(data, &values[i]) != nil {
			return false
		}
	}
	return reflect.DeepEqual(values[0], values[1])
}

// schemaName turns "list_books" into "ListBooks". A component's name is ASCII.
func schemaName(id string) string {
	var name strings.Builder
	for word := range strings.FieldsFuncSeq(id, func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		name.WriteString(strings.ToUpper(word[:1]) + word[1:])
	}
	return name.String()
}
