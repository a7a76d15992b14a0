package pgseektest

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

// Endpoint tests a handler that pages c in one of package rest's styles. r is a
// GET of the first page, with your filters and headers but no sort or page size.
//
// It follows the links of each page to the end, and back if the style has links
// for that, in the sorts and at the page sizes of [Collection]. Every request
// goes to h, with r's context and headers.
//
// With [Against] it proves all that Collection does. Without, it has only the
// endpoint's word: no item may come twice, and every walk must have the items of
// the one with the largest pages.
func Endpoint[T any](style rest.Style, c *pgstore.Collection[T], h http.Handler, r *http.Request, options ...Option) error {
	settings := c.Settings()
	config, err := configure(settings, options)
	if err != nil {
		return err
	} else if config.convert != nil && config.db == nil {
		return errors.New("pgseektest: Map needs Against")
	}
	names, err := rest.Parameters(style, c)
	if err != nil {
		return err
	}
	e := endpoint{handler: h, request: r, settings: settings, config: config, forwardOnly: slices.Contains(names.Position, "page_token")}
	if len(names.Limit) > 0 {
		e.sizeName = names.Limit[0]
	}
	if config.db == nil {
		return e.byItself(config.sorts(c.Sortable()))
	}
	return against(r.Context(), c, config, func(sort string, rows []T) (err error) {
		want := make([]string, len(rows))
		for i, row := range rows {
			var item any = row
			if config.convert != nil {
				if item, err = config.convert(row); err != nil {
					return err
				}
			}
			if want[i], err = canonical(item); err != nil {
				return fmt.Errorf("row %d: %w", i+1, err)
			}
		}
		return e.prove(sort, want)
	})
}

// endpoint is a client of one handler. An item is its JSON, and a place is a URL.
type endpoint struct {
	handler  http.Handler
	request  *http.Request
	settings pgstore.Settings
	config   config

	sizeName    string // of the parameter, or "" if the style has none
	forwardOnly bool
}

func (e endpoint) prove(sort string, want []string) error {
	l := list[string]{
		read: func(place string, size int) (page[string], error) { return e.read(sort, place, size) },
		want: want, same: func(a, b string) bool { return a == b }, show: shorten,
		forwardOnly: e.forwardOnly, anySize: e.sizeName == "", snapshots: e.settings.Snapshots,
	}
	sizes := e.config.sizes(len(want), e.settings.MaxLimit)
	if l.anySize {
		sizes = sizes[:1]
	}
	return l.prove(sizes)
}

// byItself compares the endpoint's walks with each other.
func (e endpoint) byItself(sorts []string) error {
	var faults []error
	walks := map[string][]string{}
	for _, sort := range sorts {
		items, err := e.all(sort)
		walks[sort] = items
		reverse, hasReverse := walks[strings.TrimPrefix(sort, "-")]
		switch {
		case err != nil && sort == "":
			return inSort(sort, err)
		case err != nil:
		case hasReverse && strings.HasPrefix(sort, "-") && !strings.Contains(sort, ",") && len(items) > 1 && slices.Equal(items, reverse):
			err = fmt.Errorf("page 1, row 1: the rows come as they do in ascending order, from %s: the endpoint ignores the sort", shorten(items[0]))
		default:
			if err = sameItems(items, walks[""]); err == nil {
				err = e.prove(sort, items)
			}
		}
		faults = append(faults, inSort(sort, err))
	}
	return errors.Join(faults...)
}

// all walks forward with the largest pages.
func (e endpoint) all(sort string) (items []string, err error) {
	seen := map[string]int{}
	for number, place := 1, ""; ; number++ {
		p, err := e.read(sort, place, e.settings.MaxLimit)
		if err == nil && len(p.items) == 0 && p.next != "" {
			err = errors.New("the page is empty, but leads on")
		}
		for i := 0; err == nil && i < len(p.items); i++ {
			if row := seen[p.items[i]]; row > 0 {
				err = fmt.Errorf("got %s, which is row %d and has come before", shorten(p.items[i]), row)
			} else {
				items = append(items, p.items[i])
				seen[p.items[i]] = len(items)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("forward at the largest page size, page %d, row %d: %w", number, len(items)+1, err)
		}
		if place = p.next; place == "" {
			return items, nil
		}
	}
}

// sameItems returns an error unless a sort has the items of the default sort.
func sameItems(items, byDefault []string) error {
	lacking := func(some, all []string) int {
		all = slices.Sorted(slices.Values(all))
		return slices.IndexFunc(some, func(item string) bool { _, found := slices.BinarySearch(all, item); return !found })
	}
	if i := lacking(items, byDefault); i >= 0 {
		return fmt.Errorf("row %d: got %s, which the default sort lacks", i+1, shorten(items[i]))
	} else if i := lacking(byDefault, items); i >= 0 {
		return fmt.Errorf("the walk ends without %s, which is row %d of the default sort", shorten(byDefault[i]), i+1)
	}
	return nil
}

// read asks for the page at a link, or for the first.
func (e endpoint) read(sort, link string, size int) (page[string], error) {
	target, err := e.target(sort, link, size)
	if err != nil {
		return page[string]{}, err
	}
	r := e.request.Clone(e.request.Context())
	r.URL, r.RequestURI = target, target.RequestURI()
	w := httptest.NewRecorder()
	e.handler.ServeHTTP(w, r)
	if w.Code != http.StatusOK {
		return page[string]{}, fmt.Errorf("GET %s: status %d: %s", r.RequestURI, w.Code, shorten(strings.TrimSpace(w.Body.String())))
	}
	p, err := readPage(w.Header(), w.Body.Bytes(), e.settings.Name, target)
	if err != nil {
		return p, fmt.Errorf("GET %s: %w", r.RequestURI, err)
	}
	if e.settings.TotalKind != pgstore.TotalExact {
		p.last = "" // an offset from a guess may not be the last page's
	}
	if p.first != "" {
		p.first = resizable + p.first
	}
	return p, nil
}

// resizable marks the link to a snapshot's first page, which begins the walks of
// every size. Other links are followed as they are.
const resizable = "first:"

func (e endpoint) target(sort, link string, size int) (*url.URL, error) {
	link, resize := strings.CutPrefix(link, resizable)
	target, err := e.request.URL.Parse(link)
	if err != nil {
		return nil, err
	}
	if own := e.request.URL; strings.HasSuffix(target.Path, own.Path) {
		target.Path, target.RawPath = own.Path, own.RawPath // less what a proxy would strip
	}
	target.Scheme, target.Host = e.request.URL.Scheme, e.request.URL.Host
	if link == "" && sort != "" {
		target = with(target, "sort", sort)
	}
	if (link == "" || resize) && e.sizeName != "" {
		target = with(target, e.sizeName, strconv.Itoa(size))
	}
	return target, nil
}

// with returns u with one value for a parameter.
func with(u *url.URL, name, value string) *url.URL {
	changed, values := *u, u.Query()
	values.Set(name, value)
	changed.RawQuery = values.Encode()
	return &changed
}
