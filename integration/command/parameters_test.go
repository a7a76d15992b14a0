//go:build unix

package command_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestServeRefusesWhatItWouldIgnore(t *testing.T) {
	t.Parallel()
	for style, cures := range map[string]map[string]string{
		"ibm": {
			"year=1990": "the columns that can be filtered by are shelf", "Shelf=1": "send shelf",
			"page=2": "send start as", "offset=10": "send start as", "per_page=5": "page size as limit", "Limit=5": "page size as limit",
			"Sort=title": "send sort=name", "order_by=title": "send sort=name", "totalCount=true": "send total_count",
		},
		"redhat":        {"page=2": "send offset as", "cursor=abc": "send offset as"},
		"aip":           {"limit=5": "page size as page_size", "offset=10": "as skip"},
		"jsonapi":       {"page[number]=2": "send page[after] as", "page[limit]=5": "page size as page[size]"},
		"siemens-index": {"page=2": "send number as", "page[size]=5": "page size as size"},
		"canvas":        {"limit=5": "every page has 50 rows"},
	} {
		p := serveBooks(t, "--style", style, "--sortable", "title", "--filterable", "shelf")
		for params, cure := range cures {
			status, body := send(t, http.MethodGet, p.URL+"?"+params, "")
			assert.Equal(t, http.StatusBadRequest, status, "%s: %s", style, params)
			assert.Contains(t, body, cure, style)
		}
		// These ask for the page that the client gets, or mean nothing to a list.
		for _, params := range []string{"utm_source=mail", "_=17", "q=x", "page=1", "per_page=50", "Sort=", "year=", "skip=0"} {
			status, body := send(t, http.MethodGet, p.URL+"?"+params, "")
			assert.Equal(t, http.StatusOK, status, "%s: %s", style, body)
		}
	}
	assert.Contains(t, command.Try(t, serveBooks(t).URL+"?shelf=1").Body, "the server has no --filterable")
}

func TestServeRefusesWhatItWouldIgnoreInABody(t *testing.T) {
	t.Parallel()
	p := serveBooks(t, "--style", "canvas", "--filterable", "shelf")
	status, body := send(t, http.MethodPost, p.URL, `{"shelf": 1}`)
	assert.Equal(t, http.StatusBadRequest, status)
	assert.Contains(t, body, "send shelf in the query string")

	status, body = send(t, http.MethodPost, p.URL+"?shelf=1", `{"offset": "top", "direction": "next", "year": null, "shelf": 1}`)
	assert.Equal(t, http.StatusOK, status, body)
	assert.NotContains(t, body, `"shelf":2`)
}

func TestAColumnDoesNotHideAPagingParameter(t *testing.T) {
	t.Parallel()
	p := serve(t, library, `SELECT id, 1 AS "limit", 1 AS start, 1 AS sort, shelf AS page FROM books`, "--sortable", "id", "--filterable", "page")
	want := pgtest.Column[int64](t, pgtest.Connect(t, library), "SELECT id FROM books WHERE shelf = 2 ORDER BY id DESC")
	assert.Equal(t, want, command.Walk(t, p.URL+"?limit=20&sort=-id&page=2"))
}
