package main

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const (
	pageSize     = 50
	eventColumns = "id, tenant, status, created_at, due_at, score, title"
	selectEvents = "SELECT " + eventColumns + " FROM events"
)

// event is a row of the events table.
type event struct {
	ID        int64              `db:"id"`
	Tenant    int32              `db:"tenant"`
	Status    string             `db:"status"`
	CreatedAt time.Time          `db:"created_at"`
	DueAt     pgtype.Timestamptz `db:"due_at"`
	Score     pgtype.Numeric     `db:"score"`
	Title     string             `db:"title"`
}

func (e *event) fields() []any {
	return []any{&e.ID, &e.Tenant, &e.Status, &e.CreatedAt, &e.DueAt, &e.Score, &e.Title}
}

// reader reads one page, the same on every call.
type reader[T any] func(context.Context, pgstore.DB) ([]T, error)

func newCodec() (*cursor.Codec, error) {
	return cursor.NewCodec([]byte(rand.Text() + rand.Text()))
}

// newCollection declares the events, with the given columns as NotNull.
func newCollection[T any](notNull ...string) (*pgstore.Collection[T], error) {
	return newScanning[T](nil, notNull...)
}

// newScanning is newCollection with a Config.Scan.
func newScanning[T any](scan pgx.RowToFunc[T], notNull ...string) (*pgstore.Collection[T], error) {
	codec, err := newCodec()
	if err != nil {
		return nil, err
	}
	config := pgstore.Config[T]{
		Name:         "events",
		Codec:        codec,
		Key:          []string{"id"},
		Sortable:     []string{"id", "status", "created_at", "due_at", "score"},
		DefaultLimit: pageSize,
		Scan:         scan,
	}
	for _, name := range notNull {
		config.Columns = append(config.Columns, query.Column{Name: name, NotNull: true})
	}
	return pgstore.NewCollection(config)
}

// pageOf reads the page that r asks for.
func pageOf[T any](c *pgstore.Collection[T], base query.Base, r pgstore.Request) reader[T] {
	return func(ctx context.Context, db pgstore.DB) ([]T, error) {
		page, err := c.Page(ctx, db, base, r)
		return page.Items, err
	}
}

// tokenAt returns the token that leads to the rows after the one with this id.
func tokenAt[T any](ctx context.Context, db pgstore.DB, c *pgstore.Collection[T], base query.Base, s sorting, id int64) (string, error) {
	page, err := c.Page(ctx, db, base, pgstore.Request{Sort: s.request(), At: []any{id}, Limit: 1})
	return page.End, err
}

// eventAt returns the row with this number, counted from 1.
func eventAt(ctx context.Context, db *database, s sorting, row int) (event, error) {
	var e event
	err := db.conn.QueryRow(ctx, selectEvents+" WHERE id = (SELECT id FROM events ORDER BY "+s.orderBy()+" LIMIT 1 OFFSET $1)", row-1).Scan(e.fields()...)
	return e, err
}
