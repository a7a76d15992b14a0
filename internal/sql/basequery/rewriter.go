package basequery

import (
	"context"
	"fmt"
	"reflect"
	"slices"
)

// rewrite is SQL whose first argument is a pgx.QueryRewriter, such as
// pgx.NamedArgs. This package does not link pgx, and so knows one by its method.
type rewrite struct {
	source source
	args   []any
}

// RewriteFunc calls rewriter's RewriteQuery.
type RewriteFunc func(rewriter any, sql string, args []any) (string, []any, error)

// Rewritten returns q with its pgx.QueryRewriter applied, if it has one. If call
// is nil, the rewriter gets an empty context and a nil connection.
func (q Query) Rewritten(call RewriteFunc) (rewritten Query) {
	r := q.rewrite
	if r == nil {
		return q
	}
	if call == nil {
		call = WithoutConnection(context.Background())
	}
	sql, args, err := call(r.args[0], r.source.sql, slices.Clone(r.args[1:]))
	if err == nil && hasRewriter(args) {
		err = fmt.Errorf("it returned another rewriter, %T", args[0])
	}
	if err != nil {
		return Failed(fmt.Errorf("%T: %w", r.args[0], err))
	}
	return source{sql: sql, args: len(args), adopt: r.source.adopt}.bind(args)
}

// WithoutConnection calls a rewriter with a nil *pgx.Conn.
func WithoutConnection(ctx context.Context) RewriteFunc {
	return func(rewriter any, sql string, args []any) (newSQL string, newArgs []any, err error) {
		defer func() {
			if failure := recover(); failure != nil {
				err = fmt.Errorf("it failed without a *pgx.Conn, which only a pool, connection or transaction of pgx can give it: %v", failure)
			}
		}()
		method := rewriteMethod(rewriter)
		results := method.Call([]reflect.Value{reflect.ValueOf(ctx), reflect.Zero(method.Type().In(1)), reflect.ValueOf(sql), reflect.ValueOf(args)})
		newArgs, _ = reflect.TypeAssert[[]any](results[1])
		err, _ = results[2].Interface().(error)
		return results[0].String(), newArgs, err
	}
}

func hasRewriter(args []any) bool {
	if len(args) == 0 {
		return false
	}
	switch args[0].(type) {
	case nil, string, int, int32, int64, bool: // the usual ones, without reflection
		return false
	}
	method := rewriteMethod(args[0])
	return method.IsValid() && method.Type().NumIn() == 4 && method.Type().NumOut() == 3
}

func rewriteMethod(v any) reflect.Value { return reflect.ValueOf(v).MethodByName("RewriteQuery") }
