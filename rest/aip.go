package rest

import (
	"cmp"
	"math"
	"net/http"
	"strings"
)

// AIP is the style of Google's AIP-158: page_size, page_token and skip. The
// first two may also be spelt pageSize and pageToken, as in Google's JSON APIs.
type AIP struct{}

// Parse implements [Style].
func (AIP) Parse(p *Params) error {
	sizeName, sizeErr := aipSpelling(p, "page_size", "pageSize")
	tokenName, tokenErr := aipSpelling(p, "page_token", "pageToken")
	size, _, err := p.Int(sizeName, 0)
	p.Paging.Limit = int(min(size, math.MaxInt32))
	p.notes.describe(sizeName, kindLimit, aboutLimit+" 0 stands for the default.")
	p.notes.alias("pageSize", kindLimit)
	p.notes.alias("pageToken", kindPosition)
	return cmp.Or(sizeErr, tokenErr, err, p.Start(tokenName), p.Offset("skip"))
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
	// By pointer, so that it stays when empty: that is what ends a walk.
	return Object{}.With(r.Name, r.Items).With("next_page_token", &r.Next).Merge(r.snakeTotals("total_size"))
}

// ErrorBody implements [Style].
func (AIP) ErrorBody(e *Error, _ http.Header) any {
	status := Object{}.With("code", e.Status).With("message", e.Message).With("status", rpcStatus(e.Status))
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

func rpcStatus(status int) string {
	switch status {
	case http.StatusUnauthorized:
		return "UNAUTHENTICATED"
	case http.StatusForbidden:
		return "PERMISSION_DENIED"
	case http.StatusNotFound:
		return "NOT_FOUND"
	case http.StatusGone, http.StatusUnprocessableEntity:
		return "FAILED_PRECONDITION"
	case http.StatusTooManyRequests:
		return "RESOURCE_EXHAUSTED"
	case statusClientGone:
		return "CANCELLED"
	case http.StatusServiceUnavailable:
		return "UNAVAILABLE"
	}
	if status < http.StatusInternalServerError {
		return "INVALID_ARGUMENT"
	}
	return "INTERNAL"
}
