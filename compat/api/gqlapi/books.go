// Package gqlapi serves nested Relay connections with gqlgen. A dataloader
// gathers the shelves of one query, so that each level takes one statement.
package gqlapi

//go:generate gqlgen generate

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vikstrous/dataloadgen"

	"github.com/pgseek/pgseek/compat/api/gqlapi/generated"
	"github.com/pgseek/pgseek/compat/api/gqlapi/model"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// Library is what the resolvers read.
type Library struct {
	Shelves *pgstore.Collection[model.Shelf]
	Books   *pgstore.Collection[model.Book]
	DB      pgstore.DB
}

// Handler returns the GraphQL endpoint. Each operation has a loader of its own.
func (l Library) Handler(options ...dataloadgen.Option) http.Handler {
	server := handler.New(generated.NewExecutableSchema(generated.Config{Resolvers: resolver{l}}))
	server.AddTransport(transport.POST{})
	server.AroundOperations(func(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
		return next(context.WithValue(ctx, loaderKey{}, dataloadgen.NewLoader(l.loadBooks, options...)))
	})
	return server
}

type (
	resolver    struct{ library Library }
	loaderKey   struct{}
	booksLoader = dataloadgen.Loader[*pgstore.ConnectionParent, model.BookConnection]
)

func (r resolver) Query() generated.QueryResolver { return r }
func (r resolver) Shelf() generated.ShelfResolver { return r }

func (r resolver) Shelves(ctx context.Context, first *int, after *string, last *int, before *string) (*model.ShelfConnection, error) {
	request := pgstore.ConnectionRequest{First: first, After: after, Last: last, Before: before}
	shelves, err := r.library.Shelves.Connection(ctx, r.library.DB, query.Raw("SELECT * FROM shelves"), request)
	return &shelves, refusal(ctx, err)
}

func (resolver) Books(ctx context.Context, shelf *model.Shelf, first *int, after *string, last *int, before *string) (*model.BookConnection, error) {
	request := pgstore.ConnectionRequest{First: first, After: after, Last: last, Before: before, Scope: fmt.Sprint("shelf ", shelf.ID)}
	books, err := ctx.Value(loaderKey{}).(*booksLoader).Load(ctx, &pgstore.ConnectionParent{Key: []any{shelf.ID}, Request: request})
	return &books, refusal(ctx, err)
}

func (l Library) loadBooks(ctx context.Context, keys []*pgstore.ConnectionParent) ([]model.BookConnection, []error) {
	shelves := make([]pgstore.ConnectionParent, len(keys))
	for i, key := range keys {
		shelves[i] = *key
	}
	books, err := l.Books.ConnectionEach(ctx, l.DB, query.Raw("SELECT * FROM books"), []string{"shelf_id"}, shelves)
	if err != nil {
		return make([]model.BookConnection, len(keys)), slices.Repeat([]error{err}, len(keys))
	}
	return books, nil
}

// refusal serves all of a service's resolvers.
func refusal(ctx context.Context, err error) error {
	e := rest.Classify(err)
	if e == nil {
		return nil
	}
	if e.Status >= 500 {
		slog.ErrorContext(ctx, "a page failed", "error", e)
	}
	return &gqlerror.Error{Message: e.Message, Extensions: map[string]any{"code": e.Code}}
}
