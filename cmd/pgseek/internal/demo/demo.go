// Package demo is the service behind `pgseek demo`, and a worked example of
// embedding the library: one table of tickets, with filters, in every style,
// and a large one of orders on a web page.
package demo

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/browse"
	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/server/migrate"
	"github.com/pgseek/pgseek/migrations"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

const (
	schema       = "pgseek_demo"
	snapshotPath = "/snapshot/tickets"
	projectPath  = "/zalando/projects/{project}"
)

// Service is the demo's HTTP handler.
type Service struct {
	http.ServeMux
	pool            *pgxpool.Pool
	tickets, frozen *pgstore.Collection[ticket]
	snapshots       *pgstore.Snapshots
	orders          *orders
	loading         sync.WaitGroup
}

// New loads the tickets, unless they are there, and returns the service.
func New(ctx context.Context, pool *pgxpool.Pool, codec *cursor.Codec) (*Service, error) {
	if err := migrate.Apply(ctx, pool, ticketMigrations{migrations.Demo()}, schema); err != nil {
		return nil, err
	}
	snapshots, err := pgstore.HeldSnapshots(pool, pgstore.SnapshotLimits{Lifetime: 2 * time.Minute})
	if err != nil {
		return nil, err
	}
	live, liveErr := newTickets(codec, nil)
	frozen, frozenErr := newTickets(codec, snapshots)
	orders, ordersErr := newOrders(ctx, pool, codec)
	if err := errors.Join(liveErr, frozenErr, ordersErr); err != nil {
		return nil, err
	}

	s := &Service{pool: pool, tickets: live, frozen: frozen, snapshots: snapshots, orders: orders}
	for _, style := range styles.All {
		handler := rest.Handler(style.Style, live, pool, filteredTickets, optionsOf(style)...)
		switch style.Style.(type) {
		case rest.JSONAPI:
			handler = http.HandlerFunc(s.ticketResources)
		case rest.Canvas:
			s.Handle("POST /canvas/tickets", handler)
		}
		s.Handle("GET /"+style.Name+"/tickets", handler)
	}
	s.Handle("GET "+snapshotPath, rest.Handler(rest.IBM{}, frozen, pool, filteredTickets))
	s.HandleFunc("GET "+projectPath, s.project)
	s.Handle("GET "+projectPath+"/tickets", rest.Handler(rest.Zalando{}, live, pool, filteredTickets))
	s.HandleFunc("GET /openapi.json", s.openAPI)
	s.HandleFunc("GET /deep", orders.jump)
	s.HandleFunc("GET /tour", serveTour)
	s.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		if browse.Wanted(w, r) {
			orders.table.ServeHTTP(w, r)
		} else {
			serveTour(w, r)
		}
	})
	return s, nil
}

func optionsOf(style styles.Named) []rest.Option {
	if style.Tokens {
		return []rest.Option{rest.DeepLinks("at", "around")}
	}
	return nil
}

// LoadOrders begins to load the web page's rows, ahead of its first visit. A
// failure is reported there.
func (s *Service) LoadOrders() { s.loading.Go(func() { _ = s.orders.load() }) }

// Close ends the service's snapshots, and any loading.
func (s *Service) Close() {
	s.orders.stop()
	s.loading.Wait()
	s.snapshots.Close()
}
