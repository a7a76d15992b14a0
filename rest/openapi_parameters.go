package rest

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// description is what is known of an endpoint, for its OpenAPI.
type description struct {
	req         *Request // a rehearsal
	sortable    []string
	defaultSort string
	alwaysTotal bool

	name       string // that its schemas begin with
	item       Object
	nullIsType bool // as it is from OpenAPI 3.1 on
}

func typed(name string) Object { return Object{}.With("type", name) }

// documented returns the parameters that a client needs to know of.
func (d description) documented() []note {
	return slices.DeleteFunc(slices.Clone(d.req.params.notes.parameters), func(n note) bool {
		return n.alias || n.kind == kindSort && len(d.sortable) == 0 || n.name == totalParam && !d.totalOnRequest()
	})
}

func (d description) totalOnRequest() bool {
	return !d.req.config.noClientTotals && !d.alwaysTotal && !d.req.params.needsTotal
}

func (d description) parameters() []Object {
	var parameters []Object
	for _, n := range d.documented() {
		parameter := Object{}.With("name", n.name).With("in", "query").With("description", d.about(n)).With("required", false)
		schema := d.schemaOf(n)
		if n.name == sortParam {
			parameter, schema = parameter.With("style", "form").With("explode", false), d.sortSchema()
		}
		parameters = append(parameters, parameter.With("schema", schema))
	}
	if d.totalOnRequest() {
		parameters = append(parameters, Object{}.With("name", "Prefer").With("in", "header").
			With("description", "With return=total-count, the page has a total.").With("required", false).With("schema", typed("string")))
	}
	return parameters
}

// requestBody describes the parameters as the members of a POST's body.
func (d description) requestBody() Object {
	var properties Object
	for _, n := range d.documented() {
		properties = properties.With(n.name, d.schemaOf(n).With("description", d.about(n)))
	}
	media := Object{}.With("schema", typed("object").With("properties", properties))
	return Object{}.With("required", false).With("content", Object{}.With(jsonType, media))
}

func (d description) about(n note) string {
	if n.kind != kindSort {
		return n.about
	}
	about := fmt.Sprintf("%s The names are %s.", n.about, strings.Join(d.sortable, ", "))
	if n.name == sortParam && d.defaultSort != "" {
		about += " The default is " + d.defaultSort + "."
	}
	return about
}

func (d description) schemaOf(n note) Object {
	settings := d.req.params.Settings
	switch {
	case n.kind == kindLimit:
		return typed("integer").With("format", "int32").With("minimum", n.least).With("maximum", settings.MaxLimit).With("default", settings.DefaultLimit)
	case n.integer && n.least == math.MinInt64:
		return typed("integer").With("format", "int64")
	case n.integer:
		return typed("integer").With("format", "int64").With("minimum", n.least)
	case n.name == totalParam:
		return typed("boolean").With("default", false)
	case n.oneOf != nil:
		return typed("string").With("enum", n.oneOf)
	case n.many:
		return typed("array").With("items", typed("string"))
	}
	return typed("string")
}

// sortSchema lists each name in both directions. It has a default only if the
// default sort can be made of those.
func (d description) sortSchema() Object {
	var terms, byDefault []string
	for _, name := range d.sortable {
		terms = append(terms, name, "-"+name)
	}
	schema := typed("array").With("items", typed("string").With("enum", terms))
	for term := range strings.SplitSeq(d.defaultSort, ",") {
		if term = strings.TrimPrefix(strings.TrimSpace(term), "+"); !slices.Contains(terms, term) {
			return schema
		}
		byDefault = append(byDefault, term)
	}
	return schema.With("default", byDefault)
}
