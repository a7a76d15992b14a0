package command

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/stretchr/testify/require"
)

// Client keeps no connection between requests, and so no goroutine.
var Client = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: Patience}

// Link leads to another page.
type Link struct{ Href, Start string }

// Row is an item, of which tests need only the key.
type Row struct{ ID int64 }

// Page is a whole answer in the ibm style, or an error in it.
type Page struct {
	Status int    `json:"-"`
	Body   string `json:"-"`

	Limit                       int
	Total                       *int64 `json:"total_count"`
	First, Previous, Next, Last Link
	Items, Tickets              []Row
	Errors                      []struct{ Code, Message string }
}

// IDs returns the keys of the page's rows.
func (p Page) IDs() []int64 {
	var ids []int64
	for _, row := range append(p.Items, p.Tickets...) {
		ids = append(ids, row.ID)
	}
	return ids
}

// Failure returns the status and the error's code, such as "410 snapshot_gone".
func (p Page) Failure() string {
	if len(p.Errors) != 1 || len(p.IDs()) > 0 {
		return fmt.Sprintf("%d, and not one error alone: %.200s", p.Status, p.Body)
	}
	return fmt.Sprintf("%d %s", p.Status, p.Errors[0].Code)
}

// Fetch requests a page. A body that is cut short, or is not JSON, is an error.
func Fetch(ctx context.Context, client *http.Client, href string) (Page, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, href, nil)
	if err != nil {
		return Page{}, err
	}
	resp, err := client.Do(req)
	if err != nil {
		return Page{}, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	page := Page{Status: resp.StatusCode, Body: string(body)}
	if err != nil {
		return page, err
	}
	return page, json.Unmarshal(body, &page)
}

// Try returns a whole answer, of any status.
func Try(t require.TestingT, href string) Page {
	page, err := Fetch(context.Background(), Client, href)
	require.NoError(t, err, page.Body)
	return page
}

// Get returns a page whose status is 200.
func Get(t require.TestingT, href string) Page {
	page := Try(t, href)
	require.Equal(t, http.StatusOK, page.Status, page.Body)
	return page
}

// Walk follows next links from href to the end, and returns the rows' keys.
func Walk(t require.TestingT, href string) []int64 {
	var ids []int64
	for pages := 0; href != ""; pages++ {
		require.Less(t, pages, 5000, "the walk does not end")
		page := Get(t, href)
		ids, href = append(ids, page.IDs()...), page.Next.Href
	}
	return ids
}

// Reroute returns href as a load balancer would send it to p.
func (p *Process) Reroute(href string) string {
	p.t.Helper()
	own, err := url.Parse(p.URL)
	require.NoError(p.t, err)
	u, err := url.Parse(href)
	require.NoError(p.t, err)
	u.Host = own.Host
	return u.String()
}
