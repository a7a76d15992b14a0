package rest

import (
	"net/http"

	"github.com/pgseek/pgseek/internal/web/ordered"
	"github.com/pgseek/pgseek/pgstore"
)

// Validate reports a mistake that would fail every request to an endpoint: a bad
// base URL, snapshots or deep links in a style without tokens, or a collection
// whose name the style's body already uses. It does no I/O. [Handler] logs such
// a mistake when it is called; call Validate to stop at it instead.
func Validate[T any](style Style, c *pgstore.Collection[T], options ...Option) error {
	req, err := rehearse(style, c, options)
	if err != nil {
		return err
	}
	info := pgstore.Info{Next: "next", Previous: "previous", Total: pgstore.Total{Kind: pgstore.TotalExact}}
	_, err = ordered.Marshal(body(http.Header{}, req, pgstore.Page[T]{Info: info}))
	return err
}
