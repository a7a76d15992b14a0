// Package sqldb lets a pgstore.Collection read through database/sql, and so
// through sqlx and GORM, on pgx's driver or lib/pq:
//
//	page, err := accounts.Page(ctx, sqldb.Wrap(db), base, request)
//
// Statements run on what was wrapped, so a page read in a *sql.Tx sees that
// transaction's writes. Values are scanned as sql.Rows.Scan scans them. Arrays and
// JSON can also be scanned into slices, maps and structs, as with pgx.
//
// A PostgreSQL error can be had with errors.As both as the driver's own type and
// as a *pgconn.PgError.
package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"reflect"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/pgstore"
)

// Querier is a *sql.DB, *sql.Conn or *sql.Tx, or anything that stands for one:
// their like in sqlx, sqlc's DBTX, or the ConnPool of a GORM statement.
type Querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

// Wrap returns q as a DB. It keeps no state, and so can be called for each page.
// It returns nil if q is nil.
func Wrap(q Querier) pgstore.DB {
	if v := reflect.ValueOf(q); q == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil
	}
	if _, ok := q.(interface{ Commit() error }); ok {
		return &transaction{runner: runnerOn(q)}
	}
	return database{runnerOn(q), q}
}

func runnerOn(q Querier) runner {
	switch q.(type) {
	case *sql.DB, *sql.Conn, *sql.Tx:
		return runner{q}
	}
	return runner{wrapper{q}}
}

// IsPlain tells package session that the Querier is one of database/sql's own.
func (r runner) IsPlain() bool {
	_, wrapped := r.q.(wrapper)
	return !wrapped
}

// wrapper is a Querier whose QueryContext may do what its ExecContext does not.
type wrapper struct{ Querier }

// ExecContext has QueryContext run the command that reads rows: CREATE TABLE AS.
func (w wrapper) ExecContext(ctx context.Context, text string, args ...any) (sql.Result, error) {
	tokens, _ := sqltext.Lex(text)
	if sqltext.FirstWord(text) != "create" || !slices.ContainsFunc(tokens, func(t sqltext.Token) bool { return t.Depth == 0 && t.Is("AS") }) {
		return w.Querier.ExecContext(ctx, text, args...)
	}
	rows, err := w.QueryContext(ctx, text, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	rows.Next() // which waits for the command's end
	return driver.ResultNoRows, rows.Err()
}

// database is a Querier that is not known to be a transaction.
type database struct {
	runner
	given Querier
}

// IsPool tells package session that no transaction can be open. A type that only
// embeds a *sql.DB may send its statements to one.
func (d database) IsPool() bool {
	_, ok := d.q.(*sql.DB)
	return ok
}

// IsConn tells package pgstore that the Querier is a *sql.Conn, or embeds one.
func (d database) IsConn() bool {
	_, ok := d.given.(interface{ Raw(func(any) error) error })
	return ok
}

type beginner interface {
	BeginTx(ctx context.Context, options *sql.TxOptions) (*sql.Tx, error)
}

func (d database) Begin(ctx context.Context) (pgx.Tx, error) {
	db, err := beginnerOf(d.given)
	if err != nil {
		return nil, err
	}
	// database/sql ends a transaction with its context, and may then close the
	// connection. Here, as with pgx, the context bounds only the wait to begin.
	lifetime, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, cancel)
	tx, err := db.BeginTx(lifetime, nil)
	if stop(); err != nil {
		cancel()
		return nil, failure(ctx, err)
	}
	return &transaction{runner: runner{tx}, end: func(_ context.Context, commit bool) error {
		defer cancel()
		if commit {
			return serverError(tx.Commit())
		}
		return serverError(tx.Rollback())
	}}, nil
}

func beginnerOf(q Querier) (beginner, error) {
	switch q := q.(type) {
	case beginner:
		return q, nil
	case interface{ GetDBConn() (*sql.DB, error) }: // GORM with PrepareStmt
		return q.GetDBConn()
	}
	return nil, fmt.Errorf("%T has no BeginTx method: give it one, or wrap a transaction", q)
}
