package rewrite

import (
	"hash/maphash"
	"slices"
	"sync/atomic"

	"github.com/pgseek/pgseek/internal/sql/bind"
)

// Unaided returns the form and the fences for a caller that has no catalog, and so
// knows only what the text proves. With split, it takes each index to exist that a
// list or an OR needs; those are the form's Scans.
func Unaided(sql string, order []Term, split bool) (Form, Fences) {
	slot := &recent[(maphash.String(seed, sql)+maphash.Comparable(seed, order[0]))%uint64(len(recent))]
	known := slot.Load()
	if known == nil || known.sql != sql || known.split != split || !slices.Equal(known.order, order) {
		if known = unaided(sql, order, split); len(sql) <= maxRecentLen {
			slot.Store(known)
		}
	}
	return known.form, known.fences
}

func unaided(sql string, order []Term, split bool) *choice {
	c := &choice{sql: sql, order: order, split: split}
	q, _ := bind.Bind(sql, nil)
	for i, t := range order {
		if DistanceOf(q, sql, t.SQL, nil) == bind.SeenDistance {
			c.fences |= 1 << i
		}
	}
	forms := Forms(Base{SQL: sql, Order: order, Fences: c.fences})
	c.form = forms[len(forms)-1]
	if i := slices.IndexFunc(forms, func(f Form) bool {
		return split && f.Guard == "" && !f.Looks && slices.ContainsFunc(f.Scans, func(s Scan) bool { return s.split }) &&
			!slices.ContainsFunc(f.Scans, func(s Scan) bool { return s.Table == nil })
	}); i >= 0 {
		c.form = forms[i]
	}
	return c
}

// recent saves reading the same SQL for every page.
var (
	recent [256]atomic.Pointer[choice]
	seed   = maphash.MakeSeed()
)

const maxRecentLen = 4 << 10

type choice struct {
	sql   string
	order []Term
	split bool

	form   Form
	fences Fences
}
