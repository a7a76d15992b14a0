package pgseektest_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgseektest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

type Book struct {
	ID    int    `json:"id"`
	Title string `json:"title"`
}

// openLibrary returns what a service would have: its pool and its collection.
func openLibrary(sortable ...string) (*pgxpool.Pool, *pgstore.Collection[Book]) {
	pool, err := pgxpool.New(context.Background(), os.Getenv("DATABASE_URL"))
	if err != nil {
		log.Fatal(err)
	}
	codec, err := cursor.NewCodec([]byte(os.Getenv("PGSEEK_SECRET")))
	if err != nil {
		log.Fatal(err)
	}
	books, err := pgstore.NewCollection(pgstore.Config[Book]{Name: "books", Codec: codec, Sortable: sortable})
	if err != nil {
		log.Fatal(err)
	}
	return pool, books
}

// In a test, pass an error to t.Fatal. Here every walk is right, but one of the
// sorts has no index.
func ExampleCollection() {
	ctx := context.Background()
	pool, books := openLibrary("title", "year")
	defer pool.Close()

	novels := query.Raw("SELECT * FROM books WHERE shelf = $1", "novels")
	err := pgseektest.Collection(ctx, books, pool, novels)
	fmt.Println(err)
	// Output:
	// not every sort seeks:
	// -- year,id: missing index (each page sorts the rows)
	// CREATE INDEX CONCURRENTLY ON public.books (shelf, year, id);
	// -- -year,-id: missing index (each page sorts the rows)
}

func ExampleEndpoint() {
	pool, books := openLibrary("title")
	defer pool.Close()
	handler := rest.Handler(rest.Link{}, books, pool, func(r *http.Request) (query.Base, error) {
		return query.Raw("SELECT * FROM books WHERE shelf = $1", r.URL.Query().Get("shelf")), nil
	})

	r := httptest.NewRequest(http.MethodGet, "/books?shelf=novels", nil)
	novels := query.Raw("SELECT * FROM books WHERE shelf = $1", "novels")
	err := pgseektest.Endpoint(rest.Link{}, books, handler, r, pgseektest.Against(pool, novels))
	fmt.Println(err)
	// Output: <nil>
}
