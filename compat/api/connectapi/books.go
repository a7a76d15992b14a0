// Package connectapi serves a collection as a Connect List method, which gRPC
// clients can call too.
package connectapi

//go:generate protoc --go_out=. --go_opt=paths=source_relative --connect-go_out=. --connect-go_opt=paths=source_relative,package_suffix=,simple librarypb/library.proto

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"

	"connectrpc.com/connect"

	"github.com/pgseek/pgseek/compat/api/connectapi/librarypb"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// Book is a row of books.
type Book struct {
	ID, ShelfID int
	Title       string
}

func (b Book) message() *librarypb.Book {
	return &librarypb.Book{Name: fmt.Sprintf("shelves/%d/books/%d", b.ShelfID, b.ID), Title: b.Title}
}

// Service implements librarypb.LibraryServiceHandler.
type Service struct {
	Books *pgstore.Collection[Book]
	DB    pgstore.DB
}

// ListBooks lists the books of a shelf.
func (s Service) ListBooks(ctx context.Context, in *librarypb.ListBooksRequest) (*librarypb.ListBooksResponse, error) {
	shelf, err := shelfID(in.GetParent())
	if err != nil {
		return nil, refusal(ctx, err)
	}
	page, err := s.Books.Page(ctx, s.DB, query.Raw("SELECT * FROM books WHERE shelf_id = $1", shelf), pgstore.Request{
		Limit:  int(in.GetPageSize()),
		Start:  in.GetPageToken(),
		Offset: int64(in.GetSkip()),
		Sort:   rest.OrderBy(in.GetOrderBy()),
		Scope:  in.GetParent(), // and any filter
	})
	if err != nil {
		return nil, refusal(ctx, err)
	}
	return &librarypb.ListBooksResponse{Books: pgstore.Map(page, Book.message).Items, NextPageToken: page.Next}, nil
}

// refusal serves all of a service's methods.
func refusal(ctx context.Context, err error) error {
	e := rest.Classify(err)
	if e.Status >= 500 {
		slog.ErrorContext(ctx, "a page failed", "error", e)
	}
	return connect.NewError(connect.Code(e.RPCCode()), errors.New(e.Message))
}

func shelfID(parent string) (int64, error) {
	digits, ok := strings.CutPrefix(parent, "shelves/")
	id, err := strconv.ParseInt(digits, 10, 32)
	if !ok || err != nil {
		return 0, &rest.Error{Message: "parent must be shelves/ and a number"}
	}
	return id, nil
}
