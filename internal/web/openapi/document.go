// Package openapi adds a paged operation to an OpenAPI document. It knows no style:
// it is given the parameters, and finds the schemas from sample responses.
package openapi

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

	"github.com/pgseek/pgseek/internal/web/ordered"
)

type object = ordered.Object

// Operation is what is known of an endpoint.
type Operation struct {
	Path      string
	Wildcards []string        // the names in Path
	ID        string          // unless the document gives one
	Item      json.RawMessage // the schema of one item

	// Of the collection.
	Name                   string
	DefaultLimit, MaxLimit int
	Sortable               []string
	DefaultSort            string

	Parameters  []Parameter
	ReadsBody   bool // a POST's body may hold the parameters
	ReadsPrefer bool // that header can ask for a total

	// Each of these brings statuses of its own.
	Tokens, DeepLinks, Snapshots bool

	// Pages and Errors have a sample of each form that a body can take. Each item of
	// a page is [SampleItem].
	Pages, Errors []Sample

	// NeverOptional names members that a schema may have only if every sample does.
	NeverOptional []string
}

// description is an operation, with what follows from the document that it goes into.
type description struct {
	Operation

	schemaPrefix string
	itemSchema   object
	nullIsType   bool // as it is from OpenAPI 3.1 on
}

// Add returns document with the operation, or a new document if that is empty.
// Whatever the document has stays.
func Add(document []byte, o Operation) ([]byte, error) {
	d := description{Operation: o}
	doc, err := openDocument(document, d.Name)
	if err != nil {
		return nil, err
	}
	if !strings.HasPrefix(d.Path, "/") {
		return nil, errors.New("field Path must begin with /")
	}
	if d.itemSchema, err = ordered.DecodeObject(d.Item); err != nil {
		return nil, fmt.Errorf("field Item: %w", err)
	}
	d.nullIsType = !strings.HasPrefix(doc.Text("openapi"), "3.0")
	id := cmp.Or(doc.At("paths", d.Path, "get").Text("operationId"), d.ID)
	d.schemaPrefix = schemaName(id)

	responses, schemas := d.responses()
	for _, schema := range schemas {
		if had := doc.At("components", "schemas").Get(schema.Name); had != nil && !sameJSON(had, schema.Value) {
			return nil, fmt.Errorf("the document has another schema named %s: set field ID", schema.Name)
		}
		doc = doc.Put(schema.Value, "components", "schemas", schema.Name)
	}
	operation := object{}.With("operationId", id).With("responses", responses)
	if doc, err = d.addOperation(doc, "get", operation); err != nil {
		return nil, err
	}
	if d.ReadsBody && doc.At("paths", d.Path).Get("post") != nil {
		operation = operation.Put(id+"_by_post", "operationId").With("requestBody", d.requestBody())
		if doc, err = d.addOperation(doc, "post", operation); err != nil {
			return nil, err
		}
	}

	compact, err := ordered.Marshal(doc)
	if err != nil {
		return nil, err
	}
	var indented bytes.Buffer
	err = json.Indent(&indented, append(compact, '\n'), "", "  ")
	return indented.Bytes(), err
}

func openDocument(document []byte, title string) (object, error) {
	if len(document) == 0 {
		return object{}.With("openapi", "3.0.3").With("info", object{}.With("title", title).With("version", "1")).Put(object{}, "paths"), nil
	}
	doc, err := ordered.DecodeObject(document)
	if err != nil {
		return doc, fmt.Errorf("the document: %w", err)
	}
	if version := doc.Text("openapi"); !strings.HasPrefix(version, "3.") {
		return doc, fmt.Errorf("the document's member openapi is %q, and must be a version 3", version)
	}
	return doc, nil
}

// addOperation gives one of doc's operations whatever it lacks of ours.
func (d description) addOperation(doc object, method string, ours object) (object, error) {
	if doc.At("paths", d.Path).Get("$ref") != nil {
		return doc, errors.New("the path is a $ref, which cannot be added to")
	}
	operation := doc.At("paths", d.Path, method)
	if id := ours.Text("operationId"); operation.Get("operationId") == nil && hasOperation(doc, id) {
		return doc, fmt.Errorf("the document has another operation named %s: set field ID", id)
	}

	var all []object
	for _, name := range d.Wildcards {
		all = append(all, object{}.With("name", name).With("in", "path").With("required", true).With("schema", typed("string")))
	}
	list := operation.List("parameters")
	declared := slices.Concat(doc.At("paths", d.Path).List("parameters"), list)
	for _, parameter := range append(all, d.parameters()...) {
		if !slices.ContainsFunc(declared, func(other any) bool { return sameParameter(doc, other, parameter) }) {
			list = append(list, parameter)
		}
	}

	responses := operation.At("responses")
	for _, response := range ours.At("responses") {
		if theirs := responses.At(response.Name); theirs.Get("$ref") == nil {
			responses = responses.Put(theirs.Fill(ours.At("responses", response.Name)), response.Name)
		}
	}
	operation = operation.Fill(object{}.With("operationId", ours.Get("operationId"))).Put(list, "parameters").Fill(ours).Put(responses, "responses")
	return doc.Put(operation, "paths", d.Path, method), nil
}

func hasOperation(doc object, id string) bool {
	for _, path := range doc.At("paths") {
		for _, method := range doc.At("paths", path.Name) {
			if operation, ok := method.Value.(object); ok && operation.Text("operationId") == id {
				return true
			}
		}
	}
	return false
}

func sameParameter(doc object, declared any, ours object) bool {
	theirs, _ := declared.(object)
	if name, ok := strings.CutPrefix(theirs.Text("$ref"), "#/components/parameters/"); ok {
		theirs = doc.At("components", "parameters", name)
	}
	return theirs.Text("name") == ours.Text("name") && theirs.Text("in") == ours.Text("in")
}

func sameJSON(a, b any) bool {
	var values [2]any
	for i, value := range []any{a, b} {
		if data, err := ordered.Marshal(value); err != nil || json.Unmarshal(data, &values[i]) != nil {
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
