// Package model binds the schema's types. gqlgen finds them by name.
package model

import "github.com/pgseek/pgseek/pgstore"

// Shelf is a row of shelves.
type Shelf struct {
	ID   int
	Name string
}

// Book is a row of books.
type Book struct {
	ID    int
	Title string
}

// pgseek's connections serve as they are.
type (
	ShelfConnection = pgstore.Connection[Shelf]
	ShelfEdge       = pgstore.Edge[Shelf]
	BookConnection  = pgstore.Connection[Book]
	BookEdge        = pgstore.Edge[Book]
	PageInfo        = pgstore.PageInfo
)
