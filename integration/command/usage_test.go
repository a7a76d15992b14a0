//go:build unix

package command_test

import (
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestHelpListsEveryFlag(t *testing.T) {
	t.Parallel()
	for name, flags := range map[string]string{
		"demo":    "listen dsn",
		"serve":   "dsn sql key sortable sort style name path listen base-url default-limit max-limit count snapshot filterable trust-forwarded cors-origin explain forms",
		"sql":     "sql key sort dsn arg forms",
		"check":   "dsn sql key sortable sort arg require-seek all migration forms",
		"version": "",
	} {
		overview := command.Start(t, nil, "--help")
		require.Zero(t, overview.Wait())
		assert.Contains(t, overview.Stdout(), "\n  "+name+" ")

		help := command.Start(t, nil, name, "-h")
		require.Zero(t, help.Wait())
		var listed []string
		for line := range strings.Lines(help.Stdout()) {
			if flag, ok := strings.CutPrefix(line, "  -"); ok {
				listed = append(listed, strings.Fields(flag)[0])
			}
		}
		assert.ElementsMatch(t, strings.Fields(flags), listed, name)
	}
}

func TestVersion(t *testing.T) {
	t.Parallel()
	for _, spelling := range []string{"version", "--version"} {
		p := command.Start(t, nil, spelling)
		require.Zero(t, p.Wait())
		assert.Regexp(t, `^pgseek (v\d+\.\d+\.\d+\S*|\(devel\)) go1\.\S+ \w+/\w+\n$`, p.Stdout())
	}
}

func TestMistakesEndTheCommandAndAreNamed(t *testing.T) {
	t.Parallel()
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = busy.Close() })
	go func() {
		for conn, err := busy.Accept(); err == nil; conn, err = busy.Accept() {
			_ = conn.Close()
		}
	}()
	noServer := "postgres://ann:hunter2@" + busy.Addr().String() + "/db"

	serving := func(flags ...string) []string {
		return slices.Concat([]string{"serve", "--listen", "127.0.0.1:0", "--dsn", library, "--sql", "SELECT * FROM books"}, flags)
	}
	const failure, usage = 1, 2
	for name, c := range map[string]struct {
		args   []string
		env    command.Env
		status int
		says   string
	}{
		"no command":          {nil, nil, usage, "Usage: pgseek"},
		"unknown command":     {[]string{"server"}, nil, usage, `unknown command "server"`},
		"unknown flag":        {serving("--limit", "3"), nil, usage, "-limit; see pgseek serve -h"},
		"stray argument":      {serving("books"), nil, usage, `unexpected argument "books"`},
		"no sql":              {serving("--sql", ""), nil, usage, "--sql is required"},
		"two statements":      {serving("--sql", "SELECT 1; SELECT 2"), nil, usage, "--sql: "},
		"placeholder":         {serving("--sql", "SELECT * FROM books WHERE id = $1"), nil, usage, "$1"},
		"no dsn":              {serving("--dsn", ""), nil, usage, "give --dsn, or set DATABASE_URL"},
		"malformed dsn":       {serving("--dsn", "postgres://ann:hunter2@127.0.0.1:port/db"), nil, usage, "--dsn: "},
		"unknown style":       {serving("--style", "ibn"), nil, usage, `unknown style "ibn": choose one of ibm, `},
		"unknown count":       {serving("--count", "yes"), nil, usage, `--count is "yes"`},
		"unknown snapshot":    {serving("--snapshot", "true"), nil, usage, `--snapshot is "true"`},
		"snapshot by offset":  {serving("--snapshot", "held", "--style", "redhat"), nil, usage, "--snapshot needs a style with tokens"},
		"base URL, no scheme": {serving("--base-url", "api.example.com"), nil, usage, "--base-url is"},
		"base URL with query": {serving("--base-url", "https://api.example.com?v=1"), nil, usage, "--base-url is"},
		"base URL, bad host":  {serving("--base-url", "https://api,example.com"), nil, usage, "--base-url is"},
		"empty name":          {serving("--name", ""), nil, usage, "--name"},
		"limit of zero":       {serving("--default-limit", "0"), nil, usage, "--default-limit must be 1 or more"},
		"negative limit":      {serving("--max-limit", "-1"), nil, usage, "--max-limit"},
		"limit in words":      {serving("--max-limit", "ten"), nil, usage, `invalid value "ten"`},
		"default over max":    {serving("--default-limit", "20", "--max-limit", "10"), nil, usage, "--default-limit"},
		"max over the cap":    {serving("--max-limit", "100001"), nil, usage, "100000"},
		"nine key columns":    {serving("--key", "a,b,c,d,e,f,g,h,i"), nil, usage, "--key has 9 columns, and the limit is 8"},
		"malformed sort":      {serving("--sort", "year,,title"), nil, usage, "--sort"},
		"short secret":        {serving(), command.Env{"PGSEEK_SECRET=hunter2"}, usage, "needs at least 32"},
		"short other secret":  {serving(), command.Env{"PGSEEK_OTHER_SECRETS=hunter2"}, usage, "PGSEEK_OTHER_SECRETS"},
		"no server":           {serving("--dsn", noServer), nil, failure, "connect to the database"},
		"port in use":         {serving("--listen", busy.Addr().String()), nil, failure, "choose another address with --listen"},
		"unknown table":       {serving("--sql", "SELECT * FROM boks"), nil, failure, `"boks" does not exist`},
		"unknown key":         {serving("--key", "isbn"), nil, failure, `"isbn"`},
		"unknown sort":        {serving("--sort", "-isbn"), nil, failure, `"isbn"`},
		"unknown sortable":    {serving("--sortable", "year,isbn"), nil, failure, `"isbn"`},
		"join without key":    {serving("--sql", "SELECT a.id FROM books a JOIN books b USING (shelf)"), nil, failure, "--key"},
		"unknown filter":      {serving("--filterable", "isbn"), nil, failure, `--filterable names "isbn", but the SELECT's columns are id, shelf`},
		"filter on json":      {serving("--sql", "SELECT id, to_json(id) j FROM books", "--filterable", "j"), nil, failure, "cannot be compared"},
		"filter named limit":  {serving("--filterable", "limit"), nil, usage, "a parameter of the ibm style"},
		"origin with a path":  {serving("--cors-origin", "https://app.example.com/shop"), nil, usage, "a scheme and a host"},
		"origin, no scheme":   {serving("--cors-origin", "app.example.com"), nil, usage, "a scheme and a host"},
		"check, too few args": {[]string{"check", "--sql", "SELECT * FROM books WHERE id = $1"}, nil, usage, "one --arg for each"},
		"check, idle arg":     {[]string{"check", "--sql", "TABLE books", "--arg", "1"}, nil, usage, "one --arg for each"},
		"check, bad arg":      {[]string{"check", "--dsn", library, "--sql", "SELECT * FROM books WHERE id = $1", "--arg", "x"}, nil, failure, `integer: "x"`},
		"sql without key":     {[]string{"sql", "--sql", "SELECT * FROM books"}, nil, usage, "--key is required"},
		"sql without sql":     {[]string{"sql", "--key", "id"}, nil, usage, "--sql is required"},
		"sql, malformed sort": {[]string{"sql", "--sql", "TABLE books", "--key", "id", "--sort", "a,,b"}, nil, usage, "--sort"},
		"check without dsn":   {[]string{"check", "--sql", "SELECT * FROM books"}, nil, usage, "give --dsn"},
		"check, unknown sort": {[]string{"check", "--dsn", library, "--sql", "TABLE books", "--sort", "isbn"}, nil, failure, `"isbn"`},
		"demo, port in use":   {[]string{"demo", "--listen", busy.Addr().String()}, nil, failure, "--listen"},
		"demo, no server":     {[]string{"demo", "--listen", "127.0.0.1:0", "--dsn", noServer}, nil, failure, "connect to the database"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := command.Start(t, c.env, c.args...)
			assert.Equal(t, c.status, p.Wait())
			assert.Contains(t, p.Stderr(), c.says)
			assert.NotContains(t, p.Stderr(), "hunter2")
			assert.NotContains(t, p.Stderr(), "field ", "it speaks of the library's Config")
			assert.Empty(t, p.Stdout())
		})
	}
}
