package rest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

const maxBodyLen = 64 << 10

// ReadBody makes the members of a POST's body count as parameters. The body is a
// JSON object or a form, and stays readable for the handler. Links keep its
// sort and total_count. Its other members are the handler's business: they are
// neither kept in links nor part of the scope.
func (p *Params) ReadBody() error {
	if p.notes != nil {
		p.notes.readsBody = true
	}
	r := p.request
	if r.Method != http.MethodPost || r.Body == nil {
		return nil
	}
	data, err := io.ReadAll(io.LimitReader(r.Body, maxBodyLen+1))
	if len(data) > maxBodyLen {
		return bodyTooLarge(maxBodyLen)
	} else if limit, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return bodyTooLarge(limit.Limit)
	} else if err != nil {
		return &Error{Code: codeInvalidBody, Message: "the body could not be read", Err: err}
	}
	r.Body = struct {
		io.Reader
		io.Closer
	}{bytes.NewReader(data), r.Body}

	data = bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\ufeff")))
	if len(data) == 0 {
		return nil
	}
	// curl -d labels JSON as a form, so the first byte has the last word.
	if data[0] != '{' && strings.HasPrefix(r.Header.Get("Content-Type"), "application/x-www-form-urlencoded") {
		var faults []*Error
		if p.body, faults, err = parseQuery(string(data)); faults != nil {
			return faults[0]
		}
		return err
	}
	var members map[string]json.RawMessage
	if err := json.Unmarshal(data, &members); err != nil {
		return &Error{Code: codeInvalidBody, Message: "the body must be a JSON object", Err: err}
	}
	for name, raw := range members {
		// A string gives its text, null nothing, and anything else its JSON.
		var value string
		if json.Unmarshal(raw, &value) != nil {
			value = string(raw)
		}
		p.body = append(p.body, parameter{name, value})
	}
	return nil
}

func bodyTooLarge(limit int64) error {
	return &Error{Status: http.StatusRequestEntityTooLarge, Code: "body_too_large", Message: fmt.Sprintf("the body is longer than %d bytes", limit)}
}
