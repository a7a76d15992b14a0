package pgtest

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"
)

// Statement is SQL that was sent to the server.
type Statement struct {
	SQL  string
	Args []any
}

// Trace records the statements of a pool.
type Trace struct {
	mu   sync.Mutex
	sent []Statement
}

// Attach is the Option that makes a pool report to t.
func (t *Trace) Attach(c *pgxpool.Config) { c.ConnConfig.Tracer = t }

// TraceQueryStart implements pgx.QueryTracer.
func (t *Trace) TraceQueryStart(ctx context.Context, _ *pgx.Conn, data pgx.TraceQueryStartData) context.Context {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.sent = append(t.sent, Statement{data.SQL, data.Args})
	return ctx
}

// TraceQueryEnd implements pgx.QueryTracer.
func (t *Trace) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

// Take returns the statements sent since the last call.
func (t *Trace) Take() []Statement {
	t.mu.Lock()
	defer t.mu.Unlock()
	sent := t.sent
	t.sent = nil
	return sent
}

// Last returns the latest statement, and forgets them all.
func (t *Trace) Last() Statement {
	sent := t.Take()
	return sent[len(sent)-1]
}

// Plan is a node of an executed plan.
type Plan struct {
	Type      string  `json:"Node Type"`
	Relation  string  `json:"Relation Name"`
	RemoteSQL string  `json:"Remote SQL"`
	Rows      float64 `json:"Actual Rows"`
	Loops     float64 `json:"Actual Loops"`
	Removed   float64 `json:"Rows Removed by Filter"`
	Hit       int     `json:"Shared Hit Blocks"`
	Read      int     `json:"Shared Read Blocks"`
	Plans     []Plan  `json:"Plans"`
}

// Buffers returns the shared buffers that the node and those below it touched.
func (p Plan) Buffers() int { return p.Hit + p.Read }

// Nodes returns p and every node below it.
func (p Plan) Nodes() []Plan {
	nodes := []Plan{p}
	for _, child := range p.Plans {
		nodes = append(nodes, child.Nodes()...)
	}
	return nodes
}

// The values of plan_cache_mode that Analyze takes.
const (
	CustomPlan  = "force_custom_plan"
	GenericPlan = "force_generic_plan"

	// TenthCall leaves the choice to PostgreSQL, which may go generic after five.
	TenthCall = "auto"
)

// Analyze runs s as a prepared statement, and returns its plan.
func (s Statement) Analyze(t require.TestingT, pool *pgxpool.Pool, planCacheMode string) Plan {
	ctx := context.Background()
	conn, err := pool.Acquire(ctx)
	require.NoError(t, err)
	defer conn.Release()
	raw := conn.Conn().PgConn()
	require.NoError(t, raw.Exec(ctx, "SET plan_cache_mode = "+planCacheMode+"; PREPARE analyzed AS "+s.SQL).Close(), s.SQL)
	defer func() { require.NoError(t, raw.Exec(ctx, "RESET plan_cache_mode; DEALLOCATE analyzed").Close()) }()

	execute := "EXECUTE analyzed"
	if len(s.Args) > 0 {
		literals := make([]string, len(s.Args))
		for i, arg := range s.Args {
			literals[i] = literal(arg)
		}
		execute += "(" + strings.Join(literals, ", ") + ")"
	}
	if planCacheMode == TenthCall {
		require.NoError(t, raw.Exec(ctx, strings.Repeat(execute+";", 9)).Close(), s.SQL)
	}
	execute = "EXPLAIN (ANALYZE, BUFFERS, VERBOSE, TIMING OFF, FORMAT JSON) " + execute
	results, err := raw.Exec(ctx, execute).ReadAll()
	require.NoError(t, err, s.SQL)
	var plans []struct{ Plan Plan }
	require.NoError(t, json.Unmarshal(results[0].Rows[0][0], &plans))
	return plans[0].Plan
}

// literal returns an argument as SQL. A slice's elements must have no spaces.
func literal(arg any) string {
	text := fmt.Sprint(arg)
	switch v := reflect.ValueOf(arg); {
	case arg == nil, (v.Kind() == reflect.Slice || v.Kind() == reflect.Pointer) && v.IsNil():
		return "NULL"
	case v.Kind() == reflect.Pointer:
		return literal(v.Elem().Interface())
	case v.Kind() == reflect.Slice:
		text = "{" + strings.ReplaceAll(strings.Trim(text, "[]"), " ", ",") + "}"
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}
