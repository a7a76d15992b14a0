package main

import (
	"net/http"
	"strings"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/apidoc"
	"github.com/pgseek/pgseek/cmd/pgseek/internal/columns"
	"github.com/pgseek/pgseek/rest"
)

// openAPI asks for the columns each time, since pages follow a change of schema.
func (s *service) openAPI(w http.ResponseWriter, r *http.Request) {
	all, err := columns.Describe(r.Context(), s.db, s.base)
	var document []byte
	if err == nil {
		document, err = s.describe(all)
	}
	if err != nil {
		s.refuse(w, r, err)
		return
	}
	apidoc.Write(w, document)
}

func (s *service) describe(all []columns.Column) ([]byte, error) {
	f := s.flags
	doc := apidoc.New(f.name)
	if f.baseURL != "" {
		doc.Servers = []apidoc.Server{{URL: strings.TrimRight(f.baseURL, "/")}}
	} else if f.trustForwarded {
		doc.Servers = []apidoc.Server{{URL: "."}} // under whatever prefix the proxy adds
	}

	operation := &apidoc.Operation{}
	for _, filter := range s.filters.list {
		operation.Parameters = append(operation.Parameters, apidoc.Filter(filter.Name, filter.Type))
	}
	path := apidoc.Path{Get: operation}
	if s.takesPost() {
		path.Post = operation
	}
	doc.Paths[f.escapedPath()] = path

	endpoint := rest.Endpoint{Path: f.escapedPath(), Item: doc.Define("Item", apidoc.Row(all))}
	return rest.OpenAPI(doc.JSON(), endpoint, f.style.Style, s.items, s.options...)
}
