// Package apidoc writes the parts of an OpenAPI 3.0 document that rest.OpenAPI
// leaves to a service: its title, its filters and the schema of its rows.
package apidoc

import (
	"encoding/json"
	"net/http"
)

// Document is an OpenAPI document, for rest.OpenAPI to add endpoints to.
type Document struct {
	OpenAPI string `json:"openapi"`
	Info    struct {
		Title   string `json:"title"`
		Version string `json:"version"`
	} `json:"info"`
	Servers    []Server        `json:"servers,omitempty"`
	Paths      map[string]Path `json:"paths"`
	Components struct {
		Schemas map[string]*Schema `json:"schemas"`
	} `json:"components"`
}

// Server is what the paths come after.
type Server struct {
	URL string `json:"url"`
}

// Path holds the operations at one path.
type Path struct {
	Get  *Operation `json:"get,omitempty"`
	Post *Operation `json:"post,omitempty"`
}

// Operation holds what an endpoint has besides paging.
type Operation struct {
	Parameters []Parameter         `json:"parameters,omitempty"`
	Responses  map[string]Response `json:"responses,omitempty"`
}

// Parameter is a parameter of an operation.
type Parameter struct {
	Name        string  `json:"name"`
	In          string  `json:"in"`
	Required    bool    `json:"required,omitempty"`
	Description string  `json:"description,omitempty"`
	Schema      *Schema `json:"schema"`
}

// Response is an answer, with its body by media type.
type Response struct {
	Description string           `json:"description"`
	Content     map[string]Media `json:"content"`
}

// Media is a body.
type Media struct {
	Schema *Schema `json:"schema"`
}

// New returns a document without paths.
func New(title string) *Document {
	d := &Document{OpenAPI: "3.0.3", Paths: map[string]Path{}}
	d.Info.Title, d.Info.Version = title, "1"
	d.Components.Schemas = map[string]*Schema{}
	return d
}

// Define adds a schema, and returns a reference to it in JSON.
func (d *Document) Define(name string, schema *Schema) json.RawMessage {
	d.Components.Schemas[name] = schema
	return encode(Ref(name))
}

// JSON returns the document's text.
func (d *Document) JSON() []byte { return encode(d) }

func encode(value any) []byte {
	data, _ := json.Marshal(value) // these types always encode
	return data
}

// Write answers with a document.
func Write(w http.ResponseWriter, document []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_, _ = w.Write(document) // the client has gone
}
