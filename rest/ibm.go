package rest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"strings"
)

// IBM is the token style of IBM's API handbook: start and limit.
type IBM struct {
	// Strict answers a bad limit, or one over the maximum, with a 400, as the
	// handbook's 2025 edition does. Otherwise it is ignored.
	Strict bool
}

// Parse implements [Style].
func (s IBM) Parse(p *Params) error {
	return cmp.Or(p.Start("start"), ibmLimit(p, s.Strict))
}

// Body implements [Style].
func (IBM) Body(r *Response) any {
	links := r.TokenLinks(func(token string) string { return r.URL("start", token, "limit", strconv.Itoa(r.Limit)) })
	return Object{}.With("limit", r.Limit).Merge(r.snakeTotals("total_count")).
		With("first", ibmLink(links.First, r.First)).With("previous", ibmLink(links.Previous, r.Previous)).
		With("next", ibmLink(links.Next, r.Next)).With("last", ibmLink(links.Last, r.Last)).
		With(r.Name, r.Items)
}

// ErrorBody implements [Style].
func (IBM) ErrorBody(e *Error, _ http.Header) any {
	detail := Object{}.With("code", e.Code).With("message", e.Message)
	if e.Parameter != "" {
		detail = detail.With("target", Object{}.With("type", "parameter").With("name", e.Parameter))
	}
	return Object{}.With("errors", []Object{detail}).With("trace", e.Trace)
}

// IBMOffset is the offset style of IBM's API handbook: offset and limit.
type IBMOffset struct {
	// Strict answers a bad offset or limit, or a limit over the maximum, with a
	// 400, as the handbook's 2025 edition does. Otherwise it is ignored.
	Strict bool
}

// Parse implements [Style].
func (s IBMOffset) Parse(p *Params) error {
	if err := p.Offset("offset"); err != nil && s.Strict {
		return err
	}
	if !s.Strict {
		p.forgiven = append(p.forgiven, "offset")
	}
	return ibmLimit(p, s.Strict)
}

// Body implements [Style].
func (IBMOffset) Body(r *Response) any {
	links := r.OffsetLinks(func(offset int64) string { return r.URL("offset", unlessZero(offset), "limit", strconv.Itoa(r.Limit)) })
	return Object{}.With("offset", offsetAsSent(r, "offset")).With("limit", r.Limit).Merge(r.snakeTotals("total_count")).
		With("first", ibmLink(links.First, "")).With("previous", ibmLink(links.Previous, "")).
		With("next", ibmLink(links.Next, "")).With("last", ibmLink(links.Last, "")).
		With(r.Name, r.Items)
}

// ErrorBody implements [Style].
func (IBMOffset) ErrorBody(e *Error, header http.Header) any { return IBM{}.ErrorBody(e, header) }

func ibmLimit(p *Params, strict bool) error {
	if p.notes != nil {
		p.notes.neverOptional = []string{totalParam}
	}
	err := p.Limit("limit")
	if p.Paging.Limit > p.Settings.MaxLimit {
		p.Paging.Limit, err = 0, badParameter("limit", fmt.Sprintf("must be at most %d", p.Settings.MaxLimit))
	}
	if strict {
		return err
	}
	p.forgiven = append(p.forgiven, "limit")
	return nil
}

// ibmLink has the token beside the URL, since IBM's pagers read only that.
func ibmLink(href, token string) Object {
	if href == "" {
		return Object{}
	}
	return Object{}.With("href", href).With("start", token)
}

// offsetAsSent echoes an offset in full, even one beyond int64.
func offsetAsSent(r *Response, name string) json.Number {
	if sent := strings.TrimLeft(r.Sent(name), "0"); r.Offset == math.MaxInt64 && sent != "" {
		return json.Number(sent)
	}
	return json.Number(strconv.FormatInt(r.Offset, 10))
}
