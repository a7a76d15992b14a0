package sqltext_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// subqueries maps SQL to its embedded form, or to "" if that is the same.
var subqueries = map[string]string{
	"SELECT 1;; -- bye":                                   "SELECT 1",
	"/* a /* nested */ ; */ SELECT 1 -- x\n, 2":           "SELECT 1 -- x\n, 2",
	"((SELECT a FROM t ORDER BY a))":                      "SELECT a FROM t",
	"select a from t -- why\norder\nby a desc for update": "select a from t for update",
	"(SELECT 1 ORDER BY 1) UNION (SELECT 2) ORDER BY 1":   "(SELECT 1 ORDER BY 1) UNION (SELECT 2)",
	"SELECT a FROM t ORDER BY t.limit":                    "SELECT a FROM t",

	"(SELECT a FROM t LIMIT 3) ORDER BY a DESC":            "",
	"SELECT a FROM t ORDER BY a LIMIT 5":                   "",
	"SELECT a FROM t ORDER BY a FOR UPDATE OFFSET 5":       "",
	"SELECT a FROM t ORDER BY a FETCH FIRST ROW ONLY":      "",
	"SELECT DISTINCT ON (a) b FROM t ORDER BY a, b":        "",
	"SELECT sum(a) OVER (ORDER BY a), 'ORDER BY a' FROM t": "",
	`SELECT ';', ")", $$;$1$$, $a$ $$ ' $a$, E'\';', a$1`:  "",
	"SELECT E'a' -- goes on\n'\\';'":                       "",
	`SELECT 'a\', e''''`:                                   "",
}

func TestSubquery(t *testing.T) {
	for sql, want := range subqueries {
		if want == "" {
			want = sql
		}
		got, _, err := sqltext.Subquery(sql, nil)
		require.NoError(t, err, sql)
		require.Equal(t, want, got)
	}

	got, args, err := sqltext.Subquery("SELECT $3, '$1', $2, $3 ORDER BY $1, $2", []any{"a", "b", "c"})
	require.NoError(t, err)
	require.Equal(t, "SELECT $1, '$1', $2, $1", got)
	require.Equal(t, []any{"c", "b"}, args)
}

var refusals = map[string]string{
	" -- nothing":                  "empty",
	"SELECT 1; DROP TABLE t":       "more than one statement",
	"DELETE FROM t RETURNING *":    "only a SELECT",
	"SELECT 1) p, (SELECT 2":       "closes nothing",
	"SELECT (1":                    "bracket is never closed",
	"SELECT 'a":                    "quote at byte 7",
	"SELECT $x$ a $y$":             "quote at byte 7",
	"SELECT 1 /* /* */":            "comment at byte 9",
	"SELECT $1":                    "up to $1, but the number of arguments is 0",
	"SELECT $99999999999999999999": "not a valid placeholder",
	"SELECT '\x00'":                "NUL",
}

func TestSubqueryRefusals(t *testing.T) {
	for sql, says := range refusals {
		_, _, err := sqltext.Subquery(sql, nil)
		require.ErrorContains(t, err, says, sql)
	}
}

func TestWithoutSelectList(t *testing.T) {
	require.Equal(t, "WITH c AS ( SELECT 1 FROM u ) SELECT FROM t WHERE NOT hidden UNION SELECT FROM c",
		sqltext.WithoutSelectList("WITH c AS (SELECT 1 FROM u) SELECT a IS DISTINCT FROM b, (SELECT x FROM y)\nFROM t WHERE NOT hidden UNION SELECT * FROM c"))
}

func TestNumber(t *testing.T) {
	for sql, want := range map[string]string{
		"a = ? AND b ?? ? AND c ??| ?":   "a = $1 AND b ? $2 AND c ?| $3",
		`'why?' = ? /* ? */ AND "?" = ?`: `'why?' = $1 /* ? */ AND "?" = $2`,
		"'why??' = ? LIMIT?":             "'why?' = $1 LIMIT $2",
		"a ?? $1":                        "a ? $1",
	} {
		got, err := sqltext.Number(sql, 1, true)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	_, err := sqltext.Number("a = ? AND b = $1", 2, true)
	require.ErrorContains(t, err, "mixes")
}

func texts(t *testing.T, sql string) []string {
	tokens, err := sqltext.Lex(sql)
	require.NoError(t, err, sql)
	all := make([]string, len(tokens))
	for i, token := range tokens {
		require.Equal(t, token.Text, sql[token.Start:token.End()])
		all[i] = token.Text
	}
	return all
}

// Whatever is accepted must stay inside the brackets that are put around it.
func FuzzEmbedding(f *testing.F) {
	for sql := range subqueries {
		f.Add(sql, uint8(0))
	}
	for sql := range refusals {
		f.Add(sql, uint8(1))
	}
	f.Add("SELECT ?, a ?? b ORDER BY ?", uint8(2))
	f.Fuzz(func(t *testing.T, sql string, args uint8) {
		confined := func(inner string) {
			require.Equal(t, slices.Concat([]string{"("}, texts(t, inner), []string{")", "p"}), texts(t, "("+inner+") p"))
			require.NotContains(t, texts(t, inner), ";")
		}
		if numbered, err := sqltext.Number(sql, int(args), true); err == nil {
			if inner, used, err := sqltext.Subquery(numbered, make([]any, args)); err == nil {
				confined(inner)
				_, _, err = sqltext.Subquery(inner, used)
				require.NoError(t, err, "its placeholders match its arguments")
			}
		}
		if expr, err := sqltext.Expression(sql); err == nil {
			confined(expr)
		}
		if sql != "" && !strings.ContainsRune(sql, 0) {
			require.Equal(t, sql, sqltext.ColumnName(sqltext.Quote(sql)))
		}
		if _, err := sqltext.Lex(sql); err == nil {
			require.Equal(t, texts(t, sql), texts(t, sqltext.Layout(sql)))
		}
	})
}

func FuzzParseExpr(f *testing.F) {
	f.Add(`((e.tenant = 5) AND ((e."A b")::public.kind = lower('x'::text)))`)
	f.Add(`(lower(a.b.c)) COLLATE "C" DESC NULLS LAST`)
	f.Fuzz(func(t *testing.T, sql string) {
		e := sqltext.ParseExpr(sql)
		for _, part := range e.Split("AND") {
			before, rest := part.Cut("=", "DESC")
			require.Contains(t, sql, before.String())
			require.Contains(t, sql, rest)
			require.Equal(t, len(part.Tables()) > 0, len(part.Unqualified().String()) < len(part.String()))
		}
	})
}
