package rest

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"
	"strings"
)

// RedHat is the style of Red Hat's REST API guidelines: offset and limit, with
// relative links. Every page has a total. sort_by=name:desc works beside sort, and
// so do sort_by[]=name:desc and sort_by[name]=desc if the request has no other sort.
type RedHat struct{}

// Parse implements [Style].
func (RedHat) Parse(p *Params) error {
	p.NeedTotal()
	err := cmp.Or(p.Offset("offset"), p.Limit("limit"), p.Sort("sort_by", redHatTerm))
	p.notes.describe("sort_by", kindSort, "The order: names with commas between, each with :desc after it if descending.")
	adoptBrackets(p)
	return err
}

func redHatTerm(column string) (string, error) {
	name, direction, _ := strings.Cut(strings.TrimSpace(column), ":")
	if term, ok := sortTerm(name, direction); ok {
		return term, nil
	}
	return "", errors.New("a direction must be asc or desc")
}

// adoptBrackets reads sort_by as Rails and Red Hat's own libraries send it.
func adoptBrackets(p *Params) {
	for _, param := range p.query {
		inner, opens := strings.CutPrefix(param.name, "sort_by[")
		name, closes := strings.CutSuffix(inner, "]")
		if !opens || !closes {
			continue
		}
		columns := param.value
		if name != "" {
			columns = name + ":" + param.value
		}
		for column := range strings.SplitSeq(columns, ",") {
			term, err := redHatTerm(column)
			if err != nil {
				term = column
			}
			p.adopt(param.name, term)
		}
	}
	if p.notes != nil && len(p.sortable()) > 0 {
		for _, name := range append([]string{""}, p.sortable()...) {
			p.notes.alias("sort_by["+name+"]", kindSort)
		}
	}
}

// Body implements [Style].
func (RedHat) Body(r *Response) any {
	links := r.OffsetLinks(func(n int64) string {
		return r.Path("limit", strconv.Itoa(r.Limit), "offset", strconv.FormatInt(n, 10))
	})
	links.Self = ""
	meta := r.snakeTotals("count").With("limit", r.Limit).With("offset", offsetAsSent(r, "offset"))
	return Object{}.With("meta", meta).With("links", links).With("data", r.Items)
}

// ErrorBody implements [Style].
func (RedHat) ErrorBody(e *Error, _ http.Header) any { return jsonAPIErrors(e, Object{}) }
