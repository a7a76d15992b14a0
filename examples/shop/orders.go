package main

import (
	"net/http"
	"slices"
	"time"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// Order is a row of the list, and an item of a page.
type Order struct {
	ID         int64     `json:"id"`
	Status     string    `json:"status"`
	TotalCents int32     `json:"total_cents"`
	PlacedAt   time.Time `json:"placed_at"`
	Customer   string    `json:"customer"`
}

// withStatus selects the orders that have a status, or all if that is empty.
func withStatus(status string) query.Base {
	return query.Raw(`
		SELECT o.id, o.status, o.total_cents, o.placed_at, c.name AS customer
		FROM orders o JOIN customers c ON c.id = o.customer_id
		WHERE $1::text = '' OR o.status = $1`, status)
}

func newOrders(secret []byte) (*pgstore.Collection[Order], error) {
	codec, err := cursor.NewCodec(secret)
	if err != nil {
		return nil, err
	}
	return pgstore.NewCollection(pgstore.Config[Order]{
		Name:        "orders",
		Codec:       codec,
		DefaultSort: "-placed_at",
		Sortable:    []string{"placed_at", "total_cents"},
	})
}

func routes(orders *pgstore.Collection[Order], db pgstore.DB) http.Handler {
	filtered := func(r *http.Request) (query.Base, error) {
		status := r.URL.Query().Get("status")
		if !slices.Contains([]string{"", "open", "shipped", "returned"}, status) {
			return nil, &rest.Error{Parameter: "status", Message: "status must be open, shipped or returned"}
		}
		return withStatus(status), nil
	}
	mux := http.NewServeMux()
	mux.Handle("GET /orders", rest.Handler(rest.IBM{}, orders, db, filtered))
	return mux
}
