//go:build unix

package command_test

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

// webPage is the HTML at a URL.
type webPage struct {
	t         *testing.T
	url, html string
}

const fromBrowser = "Accept: text/html,application/xhtml+xml,*/*;q=0.8"

func rootOf(p *command.Process) string { return strings.TrimSuffix(p.URL, "items") }

func visit(t *testing.T, href string) webPage {
	t.Helper()
	got := ask(t, http.MethodGet, href, fromBrowser)
	require.Equal(t, http.StatusOK, got.status, got.body)
	return webPage{t, href, got.body}
}

func (p webPage) all(pattern string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(p.html, -1) {
		found = append(found, html.UnescapeString(match[1]))
	}
	return found
}

// ids returns the numbers in the first column.
func (p webPage) ids() (ids []int64) {
	for _, text := range p.all(`<tr><td class="number">(\d+)<`) {
		id, err := strconv.ParseInt(text, 10, 64)
		require.NoError(p.t, err)
		ids = append(ids, id)
	}
	return ids
}

// link returns where the link with a label leads, or "" if there is none.
func (p webPage) link(label string) string {
	found := p.all(`<a [^>]*href="([^"]*)"[^>]*>` + regexp.QuoteMeta(label) + `</a>`)
	if len(found) == 0 {
		return ""
	}
	here, err := url.Parse(p.url)
	require.NoError(p.t, err)
	there, err := here.Parse(found[0])
	require.NoError(p.t, err)
	return there.String()
}

func (p webPage) walk() []int64 {
	if next := p.link("›"); next != "" {
		return append(p.ids(), visit(p.t, next).walk()...)
	}
	return p.ids()
}

func TestTheWebPageSortsFiltersAndPages(t *testing.T) {
	t.Parallel()
	// Its links must hold wherever it is seen, and take no snapshot.
	p := serveBooks(t, "--sortable", "year", "--filterable", "shelf", "--default-limit", "9", "--base-url", "https://api.example.com/shop", "--snapshot", "held")
	first := visit(t, rootOf(p))
	assert.Equal(t, booksBy(t, "id"), first.walk())
	assert.Equal(t, booksBy(t, "id")[18:27], visit(t, first.link("3")).ids())
	assert.Empty(t, first.link("title"))
	assert.Equal(t, p.URL, first.link("JSON"))
	assert.Equal(t, http.StatusOK, ask(t, http.MethodGet, first.link("OpenAPI")).status)

	filtered := visit(t, rootOf(p)+"?shelf=1&shelf=2")
	assert.Equal(t, []string{"1", "2"}, filtered.all(`<input name="shelf" value="(.*?)"`))
	descending := visit(t, visit(t, filtered.link("year")).link("year"))
	assert.Contains(t, descending.html, `aria-sort="descending"`)
	assert.Equal(t, pgtest.Column[int64](t, pgtest.Connect(t, library), "SELECT id FROM books WHERE shelf IN (1, 2) ORDER BY year DESC, id DESC"), descending.walk())

	empty := visit(t, rootOf(p)+"?shelf=9")
	assert.Contains(t, empty.html, "No rows")
	assert.NotEmpty(t, empty.link("year"))
}

func TestTheWebPageShowsSQLOnlyWhenTold(t *testing.T) {
	t.Parallel()
	plain := visit(t, rootOf(serveBooks(t))+"?explain=true").html
	assert.NotContains(t, plain, "books")
	assert.NotContains(t, plain, "Buffers")

	for _, count := range []string{"on-request", "always", "estimate"} {
		p := serveBooks(t, "--explain", "--default-limit", "10", "--filterable", "shelf", "--count", count)
		first := visit(t, rootOf(p)+"?shelf=1&shelf=2&shelf=3")
		for label, offset := range map[string]string{"›": "10", "3": "20"} {
			page := visit(t, first.link(label))
			assert.Contains(t, page.html, "</b> books")
			assert.Contains(t, page.html, "<b>OFFSET</b> "+offset+"\n", count)
			assert.Len(t, page.all(`<data>([1-9]\d*|\d+\.\d\d ms)</data>`), 6, page.html)
		}
	}

	// From the end, the rows are counted to find the offset.
	p := serveBooks(t, "--explain", "--default-limit", "10")
	beforeLast := visit(t, visit(t, rootOf(p)+"?page=last").link("‹"))
	assert.Equal(t, booksBy(t, "id")[110:120], beforeLast.ids())
	assert.Contains(t, beforeLast.html, "<b>OFFSET</b> 110<")
	assert.Contains(t, beforeLast.html, "Rows 111 to 120")
}

func TestTheWebPageOutlastsASlowOffset(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE TABLE notes (id int PRIMARY KEY)`, `INSERT INTO notes SELECT generate_series(1, 100)`,
		`CREATE FUNCTION slow(id int) RETURNS int STABLE LANGUAGE plpgsql AS
			$$ BEGIN IF id = 50 THEN RAISE query_canceled; END IF; RETURN id; END $$`)
	p := serve(t, dsn+"&enable_sort=off&jit=off", "SELECT id, slow(id) FROM notes", "--explain", "--default-limit", "5")
	last := visit(t, rootOf(p)+"?page=last")
	assert.Equal(t, []int64{96, 97, 98, 99, 100}, last.ids())
	assert.Contains(t, last.html, "took too long")
}

func TestTheWebPageSaysWhatIsWrong(t *testing.T) {
	t.Parallel()
	p := serveBooks(t, "--filterable", "shelf", "--sortable", "year")
	for params, says := range map[string]string{
		"shelf=x": "shelf must be a value of type integer", "year=1990": "can be filtered by are shelf", "page=x": "page must be",
		"page=2&cursor=x": "cursor: ", "sort=%3Cb%3E": "cannot sort by &#34;&lt;b&gt;&#34;", "shelf=%FF": "shelf must be",
	} {
		got := ask(t, http.MethodGet, rootOf(p)+"?"+params, fromBrowser)
		assert.Equal(t, http.StatusBadRequest, got.status, params)
		assert.Contains(t, got.body, says)
	}

	broken := serve(t, library, "SELECT id, title::int FROM books")
	got := ask(t, http.MethodGet, rootOf(broken), fromBrowser)
	assert.Equal(t, http.StatusInternalServerError, got.status)
	assert.NotContains(t, got.body, "invalid input")
	broken.AwaitLog("invalid input")
}

func TestTheWebPageLeavesOtherClientsAlone(t *testing.T) {
	t.Parallel()
	assert.Equal(t, "404 not_found", command.Try(t, rootOf(serveBooks(t))).Failure())

	p := serveBooks(t, "--path", "/")
	assert.Contains(t, ask(t, http.MethodGet, p.URL, fromBrowser).body, `"items":[`)
	assert.Equal(t, booksBy(t, "id"), visit(t, p.URL+"index.html").walk())
}
