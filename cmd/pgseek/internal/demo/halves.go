package demo

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

// page is the first half of a handler: it parses the request and reads the page.
func (s *Service) page(style rest.Style, r *http.Request, options ...rest.Option) (*rest.Request, pgstore.Page[ticket], error) {
	req, err := rest.Parse(style, s.tickets, r, options...)
	if err != nil {
		return req, pgstore.Page[ticket]{}, err
	}
	base, err := filteredTickets(r)
	if err != nil {
		return req, pgstore.Page[ticket]{}, err
	}
	page, err := s.tickets.Page(r.Context(), s.pool, base, req.Paging)
	return req, page, err
}

var resourceStyle = rest.JSONAPI{ItemCursors: true}

// resource is a ticket as a JSON:API resource object.
type resource struct {
	Type       string `json:"type"`
	ID         string `json:"id"`
	Attributes ticket `json:"attributes"`
}

// ticketResources maps rows to another type between the two halves.
func (s *Service) ticketResources(w http.ResponseWriter, r *http.Request) {
	req, page, err := s.page(resourceStyle, r)
	if err != nil {
		rest.WriteError(w, req, err)
		return
	}
	rest.Write(w, req, pgstore.Map(page, func(t ticket) resource {
		id := strconv.FormatInt(t.ID, 10)
		t.ID = 0
		return resource{Type: "tickets", ID: id, Attributes: t}
	}))
}

// project embeds a page of tickets in their project.
func (s *Service) project(w http.ResponseWriter, r *http.Request) {
	req, page, err := s.page(rest.Zalando{}, r, rest.LinkPath(r.URL.Path+"/tickets"))
	var project struct {
		ID      int32  `json:"id"`
		Name    string `json:"name"`
		Tickets any    `json:"tickets"`
	}
	if err == nil {
		err = s.pool.QueryRow(r.Context(), "SELECT id, name FROM pgseek_demo.projects WHERE id = $1", r.PathValue("project")).Scan(&project.ID, &project.Name)
	}
	if errors.Is(err, pgx.ErrNoRows) {
		err = &rest.Error{Status: http.StatusNotFound, Message: "there is no such project"}
	}
	if err != nil {
		rest.WriteError(w, req, err)
		return
	}
	project.Tickets = rest.Body(w, req, page)
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(project); err != nil {
		rest.WriteError(w, req, err)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = body.WriteTo(w) // the client has gone
}
