package rest

import (
	"cmp"
	"errors"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// NumberedPage is a page of a server-rendered list, for an HTML template. Its
// URLs are a path and a query string, and keep the request's filters.
type NumberedPage[T any] struct {
	Items []T

	// Number is the page's, from 1. If the page was reached from the end and
	// there is no exact total, it counts from there: -1 is the last.
	Number int64

	// Bar is the page bar: 1 … 6 7 8 9 10 … last.
	Bar []PageLink

	// Previous and Next are the neighbouring pages' URLs, or empty at the ends.
	Previous, Next string

	// Total is set if the collection or the request asks for one.
	Total pgstore.Total

	// Limit and Sort are those that were applied.
	Limit int
	Sort  string

	req *Request
}

// Numbered reads the page of base that r asks for, with a page bar. Each link is
// a token and at most one page to skip, so that a deep page costs about what the
// first does. Nothing is counted unless a total is asked for.
//
// The parameters are page, cursor, step, limit, sort and total_count. A bare
// page=7 works too, at the cost of OFFSET. A link that leads past the rows,
// because they have gone, gives the page at that end.
//
// An error is an [*Error], ready to be shown. Nothing is logged.
func Numbered[T any](c *pgstore.Collection[T], db pgstore.DB, base query.Base, r *http.Request, options ...Option) (NumberedPage[T], error) {
	style := &numberedStyle{}
	req, err := Parse(style, c, r, options...)
	if err == nil && req.config.at+req.config.around != "" {
		err = errors.New("pgseek: numbered pages take no deep links, since a row's key does not tell its page")
	}
	if err != nil {
		return NumberedPage[T]{}, req.Classify(err)
	}
	reader := numberedReader[T]{c: c, db: db, base: base, request: req.Paging, number: style.number}
	page, around, err := reader.read(r.Context())
	if err != nil {
		return NumberedPage[T]{}, req.Classify(err)
	}

	bar := pageBar{response: &Response{Info: page.Info, req: req}, surroundings: around}
	bar.place(reader.number)
	return NumberedPage[T]{
		Items: page.Items, Number: bar.number, Bar: bar.links(), Previous: bar.neighbour(-1), Next: bar.neighbour(1),
		Total: page.Total, Limit: page.Limit, Sort: cmp.Or(req.Paging.Sort, c.Config().DefaultSort), req: req,
	}, nil
}

// SortURL returns the URL for a column's header: that of the first page sorted by
// name, ascending unless that is how this page is sorted.
func (p NumberedPage[T]) SortURL(name string) string {
	if p.req == nil {
		return ""
	}
	if p.SortedBy(name) == "ascending" {
		name = "-" + name
	}
	unsorted := *p.req
	unsorted.linkQuery = p.req.kept().without(sortParam).String()
	r := Response{Info: pgstore.Info{Limit: p.Limit}, req: &unsorted}
	return r.Path(sortParam, name, "limit", r.limitIfSent("limit"))
}

// SortedBy returns "ascending" or "descending" if the sort begins with name, and
// otherwise "". Those are values of HTML's aria-sort.
func (p NumberedPage[T]) SortedBy(name string) string {
	switch first(p.Sort) {
	case name, "+" + name:
		return "ascending"
	case "-" + name:
		return "descending"
	}
	return ""
}

// numberedStyle reads the parameters of one request for a numbered page.
type numberedStyle struct {
	Link         // for the bodies, which are never asked for
	number int64 // as the link has it, which may be stale
}

func (s *numberedStyle) Parse(p *Params) error {
	text, textErr := p.Get("page")
	step, _, stepErr := p.Int("step", 1)
	if err := cmp.Or(textErr, stepErr, p.Start("cursor"), p.Limit("limit")); err != nil {
		return err
	}
	var ok bool
	if s.number, ok = parsePageNumber(cmp.Or(text, "1")); !ok {
		return badParameter("page", "must be an integer, 1 or more, or last")
	}
	limit, hasCursor := int64(p.AppliedLimit()), p.Paging.Start != ""
	switch {
	case step > reach:
		return badParameter("step", "must be at most "+strconv.Itoa(reach))
	case hasCursor && text == "":
		return badParameter("page", "is required with a cursor")
	case hasCursor:
		p.Paging.Offset = max(step-1, 0) * limit
	case step > 0 || s.number < lastPage:
		return badParameter("cursor", "is missing from the link")
	case s.number == lastPage:
		p.Paging.Last = true
	default:
		p.Paging.Offset = min(s.number-1, math.MaxInt64/4/limit) * limit
	}
	return nil
}

// parsePageNumber reads "8", "last" or "last-2".
func parsePageNumber(text string) (number int64, ok bool) {
	if text == "last" {
		return lastPage, true
	}
	digits, fromEnd := strings.CutPrefix(text, "last-")
	n, err := strconv.ParseUint(digits, 10, 60)
	if fromEnd {
		return lastPage - int64(n), err == nil
	}
	return int64(n), n > 0 && (err == nil || errors.Is(err, strconv.ErrRange) && strings.Trim(digits, "0123456789") == "")
}
