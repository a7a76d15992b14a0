package main

import (
	"context"
	"fmt"

	"github.com/pgseek/pgseek/pgstore"
)

// record is a pointer to a row that lists its own scan destinations.
type record[T any] interface {
	*T
	fields() []any
}

// scanPage reads up to limit rows as cheaply as pgx allows: with no reflection,
// one list of destinations, and one allocation for the page.
func scanPage[T any, P record[T]](ctx context.Context, db pgstore.DB, limit int, sql string, args ...any) ([]T, error) {
	rows, err := db.Query(ctx, sql, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var item T
	items, dest := make([]T, 0, limit), P(&item).fields()
	for rows.Next() && len(items) < limit {
		if err := rows.Scan(dest...); err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	rows.Close()
	return items, rows.Err()
}

// handWritten reads a page with fixed SQL. A look-ahead row is not scanned.
func handWritten[T any, P record[T]](limit int, sql string, args ...any) reader[T] {
	return func(ctx context.Context, db pgstore.DB) ([]T, error) {
		return scanPage[T, P](ctx, db, limit, sql, args...)
	}
}

// offsetSQL lacks only the value of its OFFSET.
func offsetSQL(s sorting) string {
	return fmt.Sprintf("%s ORDER BY %s LIMIT %d OFFSET ", selectEvents, s.orderBy(), pageSize+1)
}

// plainOffset reads a page with the offset as a parameter.
func plainOffset(s sorting, offset int) reader[event] {
	return handWritten[event](pageSize, offsetSQL(s)+"$1", offset)
}
