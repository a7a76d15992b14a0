// Package browse shows a collection as a web page: its rows, headers that sort
// them and a page bar; and, if asked, the SQL that was sent and its cost.
package browse

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"net/http"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// Table is the page's handler.
type Table struct {
	Items   *pgstore.Collection[json.RawMessage]
	Key     []string
	Columns []string // the headers of a page without rows
	DB      pgstore.DB
	Base    func(*http.Request) (query.Base, error)
	Options []rest.Option

	// Filters are the parameters that Base reads. Each gets a field in a form.
	Filters []string

	// Explain shows the SQL and its cost. That runs each statement three times,
	// and the same page by OFFSET once.
	Explain bool

	// Intro stands under the title, and Links beside it.
	Intro string
	Links []Link

	// OnError gets the cause of each 500.
	OnError func(*http.Request, error)
}

// Link leads elsewhere. Its URL is relative, so it holds behind any proxy.
type Link struct{ Label, URL string }

// Parameters are those that the page reads by itself.
var Parameters = rest.ParameterNames{
	Position: []string{"page", "cursor", "step"}, Limit: []string{"limit"}, Sort: []string{"sort"}, Other: []string{"total_count"},
}

// Wanted reports whether r comes from a browser, and tells caches that the
// answer depends on that.
func Wanted(w http.ResponseWriter, r *http.Request) bool {
	w.Header().Add("Vary", "Accept")
	return strings.Contains(strings.Join(r.Header.Values("Accept"), ","), "text/html")
}

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string

	pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
		"css":     func() template.CSS { return template.CSS(pageCSS) },
		"grouped": grouped,
		"here":    here,
	}).Parse(pageHTML))

	// policy lets the page have its own style sheet, and load or run nothing.
	cssDigest = sha256.Sum256([]byte(pageCSS))
	policy    = "default-src 'none'; img-src data:; base-uri 'none'; form-action 'self'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(cssDigest[:]) + "'"
)

func (t *Table) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	v := view{Table: t, Name: t.Items.Settings().Name, Form: t.form(r.URL.Query())}
	status := http.StatusOK
	if v.Error = rest.Classify(t.read(r, &v)); v.Error != nil {
		if status = v.Error.Status; status == http.StatusInternalServerError && r.Context().Err() == nil {
			t.OnError(r, v.Error)
		}
	}
	var body bytes.Buffer
	if err := pageTemplate.Execute(&body, v); err != nil {
		t.OnError(r, err)
		http.Error(w, "the page could not be produced", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", policy)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // the client has gone
}

func (t *Table) read(r *http.Request, v *view) error {
	base, err := t.Base(r)
	if err != nil {
		return err
	}
	if v.Page, err = rest.Numbered(t.Items, t.DB, base, r, t.Options...); err != nil {
		return err
	}
	if t.Explain {
		// The collection has described the base by now, so this time it sends only
		// what every page does.
		db := &recorder{DB: t.DB}
		if v.Page, err = rest.Numbered(t.Items, db, base, r, t.Options...); err != nil {
			return err
		}
		if v.Costs, err = t.compare(r.Context(), base, v.Page, db.sent); err != nil {
			return err
		}
		v.Costs.Typed = v.Page.Number > 1 && r.URL.Query().Get("cursor") == "" && r.URL.Query().Get("page") != "last"
	}
	return v.layOut()
}
