package rest

import (
	"cmp"
	"math"
	"net/http"
	"strings"
	"unicode"
)

// AIP is the style of Google's AIP-158: page_size, page_token and skip. The
// first two may also be spelt pageSize and pageToken, as in Google's JSON APIs.
//
// order_by or orderBy chooses the order, as in AIP-132: "name desc, id". It yields
// to sort, and to a Sort that the handler sets, and is left to the handler if the
// collection has no sortable names.
type AIP struct {
	// IgnoreOrderBy always leaves order_by to the handler, as any other filter.
	IgnoreOrderBy bool
}

// Parse implements [Style].
func (s AIP) Parse(p *Params) error {
	if !s.IgnoreOrderBy {
		adoptOrderBy(p)
	}
	sizeName, sizeErr := aipSpelling(p, "page_size", "pageSize")
	tokenName, tokenErr := aipSpelling(p, "page_token", "pageToken")
	size, _, err := p.Int(sizeName, 0)
	p.Paging.Limit = int(min(size, math.MaxInt32))
	p.notes.describe(sizeName, kindLimit, aboutLimit+" 0 stands for the default.")
	p.notes.alias("pageSize", kindLimit)
	p.notes.alias("pageToken", kindPosition)
	return cmp.Or(sizeErr, tokenErr, err, p.Start(tokenName), p.Offset("skip"))
}

func adoptOrderBy(p *Params) {
	for _, param := range p.query {
		if param.name == "order_by" || param.name == "orderBy" {
			p.adopt(param.name, OrderBy(param.value))
		}
	}
	if p.notes != nil && len(p.sortable()) > 0 {
		p.notes.describe("order_by", kindSort, `The order: names with commas between, each with " desc" after it if descending.`)
		p.notes.alias("orderBy", kindSort)
	}
}

// OrderBy turns AIP-132's order_by, such as "name desc, id", into a sort for
// [pgstore.Request]: "-name,id". What it cannot read it leaves for the collection
// to refuse.
func OrderBy(orderBy string) string {
	fields := strings.Split(orderBy, ",")
	for i, field := range fields {
		fields[i] = strings.TrimSpace(field)
		if space := strings.LastIndexFunc(fields[i], unicode.IsSpace); space >= 0 {
			words := strings.Fields(fields[i][space:])
			if term, ok := sortTerm(strings.TrimSpace(fields[i][:space]), words[0]); ok {
				fields[i] = term
			}
		}
	}
	return strings.Join(fields, ",")
}

// sortTerm returns name or -name, unless direction is not asc, desc or empty.
func sortTerm(name, direction string) (term string, ok bool) {
	switch strings.ToLower(direction) {
	case "", "asc":
		return name, true
	case "desc":
		return "-" + name, true
	}
	return "", false
}

// aipSpelling returns which of a parameter's two names the client used.
func aipSpelling(p *Params, snake, camel string) (string, error) {
	inSnake, snakeErr := p.Get(snake)
	inCamel, camelErr := p.Get(camel)
	switch {
	case inCamel == "":
		return snake, cmp.Or(snakeErr, camelErr)
	case inSnake != "" && inSnake != inCamel:
		return snake, badParameter(snake, "is also given as "+camel+", with a different value")
	}
	return camel, snakeErr
}

// Body implements [Style].
func (AIP) Body(r *Response) any {
	r.links = Links{Self: r.self(), First: r.URL("page_token", r.First, "page_size", aipLimit(r))}
	if r.Next != "" {
		r.links.Next = r.URL("page_token", r.Next, "page_size", aipLimit(r))
	}
	// By pointer, so that it stays when empty: that is what ends a walk.
	return Object{}.With(r.Name, r.Items).With("next_page_token", &r.Next).Merge(r.snakeTotals("total_size"))
}

func aipLimit(r *Response) string {
	return cmp.Or(r.limitIfSent("page_size"), r.limitIfSent("pageSize"))
}

// ErrorBody implements [Style].
func (AIP) ErrorBody(e *Error, _ http.Header) any {
	status := Object{}.With("code", e.Status).With("message", e.Message).With("status", rpcNames[e.RPCCode()])
	details := []Object{
		Object{}.With("@type", "type.googleapis.com/google.rpc.ErrorInfo").With("reason", strings.ToUpper(e.Code)),
		Object{}.With("@type", "type.googleapis.com/google.rpc.RequestInfo").With("requestId", e.Trace),
	}
	if e.Parameter != "" {
		details = append(details, Object{}.With("@type", "type.googleapis.com/google.rpc.BadRequest").
			With("fieldViolations", []Object{Object{}.With("field", e.Parameter).With("description", e.Message)}))
	}
	return Object{}.With("error", status.With("details", details))
}
