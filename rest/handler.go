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
	return handler(style, c, db, base, Write[T], options)
}

// MapHandler is [Handler] for items that are not the rows themselves: it sends
// what convert makes of each.
func MapHandler[T, U any](style Style, c *pgstore.Collection[T], db pgstore.DB, base func(*http.Request) (query.Base, error), convert func(T) U, options ...Option) http.Handler {
	write := func(w http.ResponseWriter, req *Request, page pgstore.Page[T]) {
		Write(w, req, pgstore.Map(page, convert))
	}
	return handler(style, c, db, base, write, options)
}

func handler[T any](style Style, c *pgstore.Collection[T], db pgstore.DB, base func(*http.Request) (query.Base, error),
	write func(http.ResponseWriter, *Request, pgstore.Page[T]), options []Option) http.Handler {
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
			if err != nil && req.baseReadsSort(err, base, sql) {
				req.Paging.Sort = ""
				page, err = c.Page(r.Context(), db, sql, req.Paging)
			}
		}
		if err != nil {
			WriteError(w, req, err)
			return
		}
		write(w, req, page)
	})
}
