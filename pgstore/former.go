package pgstore

import (
	"errors"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/former"
)

func init() {
	former.Set = func(request any, lookup former.Lookup) { request.(*Request).former = lookup }
}

// withBinding calls fn with r's sort and scope. If r's token is refused, it
// tries those that an earlier release would have given the same request.
func withBinding(r *Request, fn func(former.Binding) error) error {
	err := fn(former.Binding{Sort: r.Sort, Scope: r.Scope})
	if r.former == nil || r.Start+r.After+r.Before == "" || !isOtherBinding(err) {
		return err
	}
	for _, binding := range r.former(r.Sort, r.Scope) {
		if again := fn(binding); !isOtherBinding(again) {
			return again
		}
	}
	return err
}

func isOtherBinding(err error) bool {
	refused, ok := errors.AsType[*RequestError](err)
	return ok && (refused.Field == "Sort" || errors.Is(err, cursor.ErrOtherQuery))
}
