// Package humaapi serves a collection with huma, whose OpenAPI then has the
// page's schema.
package humaapi

import (
	"context"
	"log/slog"
	"net/url"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// Book is a row of books.
type Book struct {
	ID    int    `json:"id"`
	Title string `json:"title"`
}

// BookPage is the body of Zalando's style.
type BookPage struct {
	rest.Links
	Items []Book `json:"items" nullable:"false"`
}

type listInput struct {
	Shelf  int    `path:"shelf"`
	Cursor string `query:"cursor"`
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" default:"50"`
	Sort   string `query:"sort" enum:"title,-title"`
	url    url.URL
}

func (in *listInput) Resolve(ctx huma.Context) []error { in.url = ctx.URL(); return nil }

// Register adds the list of a shelf's books to api.
func Register(api huma.API, books *pgstore.Collection[Book], db pgstore.DB) {
	huma.Get(api, "/shelves/{shelf}/books", func(ctx context.Context, in *listInput) (*struct{ Body BookPage }, error) {
		req, err := rest.ParseURL(rest.Zalando{}, books, &in.url, rest.BaseURL("https://api.example.com"), rest.NoClientTotals())
		if err != nil {
			return nil, refusal(ctx, req.Classify(err))
		}
		page, err := books.Page(ctx, db, query.Raw("SELECT * FROM books WHERE shelf_id = $1", in.Shelf), req.Paging)
		if err != nil {
			return nil, refusal(ctx, req.Classify(err))
		}
		return &struct{ Body BookPage }{BookPage{rest.NewReply(req, page).Links, page.Items}}, nil
	})
}

// refusal serves all of a service's endpoints.
func refusal(ctx context.Context, e *rest.Error) error {
	if e.Status >= 500 {
		slog.ErrorContext(ctx, "a page failed", "error", e)
	}
	return huma.NewError(e.Status, e.Message)
}
