package session

import (
	"context"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// queryPool is pool.Query, which keeps its connection for good if an argument
// panics while it is encoded. This gives the connection back.
func queryPool(ctx context.Context, pool *pgxpool.Pool, sql string, args []any) (pgx.Rows, error) {
	conn, err := pool.Acquire(ctx)
	if err != nil {
		return nil, err
	}
	handedOn := false
	defer func() {
		if !handedOn {
			conn.Release()
		}
	}()
	rows, err := conn.Query(ctx, sql, args...)
	if err != nil {
		return rows, err
	}
	own := newPoolRows()
	own.Rows, own.conn, handedOn = rows, conn, true
	return own, nil
}

// poolRows releases its connection when it is closed, read to its end, or fails to scan.
type poolRows struct {
	pgx.Rows
	conn *pgxpool.Conn
}

func (r *poolRows) Close() {
	defer r.conn.Release() // which does nothing the second time
	r.Rows.Close()
}

func (r *poolRows) Next() bool {
	if r.Rows.Next() {
		return true
	}
	r.Close()
	return false
}

func (r *poolRows) Scan(dest ...any) error {
	err := r.Rows.Scan(dest...)
	if err != nil {
		r.Close()
	}
	return err
}

// unusedRows holds poolRows that were allocated together, so that a statement
// costs no allocation. None is used twice, since Close may be called again.
var unusedRows = sync.Pool{New: func() any { return new([]poolRows) }}

func newPoolRows() *poolRows {
	unused, _ := unusedRows.Get().(*[]poolRows)
	defer unusedRows.Put(unused)
	if len(*unused) == 0 {
		*unused = make([]poolRows, 64)
	}
	rows := &(*unused)[0]
	*unused = (*unused)[1:]
	return rows
}
