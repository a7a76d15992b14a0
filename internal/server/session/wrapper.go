package session

import (
	"context"
	"reflect"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// IsWrapper reports whether db's Query may do what its other methods do not, such
// as set a role. A type that embeds a pool inherits a Begin and an Exec that know
// nothing of its own Query.
func IsWrapper(db DB) bool {
	if db, ok := db.(interface{ IsPlain() bool }); ok { // package sqldb's
		return !db.IsPlain()
	}
	t := reflect.TypeOf(db) // pgx does not export its transactions
	return t.Kind() != reflect.Pointer || !strings.HasPrefix(t.Elem().PkgPath(), reflect.TypeFor[pgx.Conn]().PkgPath())
}

// Setting is a run-time parameter with a value. Neither holds a quote.
type Setting struct{ Name, Value string }

// With calls fn with a DB whose queries run under the settings, and go through
// whatever db's Query does.
func With(ctx context.Context, db DB, settings []Setting, fn func(DB) error) error {
	statements, calls := make([]string, len(settings)), make([]string, len(settings))
	for i, s := range settings {
		statements[i] = "SET LOCAL " + s.Name + " = '" + s.Value + "'"
		calls[i] = "pg_catalog.set_config('" + s.Name + "', '" + s.Value + "', true)"
	}
	b := block{settings: statements}
	return b.run(ctx, db, fn, func() error {
		if IsWrapper(db) {
			return fn(selfSetting{db, strings.Join(calls, " || ")})
		}
		return b.transaction(ctx, db, fn)
	})
}

// selfSetting has each query make settings for itself. Outside a transaction
// they end with it.
type selfSetting struct {
	DB
	calls string
}

func (s selfSetting) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	if tokens, _ := sqltext.Lex(sql); len(tokens) > 0 && !tokens[0].Is("EXPLAIN") {
		// PostgreSQL tests a condition on no column once, before it reads a row.
		start := tokens[0].Start
		sql = sql[:start] + "SELECT * FROM (" + sql[start:] + "\n) p WHERE (SELECT " + s.calls + ") IS NOT NULL"
	}
	return s.DB.Query(ctx, sql, args...)
}

var pgxRows = reflect.TypeOf(pgx.RowsFromResultReader(nil, nil))

// ScansPlainly reports whether rows are pgx's own, whose Scan only decodes their RawValues.
func ScansPlainly(rows pgx.Rows) bool {
	_, pooled := rows.(*poolRows)
	return pooled || reflect.TypeOf(rows) == pgxRows
}
