package openapi

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Parameter is a query parameter that a client needs to know of.
type Parameter struct {
	Name, About string
	Kind        Kind
	Least       int64    // of an Integer or a PageSize
	OneOf       []string // of a Text, if it cannot be any
}

// Kind says what a parameter's value is.
type Kind uint8

// The kinds of parameter.
const (
	Text  Kind = iota
	Texts      // it may be repeated
	Boolean
	Integer
	PageSize
	Sort      // sortable names with commas between, each with a leading - if descending
	OtherSort // sortable names in a style's own syntax
)

func typed(name string) object { return object{}.With("type", name) }

func (d description) parameters() []object {
	var parameters []object
	for _, p := range d.Parameters {
		parameter := object{}.With("name", p.Name).With("in", "query").With("description", d.about(p)).With("required", false)
		schema := d.schemaOf(p)
		if p.Kind == Sort {
			parameter, schema = parameter.With("style", "form").With("explode", false), d.sortSchema()
		}
		parameters = append(parameters, parameter.With("schema", schema))
	}
	if d.ReadsPrefer {
		parameters = append(parameters, object{}.With("name", "Prefer").With("in", "header").
			With("description", "With return=total-count, the page has a total.").With("required", false).With("schema", typed("string")))
	}
	return parameters
}

// requestBody describes the parameters as the members of a POST's body.
func (d description) requestBody() object {
	var properties object
	for _, p := range d.Parameters {
		properties = properties.With(p.Name, d.schemaOf(p).With("description", d.about(p)))
	}
	media := object{}.With("schema", typed("object").With("properties", properties))
	return object{}.With("required", false).With("content", object{}.With("application/json", media))
}

func (d description) about(p Parameter) string {
	if p.Kind != Sort && p.Kind != OtherSort {
		return p.About
	}
	about := fmt.Sprintf("%s The names are %s.", p.About, strings.Join(d.Sortable, ", "))
	if p.Kind == Sort && d.DefaultSort != "" {
		about += " The default is " + d.DefaultSort + "."
	}
	return about
}

func (d description) schemaOf(p Parameter) object {
	switch {
	case p.Kind == PageSize:
		return typed("integer").With("format", "int32").With("minimum", p.Least).With("maximum", d.MaxLimit).With("default", d.DefaultLimit)
	case p.Kind == Integer && p.Least == math.MinInt64:
		return typed("integer").With("format", "int64")
	case p.Kind == Integer:
		return typed("integer").With("format", "int64").With("minimum", p.Least)
	case p.Kind == Boolean:
		return typed("boolean").With("default", false)
	case p.OneOf != nil:
		return typed("string").With("enum", p.OneOf)
	case p.Kind == Texts:
		return typed("array").With("items", typed("string"))
	}
	return typed("string")
}

// sortSchema lists each name in both directions. It has a default only if the
// default sort can be made of those.
func (d description) sortSchema() object {
	var terms, byDefault []string
	for _, name := range d.Sortable {
		terms = append(terms, name, "-"+name)
	}
	schema := typed("array").With("items", typed("string").With("enum", terms))
	for term := range strings.SplitSeq(d.DefaultSort, ",") {
		if term = strings.TrimPrefix(strings.TrimSpace(term), "+"); !slices.Contains(terms, term) {
			return schema
		}
		byDefault = append(byDefault, term)
	}
	return schema.With("default", byDefault)
}
