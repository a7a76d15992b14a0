package rest_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
)

type Book struct {
	ID    int    `json:"id"`
	Title string `json:"title"`
}

// openLibrary returns the examples' database and its collection of books.
func openLibrary() (*pgxpool.Pool, *pgstore.Collection[Book]) {
	pool, err := pgxpool.New(context.Background(), os.Getenv("DATABASE_URL"))
	if err != nil {
		log.Fatal(err)
	}
	codec, err := cursor.NewCodec([]byte(rand.Text() + rand.Text())) // a service keeps its secret
	if err != nil {
		log.Fatal(err)
	}
	books, err := pgstore.NewCollection(pgstore.Config[Book]{Name: "books", Codec: codec, Sortable: []string{"title"}})
	if err != nil {
		log.Fatal(err)
	}
	return pool, books
}

// show prints the status and body that a GET is answered with.
func show(handler http.Handler, target string) {
	w := get(handler, target)
	fmt.Print(w.Code, " ", w.Body)
}

func get(handler http.Handler, target string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, target, nil)
	r.Header.Set("X-Request-Id", "req-1")
	handler.ServeHTTP(w, r)
	return w
}
