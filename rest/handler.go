package rest

import (
	"log/slog"
	"net/http"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// Handler returns an endpoint that pages the query which base makes for each
// request. base applies the filters and does the authorising; it refuses a
// request by returning an [*Error]. db must be safe for concurrent use, as a
// pool is.
func Handler[T any](style Style, c *pgstore.Collection[T], db pgstore.DB, base func(*http.Request) (query.Base, error), options ...Option) http.Handler {
	if err := Validate(style, c, options...); err != nil {
		slog.Error("pgseek: an endpoint is set up wrongly, and will answer 500", "error", err)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var (
			sql  query.Base
			page pgstore.Page[T]
		)
		req, err := Parse(style, c, r, options...)
		if err == nil {
			sql, err = base(r)
		}
		if err == nil {
			page, err = c.Page(r.Context(), db, sql, req.Paging)
		}
		if err != nil {
			WriteError(w, req, err)
			return
		}
		Write(w, req, page)
	})
}
