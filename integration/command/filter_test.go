//go:build unix

package command_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestServeFilters(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, library)
	for _, snapshot := range []string{"", "held"} {
		p := serveBooks(t, "--filterable", "shelf,year,title", "--sort", "-year", "--default-limit", "9", "--snapshot", snapshot)
		for params, where := range map[string]string{
			"shelf=1":                                "shelf = 1",
			"shelf=3&shelf=1&shelf=3&shelf=01":       "shelf IN (1, 3)",
			"shelf=0&year=1991&shelf=2&year=1995":    "shelf IN (0, 2) AND year IN (1991, 1995)",
			"shelf=&year=1990":                       "year = 1990",
			"title=c4ca4238a0b923820dcc509a6f75849b": "id = 1",
		} {
			want := pgtest.Column[int64](t, pool, "SELECT id FROM books WHERE "+where+" ORDER BY year DESC, id DESC")
			assert.NotEmpty(t, want, params)
			assert.Equal(t, want, command.Walk(t, p.URL+"?"+params), params)
			assert.Equal(t, new(int64(len(want))), command.Get(t, p.URL+"?total_count=true&"+params).Total, params)
		}
		for _, text := range []string{`' OR true --`, `$1`, `?`, `{a,b}`, `"`, `\`, "NULL"} {
			assert.Empty(t, command.Get(t, p.URL+"?title="+url.QueryEscape(text)).Items, text)
		}
		token := command.Get(t, p.URL+"?shelf=1").Next.Start
		assert.Equal(t, "400 token_for_other_query", command.Try(t, p.URL+"?shelf=2&start="+token).Failure())
	}
}

func TestAFilterIsTypedByItsColumn(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE TYPE mood AS ENUM ('sad', 'glad')`, `CREATE DOMAIN humour AS mood`, `CREATE TYPE pair AS (a int, b text)`,
		`CREATE TABLE things (id int PRIMARY KEY, small int2, amount numeric(5, 2), at timestamptz, day date, ok bool, uid uuid,
			code char(3), "Odd ""name" varchar(3), mood mood, humour humour, pair pair, list int[], doc jsonb, bytes bytea)`,
		`INSERT INTO things VALUES (1, 7, 1.5, '2024-02-29 10:00+00', '2024-02-29', true, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11',
			'ab', 'abc', 'glad', 'glad', '(1,x)', '{1,2}', '{"a": 1}', '\xdead')`,
		`INSERT INTO things VALUES (2)`)
	cases := []struct{ column, match, other, bad, says string }{
		{"small", "7", "8", "32768", "of type smallint"},
		{"amount", "1.500", "1.501", "1,5", "of type numeric"},
		{"at", "2024-02-29T12:00:00+02:00", "2024-02-29T12:00:00Z", "noon", "of type timestamp with time zone"},
		{"day", "2024-02-29", "2024-03-01", "2023-02-29", "of type date"},
		{"ok", "true", "false", "maybe", "of type boolean"},
		{"uid", "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11", "b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "1", "of type uuid"},
		{"code", "ab", "a", "\x00", "UTF-8"},
		{`Odd "name`, "abc", "abcd", "\xff", "UTF-8"},
		{"mood", "glad", "sad", "mad", "one of sad, glad"},
		{"humour", "glad", "sad", "mad", "one of sad, glad"},
		{"pair", "(1,x)", "(1,y)", "(x,1)", "of type pair"},
		{"list", "{1,2}", "{1}", "1", "of type integer[]"},
		{"doc", `{"a":1.0}`, "1", "{", "of type jsonb"},
		{"bytes", `\xdead`, `\xbeef`, `\xd`, "of type bytea"},
	}
	var flags []string
	for _, c := range cases {
		flags = append(flags, "--filterable", c.column)
	}
	for _, mode := range []string{"cache_statement", "simple_protocol"} {
		p := serve(t, dsn+"&default_query_exec_mode="+mode, "TABLE things", flags...)
		for _, c := range cases {
			with := func(values ...string) string { return p.URL + "?" + url.Values{c.column: values}.Encode() }
			assert.Equal(t, []int64{1}, command.Walk(t, with(c.match)), c.column)
			assert.Equal(t, []int64{1}, command.Walk(t, with(c.other, c.match)), c.column)
			assert.Empty(t, command.Walk(t, with(c.other)), c.column)
			refused := command.Try(t, with(c.match, c.bad))
			assert.Equal(t, "400 invalid_parameter", refused.Failure(), c.column)
			assert.Contains(t, refused.Body, c.says, c.column)
		}
	}
}

func TestAFaultInTheSelectIsNotBlamedOnAFilter(t *testing.T) {
	t.Parallel()
	p := serve(t, library, "SELECT id, shelf, title::int FROM books", "--filterable", "shelf")
	assert.Equal(t, "500 database_error", command.Try(t, p.URL+"?shelf=1").Failure())
}

func TestAFilterKeepsTheSelectsOwnLimit(t *testing.T) {
	t.Parallel()
	p := serve(t, library, "SELECT * FROM books WHERE id < 3 OR id > 100 ORDER BY id LIMIT 8", "--filterable", "shelf")
	assert.Equal(t, []int64{1, 101, 105}, command.Walk(t, p.URL+"?shelf=1&limit=1"))
}

func TestATokenIsBoundToAFilterOfAnyName(t *testing.T) {
	t.Parallel()
	p := serve(t, library, "SELECT id, shelf AS utm_source FROM books", "--filterable", "utm_source", "--default-limit", "2")
	next := command.Get(t, p.URL+"?utm_source=1").Next
	assert.Equal(t, []int64{9, 13}, command.Get(t, next.Href).IDs())
	assert.Equal(t, "400 token_for_other_query", command.Try(t, p.URL+"?utm_source=2&start="+next.Start).Failure())
}

func TestServeLogsTheIndexThatAFilterLacks(t *testing.T) {
	t.Parallel()
	p := serveBooks(t, "--filterable", "shelf", "--default-limit", "9")
	command.Walk(t, p.URL+"?shelf=1")
	p.Stop()
	assert.Equal(t, 1, strings.Count(p.Stderr(), "(shelf, id)"), p.Stderr())
}

func TestAFilterWithSeveralValuesSeeks(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE TABLE loans (id int PRIMARY KEY, shelf int NOT NULL, day int NOT NULL)`,
		`INSERT INTO loans SELECT n, n / 2000, n / 3 FROM generate_series(1, 20000) n`, `CREATE INDEX ON loans (shelf, day, id)`, `ANALYZE loans`)
	p := serve(t, dsn, "SELECT * FROM loans", "--filterable", "shelf", "--sort", "-day", "--default-limit", "5", "--explain")
	first := visit(t, rootOf(p)+"?shelf=0&shelf=1&shelf=3")
	second := visit(t, first.link("2"))
	assert.Equal(t, []int64{7994, 7993, 7992, 7991, 7990}, second.ids())
	for _, page := range []webPage{first, second} {
		assert.Regexp(t, `^\d\d?$`, page.all(`<data>([\d,]+)</data>`)[0], "the rows read")
	}
}
