package rest

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/pgseek/pgseek/pgstore"
)

// ParameterNames are the query parameters that an endpoint reads, by what they
// do. In each list the usual name comes first. Any other parameter is a filter.
type ParameterNames struct {
	// Position says where the page lies: a token, an offset, a page number or a
	// deep link's key.
	Position []string

	// Limit sets the page size. It is empty for Canvas.
	Limit []string

	// Sort chooses the order.
	Sort []string

	// Other holds total_count, and what a style of your own reads by itself.
	Other []string
}

// Parameters returns the names of the parameters that an endpoint reads, so that
// a service can keep its filters clear of them, or refuse what neither knows. It
// does no I/O.
func Parameters[T any](style Style, c *pgstore.Collection[T], options ...Option) (ParameterNames, error) {
	var names ParameterNames
	req, err := rehearse(style, c, options)
	if err != nil {
		return names, err
	}
	lists := [...]*[]string{kindOther: &names.Other, kindPosition: &names.Position, kindLimit: &names.Limit, kindSort: &names.Sort}
	for _, alias := range []bool{false, true} {
		for _, n := range req.params.notes.parameters {
			if n.alias == alias {
				*lists[n.kind] = append(*lists[n.kind], n.name)
			}
		}
	}
	return names, nil
}

// rehearse parses a request with no parameters, and notes which were looked for.
func rehearse[T any](style Style, c *pgstore.Collection[T], options []Option) (*Request, error) {
	r := &http.Request{Method: http.MethodGet, URL: &url.URL{Path: "/"}, Host: "localhost", Header: http.Header{}}
	req := newRequest(style, r, options)
	req.config.scope, req.params.notes = nil, &notes{}
	return req, parseFor(req, c)
}

// notes are what a rehearsal learns of a style. Their methods do nothing on nil,
// which is what a real request has.
type notes struct {
	parameters []note
	readsBody  bool

	// neverOptional names the members that the guideline lets a schema have only if
	// every page does.
	neverOptional []string
}

// note describes a parameter.
type note struct {
	name  string
	kind  parameterKind
	about string

	integer bool
	least   int64
	oneOf   []string
	many    bool // it may be repeated

	alias bool // it is accepted, but documents leave it out
}

type parameterKind uint8

const (
	kindOther parameterKind = iota
	kindPosition
	kindLimit
	kindSort
)

// edit changes the note on a parameter, which begins as one of plain text.
func (n *notes) edit(name string, change func(*note)) {
	if n == nil {
		return
	}
	i := slices.IndexFunc(n.parameters, func(p note) bool { return p.name == name })
	if i < 0 {
		i, n.parameters = len(n.parameters), append(n.parameters, note{name: name})
	}
	change(&n.parameters[i])
}

// describe says what a parameter does.
func (n *notes) describe(name string, kind parameterKind, about string) {
	n.edit(name, func(p *note) { p.kind, p.about = kind, about })
}

// alias says that a parameter is another spelling of one of the given kind.
func (n *notes) alias(name string, kind parameterKind) {
	n.edit(name, func(p *note) { p.kind, p.alias = kind, true })
}
