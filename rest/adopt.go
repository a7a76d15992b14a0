package rest

import (
	"cmp"
	"errors"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// An adopted sort comes from parameters that a service may be reading by itself,
// such as order_by. So they remain filters, which links keep and tokens are bound
// to, and Parse refuses none of them: what it cannot read goes into the sort as it
// is, and the collection refuses that unless the handler sets another.
type adoptedSort struct {
	names []string // of the parameters
	parts []string // their values, in the form of sort
	sort  string   // all of those, once it is settled that they apply
}

// adopt offers a parameter's value, in the form of sort, as more of the order.
func (p *Params) adopt(name, sort string) {
	if a := &p.adopted; strings.TrimSpace(sort) != "" {
		if a.names = append(a.names, name); !slices.Contains(a.parts, sort) {
			a.parts = append(a.parts, sort)
		}
	}
}

// settleAdopted makes the adopted sort the request's, if nothing else has a
// better claim: another sort, or a style that has read the same parameter. If the
// collection has no sortable names, it can only be meant for the handler.
func (p *Params) settleAdopted() {
	if a := &p.adopted; a.names != nil && p.Paging.Sort == "" && p.roles[a.names[0]] == filter && len(p.sortable()) > 0 {
		a.sort = strings.Join(a.parts, ",")
		p.Paging.Sort = a.sort
		p.blame("Sort", a.names[0])
	}
}

// baseReadsSort reports whether err refuses an adopted sort that was meant for
// base, which made sql. It is if base makes another query without it.
func (req *Request) baseReadsSort(err error, base func(*http.Request) (query.Base, error), sql query.Base) bool {
	p := &req.params
	_, badSort := errors.AsType[*query.SortError](err)
	_, badColumn := errors.AsType[*pgstore.ColumnError](err)
	if p.adopted.sort == "" || !badSort && !badColumn {
		return false
	}
	unsorted := p.query
	for _, name := range p.adopted.names {
		unsorted = unsorted.without(name)
	}
	r := p.request.Clone(p.request.Context())
	r.URL.RawQuery, r.Form = unsorted.String(), nil
	other, err := base(r)
	if err != nil || other == nil {
		return true
	}
	text, args, err := sql.ToSql()
	otherText, otherArgs, otherErr := other.ToSql()
	return cmp.Or(err, otherErr) != nil || text != otherText || !reflect.DeepEqual(args, otherArgs)
}
