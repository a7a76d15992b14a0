package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// unprepared numbers the statements that need a text of their own.
var unprepared atomic.Int64

// runner runs pgx's calls on a Querier.
type runner struct{ q Querier }

// TakesSlices tells package pgstore that the driver need not be pgx.
func (runner) TakesSlices() bool { return false }

func (r runner) Query(ctx context.Context, text string, args ...any) (pgx.Rows, error) {
	// database/sql counts the rows that a command changed only if it is asked for none.
	if isCommand(text) {
		tag, err := r.exec(ctx, text, args)
		return &rows{tag: tag, err: err}, err
	}
	query := r.q.QueryContext
	if len(args) > 0 && args[0] == pgx.QueryExecModeExec {
		query = r.queryUnprepared
	}
	result, err := send(ctx, query, text, args)
	if err != nil {
		return &rows{err: err}, err
	}
	return newRows(ctx, result)
}

// queryUnprepared runs a statement that no earlier description may answer for.
//
// pgx's driver takes its options among the arguments. For any other driver, and
// for a wrapper that prepares, database/sql refuses them before the statement
// runs: a map is no value, and there are too many. Those get a text of their own.
func (r runner) queryUnprepared(ctx context.Context, text string, args ...any) (*sql.Rows, error) {
	text += "\n/* unprepared */"
	result, err := r.q.QueryContext(ctx, text, append([]any{pgx.QueryResultFormatsByOID{}, pgx.QueryExecModeExec}, args...)...)
	if err == nil || !strings.Contains(err.Error(), "sql: converting argument") && !strings.Contains(err.Error(), "sql: expected ") {
		return result, err
	}
	return r.q.QueryContext(ctx, text+" /* "+strconv.FormatInt(unprepared.Add(1), 10)+" */", args...)
}

func (r runner) exec(ctx context.Context, text string, args []any) (tag pgconn.CommandTag, err error) {
	statements := []string{text}
	if len(withoutOptions(args)) == 0 {
		statements = sqltext.Statements(text) // a driver or a wrapper may prepare them
	}
	for _, statement := range statements {
		result, err := send(ctx, r.q.ExecContext, statement, args)
		if err != nil {
			return pgconn.CommandTag{}, err
		}
		changed, _ := result.RowsAffected() // some commands have no count
		tag = pgconn.NewCommandTag(strings.ToUpper(sqltext.FirstWord(statement)) + " " + strconv.FormatInt(changed, 10))
	}
	return tag, nil
}

// isCommand reports whether text gives no rows.
func isCommand(text string) bool {
	switch sqltext.FirstWord(text) {
	case "", "select", "with", "values", "table", "explain", "show", "fetch", "execute":
		return false
	}
	tokens, _ := sqltext.Lex(text)
	return !slices.ContainsFunc(tokens, func(t sqltext.Token) bool { return t.Depth == 0 && t.Is("RETURNING") })
}

// send calls QueryContext or ExecContext. If the driver takes no slices, as lib/pq
// 1.10 does not, database/sql says so before anything is sent, and they go as text.
func send[R any](ctx context.Context, call func(context.Context, string, ...any) (R, error), text string, args []any) (R, error) {
	args = withoutOptions(args)
	result, err := call(ctx, text, args...)
	if err != nil && strings.HasPrefix(err.Error(), "sql: converting argument") && slices.ContainsFunc(args, isSlice) {
		result, err = call(ctx, text, slicesAsText(args)...)
	}
	return result, failure(ctx, err)
}

// withoutOptions drops the first arguments that are meant for pgx itself.
func withoutOptions(args []any) []any {
	for i, arg := range args {
		switch arg.(type) {
		case pgx.QueryExecMode, pgx.QueryResultFormats, pgx.QueryResultFormatsByOID:
		default:
			return args[i:]
		}
	}
	return nil
}

func isSlice(arg any) bool {
	_, isValuer := arg.(driver.Valuer)
	t := reflect.TypeOf(arg)
	return !isValuer && t != nil && t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Uint8
}

func slicesAsText(args []any) []any {
	args, types := slices.Clone(args), pgtype.NewMap()
	for i, arg := range args {
		if !isSlice(arg) {
			continue
		}
		if text, err := types.Encode(0, pgx.TextFormatCode, arg, nil); text != nil {
			args[i] = string(text)
		} else if err == nil {
			args[i] = nil
		}
	}
	return args
}
