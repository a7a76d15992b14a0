package rest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
)

// Params is what a [Style] reads a request with.
//
// A parameter that a style reads is a paging parameter: links do not repeat it,
// and tokens are not bound to it. An empty value counts as absent. A parameter
// that is repeated with different values is an error.
type Params struct {
	// Paging is the result. The methods below fill in most of it.
	Paging pgstore.Request

	// Settings are the collection's.
	Settings pgstore.Settings

	request    *http.Request
	query      queryString
	body       queryString
	roles      map[string]role
	fields     map[string]string // the parameter behind each field of Paging
	sortable   func() []string
	adopted    adoptedSort
	limitName  string
	forgiven   []string // the parameters that are ignored if malformed
	hasTokens  bool
	needsTotal bool
	notes      *notes // nil unless this is a rehearsal
}

type role uint8

const (
	filter  role = iota // kept in links and in the scope
	carried             // kept in links only
	paging              // in neither
)

// read gives a parameter its role, and returns its values that are not empty.
func (p *Params) read(name string, r role) []string {
	if p.roles == nil {
		p.roles = map[string]role{}
	}
	p.roles[name] = r
	p.notes.edit(name, func(*note) {})
	return slices.DeleteFunc(p.values(name), func(v string) bool { return v == "" })
}

// values returns a parameter's values in the query string and the body. A client
// may send a link's parameters in both.
func (p *Params) values(name string) []string {
	inQuery, inBody := p.query.values(name), p.body.values(name)
	if slices.Equal(inQuery, inBody) {
		return inQuery
	}
	return append(inQuery, inBody...)
}

func single(name string, values []string) (string, error) {
	if values = slices.Compact(values); len(values) > 1 {
		return "", badParameter(name, "is given more than once, with different values")
	}
	value := strings.Join(values, "")
	return value, checkText(name, value)
}

// Has reports whether the request has the parameter, even with an empty value.
func (p *Params) Has(name string) bool { return len(p.values(name)) > 0 }

// Get returns a parameter's value, or "".
func (p *Params) Get(name string) (string, error) {
	return single(name, p.read(name, paging))
}

// Int returns a parameter that must be a decimal integer, no less than least.
// It is digits only, after a minus if least is negative. A value beyond int64
// gives the nearest that is not.
func (p *Params) Int(name string, least int64) (n int64, present bool, err error) {
	text, err := p.Get(name)
	p.notes.edit(name, func(n *note) { n.integer, n.least = true, least })
	if err != nil || text == "" {
		return 0, false, err
	}
	digits := text
	if least < 0 {
		digits = strings.TrimPrefix(text, "-")
	}
	n, err = strconv.ParseInt(text, 10, 64)
	switch {
	case strings.Trim(digits, "0123456789") == "" && (err == nil || errors.Is(err, strconv.ErrRange)) && n >= least:
		return n, true, nil
	case least == math.MinInt64:
		return 0, false, badParameter(name, "must be an integer")
	}
	return 0, false, badParameter(name, fmt.Sprintf("must be an integer, %d or more", least))
}

const aboutLimit = "The most items that the page may have."

// Limit reads the page size, a positive integer. It may be above the maximum,
// which the collection then applies.
func (p *Params) Limit(name string) error {
	n, _, err := p.Int(name, 1)
	if values := p.read(name, paging); err != nil && len(values) > 1 {
		n, err = p.limitOverMaximum(values, err)
	}
	p.limitName = name
	p.Paging.Limit = int(min(n, math.MaxInt32))
	p.notes.describe(name, kindLimit, aboutLimit)
	return err
}

// limitOverMaximum lets sizes differ if all are cut to the maximum, as when a client
// adds its own to a link, which has the one that applied. Otherwise it returns fault.
func (p *Params) limitOverMaximum(values []string, fault error) (largest int64, _ error) {
	for _, value := range values {
		n, err := strconv.ParseUint(value, 10, 63)
		if err != nil || int64(n) < int64(p.Settings.MaxLimit) {
			return 0, fault
		}
		largest = max(largest, int64(n))
	}
	return largest, nil
}

// Offset reads the number of rows to skip.
func (p *Params) Offset(name string) (err error) {
	p.Paging.Offset, _, err = p.Int(name, 0)
	p.notes.describe(name, kindPosition, "The number of items to skip.")
	return err
}

// Start reads a token that carries its own direction.
func (p *Params) Start(name string) error {
	p.notes.describe(name, kindPosition, "A token from another page, with the same filters and sort. Without one, the page is the first.")
	return p.token(name, "Start", &p.Paging.Start)
}

// After reads a token that the page comes after.
func (p *Params) After(name string) error {
	p.notes.describe(name, kindPosition, "A token that the page comes right after.")
	return p.token(name, "After", &p.Paging.After)
}

// Before reads a token that the page comes before.
func (p *Params) Before(name string) error {
	p.notes.describe(name, kindPosition, "A token that the page comes right before.")
	return p.token(name, "Before", &p.Paging.Before)
}

func (p *Params) token(name, field string, dest *string) (err error) {
	p.hasTokens = true
	p.blame(field, name)
	*dest, err = p.Get(name)
	return err
}

// Sort adds a parameter's columns to the sort, and leaves it in links. convert,
// if not nil, turns one column into the form name or -name. A value that is sent
// twice counts once.
func (p *Params) Sort(name string, convert func(column string) (string, error)) error {
	if convert == nil {
		p.notes.describe(name, kindSort, "The order: names with commas between, each with a leading - if descending.")
	} else {
		p.notes.describe(name, kindSort, "The order.")
	}
	values := p.read(name, carried)
	for i, value := range values {
		if slices.Contains(values[:i], value) {
			continue
		}
		if err := checkText(name, value); err != nil {
			return err
		}
		p.blame("Sort", name)
		for column := range strings.SplitSeq(value, ",") {
			if convert != nil {
				var err error
				if column, err = convert(column); err != nil {
					return &Error{Code: codeInvalidSort, Parameter: name, Message: name + ": " + err.Error()}
				}
			}
			if p.Paging.Sort != "" {
				p.Paging.Sort += ","
			}
			p.Paging.Sort += cmp.Or(column, " ")
		}
	}
	return nil
}

// blame names the parameter that an error in a field of Paging is reported under.
func (p *Params) blame(field, name string) { p.fields[field] = name }

// NeedTotal says that the style's body always has a total.
func (p *Params) NeedTotal() { p.needsTotal = true }

// AppliedLimit returns the page size that the collection will apply, given what
// has been read so far. A style with page numbers needs it to find the offset.
func (p *Params) AppliedLimit() int {
	return min(cmp.Or(p.Paging.Limit, p.Settings.DefaultLimit), p.Settings.MaxLimit)
}
