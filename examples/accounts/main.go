// Command accounts is the README's paged endpoint. It needs DATABASE_URL,
// PGSEEK_SECRET, and a table of accounts with the columns that it selects.
package main

import (
	"context"
	"log"
	"net/http"
	"os"
	"time"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// Account is a row of the table, and an item of the page.
type Account struct {
	ID        int64     `json:"id"`
	LastName  string    `json:"last_name"`
	CreatedAt time.Time `json:"created_at"`
}

func main() {
	pool := must(pgxpool.New(context.Background(), os.Getenv("DATABASE_URL")))
	codec := must(cursor.NewCodec([]byte(os.Getenv("PGSEEK_SECRET")))) // 32 bytes or more
	accounts := must(pgstore.NewCollection(pgstore.Config[Account]{
		Name:     "accounts",
		Sortable: []string{"last_name", "created_at"},
		Codec:    codec,
	}))
	base := func(r *http.Request) (query.Base, error) {
		q := sq.Select("id", "last_name", "created_at").From("accounts")
		if name := r.URL.Query().Get("last_name"); name != "" {
			q = q.Where(sq.Eq{"last_name": name})
		}
		return q, nil
	}
	http.Handle("GET /v2/accounts", rest.Handler(rest.IBM{}, accounts, pool, base))
	log.Fatal(http.ListenAndServe("127.0.0.1:8080", nil))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
