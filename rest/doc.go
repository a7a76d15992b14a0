// Package rest serves a collection over HTTP in the pagination style of an API
// guideline.
//
//	mux.Handle("GET /v2/accounts", rest.Handler(rest.IBM{}, accounts, pool, baseFromRequest))
//
// # Styles
//
// [IBM], [IBMOffset], [Canvas], [SiemensCursor], [SiemensOffset],
// [SiemensIndex], [Zalando], [ZalandoOffset], [RedHat], [Link], [JSONAPI] and
// [AIP] are described in docs/reference/styles.md. To write another, implement [Style].
//
// In every style, sort=a,-b chooses among the collection's sortable names, and
// total_count=true or Prefer: return=total-count asks for a total. Any other
// parameter is taken for a filter: links keep it, and tokens are bound to it.
//
// # Inside your own handler
//
// Take the first of these that fits:
//
//   - [Handler] is a whole endpoint, and [MapHandler] one that sends another type
//     than the rows.
//   - [Parse], a call to the collection, and [Write] let you do more in between.
//     They need only an *http.Request and an http.ResponseWriter, which every
//     router offers. To nest the page in a larger resource, use [Body] for Write.
//   - [ParseURL] and [NewReply] are for a framework that offers neither, and for a
//     page in each item of a list.
//
// # Documents and page bars
//
// [OpenAPI] adds an endpoint to an OpenAPI document. [Numbered] reads a page with
// a page bar, for an HTML template.
//
// # Errors
//
// Return an [*Error] to refuse a request in the style's own error body. Any
// other error becomes a 500 that reveals nothing, and goes to [OnError].
// [Classify] gives the same status, code and message to any other transport.
package rest
