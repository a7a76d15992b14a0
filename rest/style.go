package rest

import "net/http"

// Style is a guideline's way to ask for a page and to answer. It says only what
// differs between guidelines; [Params] and [Response] do the rest. A Style must
// be safe for concurrent use. The interface will not gain methods.
type Style interface {
	// Parse reads the paging parameters into p.Paging.
	Parse(p *Params) error

	// Body returns what to encode as JSON for a page. It may set r.Header.
	Body(r *Response) any

	// ErrorBody returns what to encode as JSON for e. It may set header.
	ErrorBody(e *Error, header http.Header) any
}
