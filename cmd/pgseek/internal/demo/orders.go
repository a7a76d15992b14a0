package demo

import (
	"context"
	"encoding/json"
	"io/fs"
	"log/slog"
	"net/http"
	"net/url"
	"sync"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/browse"
	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/server/migrate"
	"github.com/pgseek/pgseek/migrations"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// ticketMigrations holds back the migration that makes the orders. It takes a
// few seconds, which the endpoints for tickets need not wait for.
type ticketMigrations struct{ fs.FS }

func (m ticketMigrations) Glob(string) ([]string, error) { return fs.Glob(m.FS, "000[12]_*.sql") }

// orders is the web page, and the large table behind it.
type orders struct {
	table browse.Table

	// load makes the table, unless it is there. It works once, and later calls
	// wait for that. stop ends it early.
	load func() error
	stop context.CancelFunc
}

func newOrders(ctx context.Context, pool *pgxpool.Pool, codec *cursor.Codec) (*orders, error) {
	items, err := pgstore.NewCollection(pgstore.Config[json.RawMessage]{
		Name:         "orders",
		Codec:        codec,
		Sortable:     []string{"id", "customer", "total", "placed_at", "shipped"},
		DefaultSort:  "-placed_at",
		DefaultLimit: 15,
		MaxLimit:     200,
	})
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(ctx)
	o := &orders{stop: stop, load: sync.OnceValue(func() error { return migrate.Apply(ctx, pool, migrations.Demo(), schema) })}
	o.table = browse.Table{
		Items: items,
		Key:   []string{"id"},
		DB:    pool,
		Base: func(*http.Request) (query.Base, error) {
			return query.Raw("SELECT * FROM pgseek_demo.orders"), o.load()
		},
		Explain: true,
		Intro:   "Half a million rows. Sort by a column, go as deep as you like, and watch the cost.",
		Links: []browse.Link{
			{Label: "Jump to page 20,000", URL: "deep"}, {Label: "JSON", URL: "ibm/tickets"},
			{Label: "Every style", URL: "tour"}, {Label: "OpenAPI", URL: "openapi.json"},
		},
		OnError: func(r *http.Request, err error) { slog.ErrorContext(r.Context(), "the web page failed", "error", err) },
	}
	return o, nil
}

// jump leads to page 20,000 as the link on the page before it does.
func (o *orders) jump(w http.ResponseWriter, r *http.Request) {
	before := r.Clone(r.Context())
	before.URL.RawQuery = "page=19999"
	var page rest.NumberedPage[json.RawMessage]
	base, err := o.table.Base(before)
	if err == nil {
		page, err = rest.Numbered(o.table.Items, o.table.DB, base, before)
	}
	next, _ := url.Parse(page.Next) // rest has written it
	if err != nil || next.RawQuery == "" {
		next.RawQuery = "page=20000" // which will say what is wrong
	}
	w.Header().Set("Location", "./?"+next.RawQuery)
	w.WriteHeader(http.StatusSeeOther)
}
