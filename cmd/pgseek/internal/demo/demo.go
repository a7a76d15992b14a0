// Package demo is the service behind `pgseek demo`, and a worked example of
// embedding the library: one table of tickets, with filters, in every style.
package demo

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/migrate"
	"github.com/pgseek/pgseek/migrations"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

// Service is the demo's HTTP handler.
type Service struct {
	http.ServeMux
	pool      *pgxpool.Pool
	tickets   *pgstore.Collection[ticket]
	snapshots *pgstore.Snapshots
}

// New loads the sample data, unless it is there, and returns the service.
func New(ctx context.Context, pool *pgxpool.Pool, codec *cursor.Codec) (*Service, error) {
	if err := migrate.Apply(ctx, pool, migrations.Demo(), "pgseek_demo"); err != nil {
		return nil, err
	}
	snapshots, err := pgstore.HeldSnapshots(pool, pgstore.SnapshotLimits{Lifetime: 2 * time.Minute})
	if err != nil {
		return nil, err
	}
	live, liveErr := newTickets(codec, nil)
	frozen, frozenErr := newTickets(codec, snapshots)
	if err := errors.Join(liveErr, frozenErr); err != nil {
		return nil, err
	}

	s := &Service{pool: pool, tickets: live, snapshots: snapshots}
	for _, style := range styles.All {
		var options []rest.Option
		if style.Tokens {
			options = append(options, rest.DeepLinks("at", "around"))
		}
		handler := rest.Handler(style.Style, live, pool, filteredTickets, options...)
		switch style.Style.(type) {
		case rest.JSONAPI:
			handler = http.HandlerFunc(s.ticketResources)
		case rest.Canvas:
			s.Handle("POST /canvas/tickets", handler)
		}
		s.Handle("GET /"+style.Name+"/tickets", handler)
	}
	s.Handle("GET /snapshot/tickets", rest.Handler(rest.IBM{}, frozen, pool, filteredTickets))
	s.HandleFunc("GET /zalando/projects/{project}", s.project)
	s.Handle("GET /zalando/projects/{project}/tickets", rest.Handler(rest.Zalando{}, live, pool, filteredTickets))
	s.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_, _ = w.Write([]byte(Tour("http://" + r.Host)))
	})
	return s, nil
}

// Close ends the service's snapshots.
func (s *Service) Close() { s.snapshots.Close() }
