package main

import (
	"cmp"
	"encoding/json"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/browse"
	"github.com/pgseek/pgseek/cmd/pgseek/internal/columns"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// service answers the requests that serve gets.
type service struct {
	flags      *serveFlags
	log        *slog.Logger
	options    []rest.Option
	parameters rest.ParameterNames

	db   *readOnly
	base query.Base
	selection
	filters filters

	// live is items without snapshots, for the web page.
	items, live *pgstore.Collection[json.RawMessage]
}

// routes refuses whatever it does not serve in the style's own body.
func (s *service) routes() http.Handler {
	reading := []string{http.MethodGet, http.MethodHead}
	methods := reading
	if s.takesPost() {
		methods = append(methods, http.MethodPost)
	}
	pages := s.flags.corsOrigins.allow(methods, s.only(methods, s.page))
	document := s.flags.corsOrigins.allow(reading, s.only(reading, s.openAPI))
	webPage := s.only(reading, s.webPage().ServeHTTP)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case strings.TrimSuffix(r.URL.Path, "/") == strings.TrimSuffix(s.flags.path, "/"):
			pages.ServeHTTP(w, r)
		case r.URL.Path == "/openapi.json":
			document.ServeHTTP(w, r)
		case r.URL.Path == s.flags.webPath() && browse.Wanted(w, r):
			webPage.ServeHTTP(w, r)
		default:
			s.refuse(w, r, &rest.Error{Status: http.StatusNotFound, Message: "the collection is at " + s.flags.path})
		}
	})
}

func (s *service) takesPost() bool { return s.flags.style.Style == rest.Canvas{} }

// only refuses any method but those given.
func (s *service) only(methods []string, next http.HandlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if slices.Contains(methods, r.Method) {
			next(w, r)
			return
		}
		w.Header().Set("Allow", strings.Join(methods, ", "))
		s.refuse(w, r, &rest.Error{Status: http.StatusMethodNotAllowed})
	})
}

func (s *service) refuse(w http.ResponseWriter, r *http.Request, err error) {
	req, _ := rest.Parse(s.flags.style.Style, s.items, r, s.options...)
	rest.WriteError(w, req, err)
}

func (s *service) logFailure(r *http.Request, err error) {
	s.log.ErrorContext(r.Context(), "a page failed", "error", inFlagTerms(err))
}

func (s *service) page(w http.ResponseWriter, r *http.Request) {
	var (
		base query.Base
		page pgstore.Page[json.RawMessage]
	)
	req, err := rest.Parse(s.flags.style.Style, s.items, r, s.options...)
	if err == nil {
		base, err = s.filtered(r, s.parameters, req.Paging.Limit)
	}
	if err == nil {
		page, err = s.items.Page(r.Context(), s.db, base, req.Paging)
	}
	if err != nil {
		rest.WriteError(w, req, err)
		return
	}
	rest.Write(w, req, page)
}

// filtered returns the SELECT as r's parameters narrow it. own are those that
// page it, and limit is the size that they ask for, if any.
func (s *service) filtered(r *http.Request, own rest.ParameterNames, limit int) (query.Base, error) {
	settings := s.items.Settings()
	guard := parameterGuard{own, columns.Names(s.columns), s.flags.filterable, len(s.flags.sortable) > 0}
	if err := guard.check(r, min(cmp.Or(limit, settings.DefaultLimit), settings.MaxLimit)); err != nil {
		return nil, err
	}
	params := r.URL.Query()
	for name := range params {
		if reads(own, name) {
			params.Del(name)
		}
	}
	return s.filters.apply(r.Context(), params)
}

func (s *service) webPage() *browse.Table {
	return &browse.Table{
		Items:   s.live,
		Key:     s.key,
		Columns: columns.Names(s.columns),
		Filters: s.flags.filterable,
		DB:      s.db,
		Base:    func(r *http.Request) (query.Base, error) { return s.filtered(r, browse.Parameters, 0) },
		Options: s.options,
		Explain: s.flags.explain,
		Links:   []browse.Link{{Label: "JSON", URL: "." + s.flags.escapedPath()}, {Label: "OpenAPI", URL: "openapi.json"}},
		OnError: s.logFailure,
	}
}
