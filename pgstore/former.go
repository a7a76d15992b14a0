package pgstore

import (
	"errors"
	"slices"

	"github.com/pgseek/pgseek/cursor"
)

// binding is what a request's tokens are bound to.
type binding struct{ Sort, Scope string }

// withBinding calls fn with r's sort and scope. If r's token is refused, it tries
// those of [Request.Formerly].
func withBinding(r *Request, fn func(binding) error) error {
	err := fn(binding{r.Sort, r.Scope})
	if r.Formerly == nil || r.Start+r.After+r.Before == "" || !isOtherBinding(err) {
		return err
	}
	sorts, scopes := r.Formerly(r.Sort, r.Scope)
	tried := []binding{{r.Sort, r.Scope}}
	for _, sort := range append([]string{r.Sort}, sorts...) {
		for _, scope := range append([]string{r.Scope}, scopes...) {
			if former := (binding{sort, scope}); !slices.Contains(tried, former) {
				if again := fn(former); !isOtherBinding(again) {
					return again
				}
				tried = append(tried, former)
			}
		}
	}
	return err
}

func isOtherBinding(err error) bool {
	refused, ok := errors.AsType[*RequestError](err)
	return ok && (refused.Field == "Sort" || errors.Is(err, cursor.ErrOtherQuery))
}
