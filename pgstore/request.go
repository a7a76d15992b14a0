package pgstore

import (
	"cmp"
	"errors"
	"fmt"
)

// Request asks for a page. The zero value asks for the first, in the default
// order and of the default size.
type Request struct {
	// Sort lists Sortable names, each with a leading - if descending, such as
	// "status,-created_at". It must be the same for every page of a walk.
	Sort string

	// Limit is the page size: the collection's default if zero, and at most its
	// maximum.
	Limit int

	// Scope stands for whatever chooses the base's rows, such as the tenant and
	// the filters. A token opens only in the scope that it was made in.
	Scope string

	// Start is one of the tokens in a page's [Info]. It carries its direction.
	// Prefer it to the other ways to place a page, which follow.
	Start string

	// After and Before take any token, and ignore its direction: the page holds
	// the rows right after the one, or right before the other. With both, it
	// holds the first rows between them. They are for [Info.Cursors].
	After, Before string

	// Offset skips rows: from the first, or onward from where a token or Last
	// starts the page. Each row that is skipped is read.
	Offset int64

	// Last asks for the last page. A token overrides it.
	Last bool

	// At starts the page at the row with these key values, one for each column
	// of the key. A token overrides it, so that a deep link can be paged from.
	At []any

	// Around puts the row of At in the middle of the page.
	Around bool

	// Ordinal places the page by an integer, for clients that have no tokens. It
	// serves the style rest.Canvas; to skip rows, use Offset.
	Ordinal *Ordinal

	// Total asks for a total of this kind.
	Total TotalKind

	// Cursors asks for a token for each item, in [Info.Cursors].
	Cursors bool

	// Formerly keeps clients' walks alive when a deploy changes the Sort or Scope that
	// their requests get. If [Collection.Page] or [Collection.Explain] finds that the
	// token is another query's, it calls Formerly with those two fields, and tries each
	// combination of them and the results. The walk goes on in the sort that opened
	// the token, and its new tokens have the present Scope.
	//
	// Return only scopes that stood for the same rows. Package rest sets it by itself.
	Formerly func(sort, scope string) (sorts, scopes []string) `json:"-"`
}

// checked returns r with the collection's defaults, or its first mistake.
func (c *Collection[T]) checked(r Request) (Request, error) {
	refuse := func(field, format string, args ...any) (Request, error) {
		return r, &RequestError{Field: field, Err: fmt.Errorf(format, args...)}
	}
	hasToken := r.Start != "" || r.After != "" || r.Before != ""
	if hasToken {
		r.At, r.Around, r.Last = nil, false, false
	}
	switch {
	case r.Limit < 0:
		return refuse("Limit", "%d is negative", r.Limit)
	case r.Offset < 0:
		return refuse("Offset", "%d is negative", r.Offset)
	case r.Total > TotalEstimate:
		return refuse("Total", "%d is not a kind of total", r.Total)
	case r.Start != "" && (r.After != "" || r.Before != ""):
		return refuse("Start", "it cannot be combined with After or Before")
	case r.Around && len(r.At) == 0:
		return refuse("Around", "it needs a key in At")
	case len(r.At) > 0 && (r.Offset > 0 || r.Last):
		return refuse("At", "it cannot be combined with an offset or the last page")
	case r.Ordinal != nil && (hasToken || r.Offset > 0 || r.Last || len(r.At) > 0):
		return refuse("Ordinal", "it cannot be combined with another way to place the page")
	case r.Ordinal != nil && c.config.Snapshots != nil:
		return r, errors.New("an Ordinal cannot name a snapshot")
	}
	r.Limit = min(cmp.Or(r.Limit, c.config.DefaultLimit), c.config.MaxLimit)
	if r.Total == TotalNone && c.config.AlwaysTotal {
		r.Total = c.config.TotalKind
	}
	return r, nil
}
