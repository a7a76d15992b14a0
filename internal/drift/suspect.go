package drift

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// isSuspect reports whether computing the sort values reads the clock, or calls
// a function that could. The plan shows that through views, and leaves out the
// filters and the columns that the sort does not use.
func isSuspect(ctx context.Context, db session.DB, base catalog.Base) (suspect bool, err error) {
	terms := make([]string, len(base.Order))
	for i, t := range base.Order {
		terms[i] = t.SQL()
	}
	root, err := plan.ExplainOn(ctx, db, base.Server, base.Mark("SELECT "+strings.Join(terms, ", ")+" FROM ("+base.SQL+") p"), base.Args)
	if err != nil {
		return false, err
	}
	tokens, _ := sqltext.Lex(outputs(root))
	if base.Server.Citus { // whose plan hides what the workers compute
		tokens, _ = sqltext.Lex(strings.Join(terms, " ") + " " + base.SQL)
	}
	var called []string
	for i, t := range tokens {
		if clockLen(tokens, i) > 0 {
			return true, nil
		}
		if i > 0 && t.Is("(") && tokens[i-1].Name() != "" {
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
	err = session.ScanOne(ctx, db, []any{&suspect}, `SELECT EXISTS (
		SELECT FROM pg_catalog.pg_proc WHERE proname IN (SELECT json_array_elements_text($1::text::json)::name)
		AND (provolatile = 'v' OR provolatile = 's' AND pronamespace <> 'pg_catalog'::regnamespace))`, string(list))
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
