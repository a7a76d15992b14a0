package rest

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
)

// Request is an HTTP request whose paging parameters have been read. It comes
// from [Parse] or [ParseURL].
type Request struct {
	// Paging is what to ask the collection for. A handler may adjust it.
	Paging pgstore.Request

	style     Style
	config    config
	params    Params
	address   address
	linkQuery string // the parameters that links repeat
	overHTTP  bool   // it came from an *http.Request
	preferred bool   // the total was asked for by Prefer
}

// Parse reads the request for a page of c. The Request is not nil even with an
// error, so that it can be passed to [WriteError].
//
// Prefer [Handler], unless there is work to do between the page and the answer.
func Parse[T any](style Style, c *pgstore.Collection[T], r *http.Request, options ...Option) (*Request, error) {
	req := newRequest(style, r, options)
	req.overHTTP = true
	return req, parseFor(req, c)
}

func newRequest(style Style, r *http.Request, options []Option) *Request {
	req := &Request{style: style, params: Params{request: r, fields: map[string]string{"Sort": sortParam}}}
	for _, option := range options {
		option(&req.config)
	}
	return req
}

func parseFor[T any](req *Request, c *pgstore.Collection[T]) error {
	if req.style == nil || c == nil {
		req.style = Link{}
		return errors.New("pgseek: an endpoint needs a style and a collection")
	}
	req.params.Settings, req.params.sortable = c.Settings(), c.Sortable
	err := req.parse()
	req.Paging = req.params.Paging
	return err
}

const (
	sortParam  = "sort"
	totalParam = "total_count"
)

func (req *Request) parse() (err error) {
	p := &req.params
	if len(p.request.URL.RawQuery) > maxQueryLen {
		return queryTooLong()
	}
	var faults []*Error
	if p.query, faults, err = parseQuery(p.request.URL.RawQuery); err != nil {
		return err
	}
	if req.address, err = addressOf(p.request, req.config, req.overHTTP); err != nil {
		return err
	}
	err = req.style.Parse(p)
	for _, fault := range faults {
		if !slices.Contains(p.forgiven, fault.Parameter) {
			return fault
		}
	}
	if err != nil {
		return err
	}
	if !p.hasTokens && (p.Settings.Snapshots || req.config.at+req.config.around != "") {
		return fmt.Errorf("pgseek: collection %q: snapshots and deep links need a style with tokens, which %T is not", p.Settings.Name, req.style)
	}
	if err := cmp.Or(p.Sort(sortParam, nil), req.parseTotal(), req.parseDeepLink()); err != nil {
		return err
	}
	p.settleAdopted()
	if req.linkQuery = req.kept().String(); len(req.linkQuery) > maxFiltersLen {
		return queryTooLong()
	}
	req.bind()
	return nil
}

// appliedLimit is the page size that the collection gives req.Paging.
func (req *Request) appliedLimit() int {
	return (&Params{Paging: req.Paging, Settings: req.params.Settings}).AppliedLimit()
}

// parseTotal decides which total, if any, the page gets.
func (req *Request) parseTotal() error {
	p := &req.params
	values, asked := p.read(totalParam, carried), false
	p.notes.describe(totalParam, kindOther, "Asks for the number of items on all pages, which can be costly.")
	if !req.config.noClientTotals {
		text, err := single(totalParam, values)
		if err != nil {
			return err
		}
		if asked, err = strconv.ParseBool(cmp.Or(text, "false")); err != nil {
			return badParameter(totalParam, "must be true or false")
		}
		req.preferred = prefersTotal(p.request.Header)
	}
	if p.needsTotal && !req.config.inexactTotals {
		p.Paging.Total = pgstore.TotalExact
	} else if p.needsTotal || req.preferred || asked {
		p.Paging.Total = p.Settings.TotalKind
	}
	return nil
}

// prefersTotal looks for return=total-count in RFC 7240's header.
func prefersTotal(header http.Header) bool {
	for preference := range strings.SplitSeq(strings.Join(header.Values("Prefer"), ","), ",") {
		preference, _, _ = strings.Cut(preference, ";")
		name, value, _ := strings.Cut(preference, "=")
		if strings.EqualFold(strings.TrimSpace(name), "return") && strings.Trim(value, " \t\"") == "total-count" {
			return true
		}
	}
	return false
}

func (req *Request) parseDeepLink() error {
	p := &req.params
	for _, name := range []string{req.config.at, req.config.around} {
		if name == "" {
			continue
		}
		key := p.read(name, paging)
		p.notes.edit(name, func(n *note) {
			n.kind, n.many, n.about = kindPosition, true, "Begins the page at the row with this key: one value for each of the key's columns."
			if name == req.config.around {
				n.about = "Puts the row with this key in the middle of the page: one value for each of the key's columns."
			}
		})
		if len(key) == 0 {
			continue
		}
		if p.Paging.At != nil {
			return badParameter(name, "cannot be combined with "+req.config.at)
		}
		for _, value := range key {
			p.Paging.At = append(p.Paging.At, value)
		}
		p.Paging.Around = name == req.config.around
		p.blame("At", name)
	}
	return nil
}
