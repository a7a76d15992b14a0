package openapi

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
)

// SampleItem stands for an item in a sample page, and is known by its one member.
const (
	SampleItem = `{"` + itemMark + `":true}`
	itemMark   = "x-pgseek-item"
)

// inference finds the schema that sample values have in common.
type inference struct {
	description
	members map[string]string // what each means, by name
}

func (in inference) schema(values []any) object {
	present := slices.DeleteFunc(slices.Clone(values), func(v any) bool { return v == nil })
	if len(present) == 0 || slices.ContainsFunc(present, func(v any) bool { return reflect.TypeOf(v) != reflect.TypeOf(present[0]) }) {
		return object{}
	}
	var schema object
	switch value := present[0].(type) {
	case object:
		schema = in.object(only[object](present))
	case []any:
		schema = typed("array").Put(in.schema(slices.Concat(only[[]any](present)...)), "items")
	case json.Number:
		if schema = typed("integer").With("format", "int64"); strings.ContainsAny(value.String(), ".eE") {
			schema = typed("number")
		}
	case bool:
		schema = typed("boolean")
	default:
		schema = typed("string")
	}
	switch {
	case len(present) == len(values):
		return schema
	case in.nullIsType:
		return schema.Put([]string{schema.Text("type"), "null"}, "type")
	}
	return schema.Put(true, "nullable")
}

// object requires the members that every sample has.
func (in inference) object(samples []object) object {
	var (
		all, properties object
		required        []string
	)
	for _, sample := range samples {
		all = all.Fill(sample)
	}
	for _, m := range all {
		var values []any
		for _, sample := range samples {
			if sample.Has(m.Name) {
				values = append(values, sample.Get(m.Name))
			}
		}
		always := len(values) == len(samples)
		if m.Name == itemMark || !always && slices.Contains(in.NeverOptional, m.Name) {
			continue
		}
		if properties = properties.Put(in.described(m.Name, values), m.Name); always {
			required = append(required, m.Name)
		}
	}
	schema := typed("object")
	if required != nil {
		schema = schema.With("required", required)
	}
	schema = schema.With("properties", properties)

	switch {
	case !all.Has(itemMark):
		return schema
	case len(properties) == 0:
		return in.itemSchema
	}
	return object{}.With("allOf", []object{in.itemSchema, schema}) // the style adds to each item
}

func (in inference) described(name string, values []any) object {
	schema, about := in.schema(values), in.members[name]
	if list, _ := values[0].([]any); len(list) > 0 {
		if item, _ := list[0].(object); item.Has(itemMark) {
			about = "The page's items."
		}
	}
	return schema.Fill(object{}.With("description", about))
}

func only[V any](values []any) []V {
	typedValues := make([]V, len(values))
	for i, value := range values {
		typedValues[i], _ = value.(V)
	}
	return typedValues
}

// pageMembers explains the members and headers of the styles' pages.
var pageMembers = byName(map[string]string{
	"self":                     "Leads to this page.",
	"first":                    "Leads to the first page.",
	"last":                     "Leads to the last page.",
	"prev previous":            "Leads to the previous page, if there is one.",
	"next nextCursor":          "Leads to the next page, if there is one.",
	"next_page_token":          "The page_token of the next page. It is empty on the last.",
	"href":                     "The page's URL.",
	"url":                      "Where to ask for other pages.",
	"start":                    "The page's token, which href has too.",
	"cursor":                   "The item's token, to page from.",
	"links Link":               "The URLs of the pages around this one.",
	"meta page pagination":     "Facts about the page.",
	"limit page_size size":     "The page size that was applied.",
	"offset index":             "Where the page begins.",
	"number":                   "The page's number, from 1.",
	"elements":                 "The number of items on the page.",
	"totalPages":               "The number of pages.",
	"rangeTruncated":           "More items lie in the range than fit in the page.",
	"Preference-Applied":       "Says that the page has the total that Prefer asked for.",
	"estimatedTotal bestGuess": "An estimate of the number of items on all pages.",

	"total_count total_size totalElements count total X-Total-Count":                                                   "The number of items on all pages.",
	"total_count_estimate total_size_estimate totalElementsEstimate count_estimate X-Total-Count-Estimate":             "An estimate of the number of items on all pages.",
	"total_count_at_least total_size_at_least totalElementsAtLeast count_at_least totalAtLeast X-Total-Count-At-Least": "All pages have this many items, or more.",
})

// errorMembers explains the members of the styles' errors.
var errorMembers = byName(map[string]string{
	"error errors":                  "What went wrong.",
	"code reason":                   "The kind of error, for programs.",
	"message detail description":    "What is wrong, for people.",
	"status title":                  "The status.",
	"trace id requestId":            "Finds the request in the service's logs.",
	"parameter name field":          "The parameter at fault.",
	"source target fieldViolations": "Where the fault lies.",
	"maxSize":                       "The largest page size.",
})

// byName gives each name in a key's list an entry of its own.
func byName(grouped map[string]string) map[string]string {
	texts := map[string]string{}
	for names, text := range grouped {
		for name := range strings.FieldsSeq(names) {
			texts[name] = text
		}
	}
	return texts
}
