package rest

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"

	"github.com/pgseek/pgseek/internal/web/ordered"
	"github.com/pgseek/pgseek/pgstore"
)

const jsonType = "application/json"

// Write answers req with page. The body is encoded before anything is sent, so
// an item that cannot be encoded gives an error response, not half a page.
//
// Prefer it to [Body] and [NewReply] wherever the page is the whole response.
func Write[T any](w http.ResponseWriter, req *Request, page pgstore.Page[T]) {
	header := http.Header{"Content-Type": {jsonType}}
	data, err := ordered.Marshal(body(header, req, page))
	if err != nil {
		WriteError(w, req, fmt.Errorf("pgseek: encode the page: %w", err))
		return
	}
	send(w, http.StatusOK, header, data)
}

// Body returns the page's body as a value to nest in a larger one, and adds the
// page's headers, other than its type, to w. The items are encoded along with the
// larger value; pass a failure of that to [WriteError]. See also [LinkPath].
//
// For a page that is the whole response, use [Write].
func Body[T any](w http.ResponseWriter, req *Request, page pgstore.Page[T]) any {
	header := http.Header{}
	value := body(header, req, page)
	header.Del("Content-Type")
	addHeader(w, header)
	return value
}

func body[T any](header http.Header, req *Request, page pgstore.Page[T]) any {
	return req.style.Body(newResponse(header, req, page))
}

func newResponse[T any](header http.Header, req *Request, page pgstore.Page[T]) *Response {
	if page.Items == nil {
		page.Items = []T{}
	}
	if page.Limit < 1 {
		page.Limit = max(req.params.AppliedLimit(), 1)
	}
	if !req.config.noClientTotals && req.overHTTP {
		header.Add("Vary", "Prefer")
	}
	if req.preferred && page.Total.Kind != pgstore.TotalNone {
		header.Add("Preference-Applied", "return=total-count")
	}
	return &Response{Info: page.Info, Name: req.params.Settings.Name, Items: page.Items, Len: len(page.Items), Header: header, req: req}
}

// WriteError answers req with err, in its style's error body. An [*Error] is
// sent as it is, and a client's mistake in paging names its parameter. Anything
// else is a 500 that reveals no SQL and no data; its cause goes to [OnError].
func WriteError(w http.ResponseWriter, req *Request, err error) {
	r, header := req.params.request, http.Header{"Content-Type": {jsonType}}
	e := req.Classify(cmp.Or(err, errors.New("pgseek: WriteError was given no error")))
	if full, ok := errors.AsType[*pgstore.SnapshotsFullError](e.Err); ok {
		header.Set("Retry-After", strconv.Itoa(int(full.RetryAfter.Seconds())))
	}
	if e.Status == http.StatusInternalServerError {
		if report := req.config.onError; report != nil {
			report(r, e)
		} else {
			slog.ErrorContext(r.Context(), "pgseek: a page failed", "path", r.URL.Path, "code", e.Code,
				"sort", req.Paging.Sort, "limit", req.appliedLimit(), "trace", e.Trace, "error", e)
		}
	}
	data, failure := ordered.Marshal(req.style.ErrorBody(e, header))
	if failure != nil {
		data, _ = ordered.Marshal(Problem(e, header)) // only strings and a number
	}
	send(w, e.Status, header, data)
}

func send(w http.ResponseWriter, status int, header http.Header, data []byte) {
	data = append(data, '\n')
	w.Header().Del("Content-Type")
	addHeader(w, header)
	// With a length, a client can tell a cut connection from a whole page.
	w.Header().Set("Content-Length", strconv.Itoa(len(data)))
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_, _ = w.Write(data) // the client has gone
}

func addHeader(w http.ResponseWriter, header http.Header) {
	for name, values := range header {
		w.Header()[name] = append(w.Header()[name], values...)
	}
}
