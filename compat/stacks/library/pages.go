// Package library is what sqlc generates from query.sql, and this file.
package library

//go:generate go run github.com/sqlc-dev/sqlc/cmd/sqlc@v1.31.1 generate

import (
	"context"
	_ "embed"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// Schema creates the tables.
//
//go:embed schema.sql
var Schema string

// PageBooks is ListBooks, a page at a time.
func (q *Queries) PageBooks(ctx context.Context, books *pgstore.Collection[Book], author int64, r pgstore.Request) (pgstore.Page[Book], error) {
	return books.Page(ctx, pgstore.Wrap(q.db), query.Adopt(listBooks, author), r)
}

// TitlesBase is ListTitles as a base.
func TitlesBase(arg ListTitlesParams) query.Base {
	return query.Adopt(listTitles, arg.Limit, arg.Authors)
}

// BooksWithAuthorsBase is ListBooksWithAuthors as a base.
func BooksWithAuthorsBase() query.Base { return query.Adopt(listBooksWithAuthors) }

// PairsBase is ListPairs as a base.
func PairsBase() query.Base { return query.Adopt(listPairs) }
