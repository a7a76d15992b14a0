package rest

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"
	"strings"
)

// RedHat is the style of Red Hat's REST API guidelines: offset and limit, with
// relative links. Every page has a total. sort_by=name:desc works beside sort.
type RedHat struct{}

// Parse implements [Style].
func (RedHat) Parse(p *Params) error {
	p.NeedTotal()
	err := cmp.Or(p.Offset("offset"), p.Limit("limit"), p.Sort("sort_by", func(column string) (string, error) {
		switch name, direction, _ := strings.Cut(strings.TrimSpace(column), ":"); strings.ToLower(direction) {
		case "", "asc":
			return name, nil
		case "desc":
			return "-" + name, nil
		}
		return "", errors.New("a direction must be asc or desc")
	}))
	p.notes.describe("sort_by", kindSort, "The order: names with commas between, each with :desc after it if descending.")
	return err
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
