package drift

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// explain returns the plan of a first page that has the sort values alone.
func (t trial) explain(ctx context.Context) (root plan.Node, err error) {
	sql := "SELECT " + termsOf(t.base) + " FROM (" + t.base.SQL + ") p ORDER BY " + t.base.Order.SQL() + " LIMIT 50"
	err = t.ask(ctx, func(db session.DB) (err error) {
		root, err = plan.ExplainOn(ctx, db, t.base.Server, t.base.Mark(sql), t.base.Args)
		return err
	})
	return root, err
}

func termsOf(base catalog.Base) string {
	terms := make([]string, len(base.Order))
	for i, t := range base.Order {
		terms[i] = t.SQL()
	}
	return strings.Join(terms, ", ")
}

// isSuspect reports whether computing the sort values reads the clock, or calls
// a function that could. The plan shows that through views, and leaves out the
// filters and the columns that the sort does not use.
func (t trial) isSuspect(ctx context.Context, root plan.Node) (suspect bool, err error) {
	tokens, _ := sqltext.Lex(outputs(root))
	if t.base.Server.Citus { // whose plan hides what the workers compute
		tokens, _ = sqltext.Lex(termsOf(t.base) + " " + t.base.SQL)
	}
	var called []string
	for i, token := range tokens {
		if clockLen(tokens, i) > 0 {
			return true, nil
		}
		if i > 0 && token.Is("(") && tokens[i-1].Name() != "" {
			called = append(called, tokens[i-1].Name())
		}
	}
	if len(called) == 0 {
		return false, nil
	}
	list, err := json.Marshal(called)
	if err != nil {
		return false, err
	}
	err = t.ask(ctx, func(db session.DB) error {
		return session.ScanOne(ctx, db, []any{&suspect}, `SELECT EXISTS (
			SELECT FROM pg_catalog.pg_proc WHERE proname IN (SELECT json_array_elements_text($1::text::json)::name)
			AND (provolatile = 'v' OR provolatile = 's' AND pronamespace <> 'pg_catalog'::regnamespace))`, string(list))
	})
	if refusedByServer(ctx, err) { // pg_proc may be revoked
		return true, nil
	}
	return suspect, err
}

func outputs(n plan.Node) string {
	all := strings.Join(n.Output, " , ")
	for _, child := range n.Plans {
		all += " , " + outputs(child)
	}
	return all
}

// clockLen returns the number of tokens, from i on, that read the time of the
// transaction or the statement, or 0.
func clockLen(tokens []sqltext.Token, i int) int {
	followedBy := func(n int, symbol string) bool { return i+n < len(tokens) && tokens[i+n].Is(symbol) }
	switch t := tokens[i]; {
	case i > 0 && tokens[i-1].Is(".", "AS"):
	case t.Is("now", "transaction_timestamp", "statement_timestamp") && followedBy(1, "(") && followedBy(2, ")"):
		return 3
	case !t.Is("CURRENT_TIMESTAMP", "LOCALTIMESTAMP", "CURRENT_TIME", "LOCALTIME"):
	case followedBy(1, "(") && followedBy(3, ")"):
		return 4
	default:
		return 1
	}
	return 0
}
