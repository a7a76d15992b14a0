// Package model binds the schema's types. gqlgen finds them by name, and
// pgseek's connections serve as they are.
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

type (
	// ShelfConnection is a page of shelves.
	ShelfConnection = pgstore.Connection[Shelf]
	// ShelfEdge is a shelf with its cursor.
	ShelfEdge = pgstore.Edge[Shelf]
	// BookConnection is a page of books.
	BookConnection = pgstore.Connection[Book]
	// BookEdge is a book with its cursor.
	BookEdge = pgstore.Edge[Book]
	// PageInfo says where either page lies.
	PageInfo = pgstore.PageInfo
)
