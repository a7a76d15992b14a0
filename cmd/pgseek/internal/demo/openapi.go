package demo

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/apidoc"
	"github.com/pgseek/pgseek/cmd/pgseek/internal/columns"
	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/rest"
)

var (
	statusFilter  = apidoc.Filter("status", columns.Type{Labels: []string{"new", "open", "closed"}})
	textFilter    = apidoc.Parameter{Name: "q", In: "query", Description: "Text in the title.", Schema: &apidoc.Schema{Type: "string"}}
	projectID     = &apidoc.Schema{Type: "integer", Format: "int32"}
	projectFilter = apidoc.Parameter{Name: "project", In: "query", Description: "A project's id.", Schema: projectID}
	projectInPath = apidoc.Parameter{Name: "project", In: "path", Required: true, Schema: projectID}
)

// describe returns the OpenAPI document of every endpoint for tickets.
func (s *Service) describe(ctx context.Context) ([]byte, error) {
	all, err := columns.Describe(ctx, s.pool, allTickets)
	if err != nil {
		return nil, err
	}
	doc, text := apidoc.New("The pgseek demo"), &apidoc.Schema{Type: "string"}
	ticket := doc.Define("Ticket", apidoc.Row(all))
	attributes := apidoc.Row(slices.DeleteFunc(all, func(c columns.Column) bool { return c.Name == "id" }))
	resource := doc.Define("TicketResource", apidoc.Object().With("type", text).With("id", text).With("attributes", attributes))

	// rest.OpenAPI works on the document's text, so its turn comes last.
	var endpoints []func([]byte) ([]byte, error)
	add := func(e rest.Endpoint, path apidoc.Path, style rest.Style, options ...rest.Option) {
		doc.Paths[e.Path] = path
		tickets := s.tickets
		if e.Path == snapshotPath {
			tickets = s.frozen
		}
		endpoints = append(endpoints, func(document []byte) ([]byte, error) { return rest.OpenAPI(document, e, style, tickets, options...) })
	}

	filtered := &apidoc.Operation{Parameters: []apidoc.Parameter{statusFilter, projectFilter, textFilter}}
	for _, style := range styles.All {
		e := rest.Endpoint{Path: "/" + style.Name + "/tickets", ID: "list_tickets_" + strings.ReplaceAll(style.Name, "-", "_"), Item: ticket}
		switch style.Style.(type) {
		case rest.JSONAPI:
			e.Item = resource
			add(e, apidoc.Path{Get: filtered}, resourceStyle)
		case rest.Canvas:
			add(e, apidoc.Path{Get: filtered, Post: filtered}, style.Style)
		default:
			add(e, apidoc.Path{Get: filtered}, style.Style, optionsOf(style)...)
		}
	}
	add(rest.Endpoint{Path: snapshotPath, ID: "list_tickets_snapshot", Item: ticket}, apidoc.Path{Get: filtered}, rest.IBM{})

	nested := apidoc.Operation{Parameters: []apidoc.Parameter{projectInPath, statusFilter, textFilter}}
	add(rest.Endpoint{Path: projectPath + "/tickets", ID: "list_project_tickets", Item: ticket}, apidoc.Path{Get: &nested}, rest.Zalando{})
	embedding, project := nested, apidoc.Object().With("id", projectID).With("name", text).With("tickets", apidoc.Ref("GetProjectPage"))
	embedding.Responses = map[string]apidoc.Response{
		"200": {Description: "The project, with a page of its tickets.", Content: map[string]apidoc.Media{"application/json": {Schema: project}}},
	}
	add(rest.Endpoint{Path: projectPath, ID: "get_project", Item: ticket}, apidoc.Path{Get: &embedding}, rest.Zalando{})

	document := doc.JSON()
	for _, addTo := range endpoints {
		if document, err = addTo(document); err != nil {
			return nil, err
		}
	}
	return document, nil
}

func (s *Service) openAPI(w http.ResponseWriter, r *http.Request) {
	document, err := s.describe(r.Context())
	if err != nil {
		req, _ := rest.Parse(rest.Link{}, s.tickets, r)
		rest.WriteError(w, req, err)
		return
	}
	apidoc.Write(w, document)
}
