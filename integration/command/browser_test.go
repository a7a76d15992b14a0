//go:build unix && browser

package command_test

import (
	"bytes"
	"context"
	"fmt"
	"image/color"
	"image/png"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

// chromium opens href, and returns what it prints. It can reach loopback alone.
// The console must stay empty: that is where it reports a blocked script or style.
func chromium(t *testing.T, href string, flags ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*command.Patience)
	defer cancel()
	flags = append(flags, "--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--enable-logging=stderr", "--user-data-dir="+t.TempDir())
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // it refuses root otherwise
	}
	var log bytes.Buffer
	cmd := exec.CommandContext(ctx, "chromium", append(flags, href)...)
	cmd.Stderr = &log
	out, err := cmd.Output()
	require.NoError(t, err, "these tests need chromium on the PATH\n%s", &log)
	assert.NotContains(t, log.String(), ":CONSOLE")
	return string(out)
}

// render returns the document as the browser has built it.
func render(t *testing.T, href string) webPage {
	t.Helper()
	return webPage{t, href, chromium(t, href, "--dump-dom")}
}

func TestBrowserKeepsTextAsText(t *testing.T) {
	var fetched atomic.Int32
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { fetched.Add(1) }))
	defer other.Close()
	markup := `"></td></pre><script>document.title = 'ran'</script><img src="` + other.URL + `"><u>&amp; é</u>`
	const name = `<u>"note"`

	pool := pgtest.Pool(t, `CREATE TABLE notes (id int PRIMARY KEY, "<u>""note""" text, doc jsonb)`)
	pgtest.Exec(t, pool, "INSERT INTO notes SELECT n, $1::text, jsonb_build_array($1::text) FROM generate_series(1, 5) n", markup)
	p := serve(t, pool.Config().ConnString(), "SELECT * FROM notes WHERE '</pre><u>' <> ''", "--explain",
		"--sortable", name, "--filterable", name, "--default-limit", "2")

	// The markup is then in rows, a header, a field, the SQL and its arguments.
	first := render(t, rootOf(p)+"?"+url.Values{name: {markup}, "sort": {name}}.Encode())
	second := render(t, first.link("2"))
	assert.Equal(t, []int64{1, 2}, first.ids())
	assert.Equal(t, []int64{3, 4}, second.ids())
	for _, page := range []webPage{first, second} {
		assert.Equal(t, []string{markup, markup}, page.all(`<td class="long">([^<]*)</td>`))
		assert.Equal(t, []string{name}, page.all(`aria-sort="ascending"><a href="[^"]*">([^<]*)</a>`))
		assert.Equal(t, []string{markup}, page.all(`<label>[^<]*<input name="[^"]*" value="([^"]*)">`))
		assert.Equal(t, []string{"items · pgseek"}, page.all(`<title>(.*?)</title>`))
		assert.Contains(t, page.all(`<i>([^<]*)</i>`), "-- $1 = '"+strings.ReplaceAll(markup, "'", "''")+"'")
		// Without attributes' values, in which a browser may write < as it is.
		page.html = strings.Join(page.all(`(?:="[^"]*"|(<\w+))`), "")
		assert.Empty(t, page.all(`<(script|img|u)\b`))
	}
	assert.Zero(t, fetched.Load())
}

func TestBrowserShowsTheDemo(t *testing.T) {
	pool := pgtest.Pool(t)
	p := command.Listen(t, nil, "demo", "--dsn", pool.Config().ConnString())
	at := func(order string, offset int) []int64 {
		return pgtest.Column[int64](t, pool, fmt.Sprintf("SELECT id FROM pgseek_demo.orders ORDER BY %s LIMIT 15 OFFSET %d", order, offset))
	}
	jump := render(t, p.URL+"/").link("Jump to page 20,000")
	deep := render(t, jump)
	deep.url = p.URL + "/" // where the jump has led
	assert.Equal(t, at("placed_at DESC, id DESC", 19999*15), deep.ids())
	assert.Equal(t, []string{"20000"}, deep.all(`aria-current="page">(\d+)<`))
	assert.Equal(t, []string{"16", "300,000"}, deep.all(`<data>([\d,]+)</data>`)[:2], "the rows read by pgseek, and by OFFSET")
	assert.Equal(t, at("placed_at DESC, id DESC", 20001*15), render(t, deep.link("20002")).ids())
	assert.Equal(t, at("customer, id", 0), render(t, deep.link("customer")).ids())

	file := filepath.Join(t.TempDir(), "demo.png")
	chromium(t, jump, "--screenshot="+file, "--window-size=1280,740")
	data, err := os.ReadFile(file)
	require.NoError(t, err)
	picture, err := png.Decode(bytes.NewReader(data))
	require.NoError(t, err)
	assert.Equal(t, color.NRGBA{0xf5, 0xf6, 0xf8, 0xff}, color.NRGBAModel.Convert(picture.At(4, 4)), "the style sheet's background")
}
