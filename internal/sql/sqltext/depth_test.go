package sqltext_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Each of these would take very long if any step were quadratic.
func TestLongAndDeepSQL(t *testing.T) {
	const n = 30_000
	many := func(s string) string { return strings.Repeat(s, n) }
	for i, tc := range []struct {
		sql     string
		tooDeep bool
	}{
		{many("(") + "SELECT 1" + many(")"), true},
		{"SELECT " + many("(") + "1" + many(")"), true},
		{"SELECT " + many("(") + "1" + many(") + 1"), true},
		{"SELECT " + many("CASE WHEN a THEN ") + "1" + many(" END"), true},
		{many("SELECT FROM (") + "SELECT" + many(") a"), true},
		{many("WITH a AS (") + "SELECT" + many(") SELECT"), true},
		{many("(") + "SELECT" + many(") UNION SELECT"), true},
		{"SELECT FROM a" + many(" JOIN a") + many(" ON true"), true},
		{"SELECT" + many(" UNION SELECT EXCEPT SELECT"), true},
		{"SELECT" + many(" UNION ALL SELECT"), false},
		{"SELECT FROM a" + many(" JOIN a ON true"), false},
		{"WITH a AS (TABLE b)" + many(", a AS (TABLE b)") + " TABLE a", false},
		{"SELECT WHERE a" + many(" AND a IN ($1)"), false},
		{"SELECT WHERE a" + many(" IN ($1)"), false},
		{"SELECT a" + many(".a") + many("::a") + many("+") + "1", false},
	} {
		q, err := sqltext.Parse(tc.sql)
		if tc.tooDeep {
			require.ErrorContains(t, err, "nested more than 200 deep", i)
		} else {
			require.NoError(t, err, i)
			require.LessOrEqual(t, len(q.Where.And())+len(q.Tables())+len(q.Functions())+len(q.Columns()), 4*n, i)
		}
		_, _, err = sqltext.Subquery(tc.sql, make([]any, min(1, strings.Count(tc.sql, "$"))))
		require.NoError(t, err, "what is too deep to parse is still embedded")
		sqltext.Outline(tc.sql)
		sqltext.ParamLists(tc.sql)
		require.NotEmpty(t, sqltext.ParseExpr(tc.sql).String())
	}
}
