// Command shop is the guide's list of orders. It starts a throwaway PostgreSQL, prints
// the SQL of a page and the migration for its indexes, and serves the list.
package main

import (
	"context"
	"crypto/rand"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/pgseek/pgseek/pgstore"
)

func main() {
	address := flag.String("listen", "127.0.0.1:8080", "the `address` to serve on")
	flag.Parse()
	log.Fatal(run(context.Background(), *address))
}

func run(ctx context.Context, address string) error {
	pool, stop, err := throwaway(ctx)
	if err != nil {
		return err
	}
	defer stop()
	orders, err := newOrders([]byte(rand.Text() + rand.Text()))
	if err != nil {
		return err
	}
	if err := printSQL(ctx, os.Stdout, orders, pool); err != nil {
		return err
	}
	migration, err := missingIndexes(ctx, orders, pool)
	if err != nil {
		return err
	}
	fmt.Println(migration.Up())
	if err := apply(ctx, pool, migration.Up()); err != nil {
		return err
	}
	fmt.Printf("Those indexes are made. Try these, and stop with Ctrl-C:\n\n  curl 'http://%s/orders?status=open&limit=2'\n  curl 'http://%[1]s/orders?status=lost'\n", address)
	return (&http.Server{Addr: address, Handler: routes(orders, pool), ReadHeaderTimeout: 5 * time.Second}).ListenAndServe()
}

func printSQL(ctx context.Context, w io.Writer, orders *pgstore.Collection[Order], db pgstore.DB) error {
	first, err := orders.Page(ctx, db, withStatus("open"), pgstore.Request{})
	if err != nil {
		return err
	}
	explanation, err := orders.Explain(ctx, db, withStatus("open"), pgstore.Request{Start: first.Next})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(w, explanation)
	return err
}

func missingIndexes(ctx context.Context, orders *pgstore.Collection[Order], db pgstore.DB) (pgstore.Migration, error) {
	report, err := orders.CheckAll(ctx, db, withStatus("open"))
	return pgstore.NewMigration(report), err
}
