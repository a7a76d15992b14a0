package rewrite

import (
	"hash/maphash"
	"slices"
	"sync/atomic"
)

// Unaided returns the best form for a caller that cannot ask the server. That
// form calls no unknown function twice, and has nothing that a server may
// refuse. If it needs indexes, its statement looks for them as it runs, and
// without them runs the wrap.
func Unaided(sql string, args []any, p Page) Form {
	c := unaided(sql, args, p)
	c.form.checks = c.checks
	return c.form
}

// Assumed is [Unaided] for a caller that sees to the indexes. It returns them.
func Assumed(sql string, args []any, p Page) (Form, []Index) {
	c := unaided(sql, args, p)
	return c.form, c.indexes
}

// choice is a form that needs no server.
type choice struct {
	form    Form
	indexes []Index
	checks  []string // the form's, and that the indexes exist
}

func unaided(sql string, args []any, p Page) choice {
	all := recall(sql, p.Order)
	for _, c := range all[:len(all)-1] {
		e, isArray := c.form.rows.(elements)
		if p.Access.Unindexed <= 0 && !p.Access.Remote && (!isArray || e.count(LengthsOf(args)) <= maxParts) {
			return c
		}
	}
	return all[len(all)-1]
}

func choices(sql string, order []Term) []choice {
	var all []choice
	for _, form := range Forms(sql, order) {
		if form.Needs != Nothing && (form.Needs != Indexes || form.refusable || len(form.Functions) > 0) {
			continue
		}
		if indexes, ok := form.indexes(order); ok {
			c := choice{form, indexes, form.checks}
			for _, index := range indexes {
				c.checks = appendNew(c.checks, index.exists())
			}
			all = append(all, c)
		}
	}
	return all
}

// recent saves reading the same SQL for every page.
var (
	recent [256]atomic.Pointer[recalled]
	seed   = maphash.MakeSeed()
)

const maxRecentLen = 4 << 10

type recalled struct {
	sql     string
	order   []Term
	choices []choice
}

func recall(sql string, order []Term) []choice {
	slot := &recent[(maphash.String(seed, sql)+maphash.Comparable(seed, order[0]))%uint64(len(recent))]
	if known := slot.Load(); known != nil && known.sql == sql && slices.Equal(known.order, order) {
		return known.choices
	}
	all := choices(sql, order)
	if len(sql) <= maxRecentLen {
		slot.Store(&recalled{sql, order, all})
	}
	return all
}
