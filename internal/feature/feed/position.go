// Package feed reads rows by the transaction that wrote them, and misses no commit.
//
// Each row carries its writer's xid8. Once a transaction has ended, no row can
// gain its xid, so its rows can be read in key order at leisure: one that changes
// meanwhile takes a later writer's xid, and comes with that. A position is
// therefore the set of transactions whose rows have been given. One that is still
// open stays out of the set, and holds up no other.
package feed

import (
	"math"
	"slices"
	"strconv"

	"github.com/pgseek/pgseek/internal/position/value"
)

// Field is the name under which a mistake in a position is reported.
const Field = "Position"

// Transactions is a set of xids: those below Next, but for Open.
type Transactions struct {
	Next uint64   `json:"next"`
	Open []uint64 `json:"open,omitempty"` // ascending
}

func (t Transactions) has(xid uint64) bool {
	_, open := slices.BinarySearch(t.Open, xid)
	return xid < t.Next && !open
}

// Position is where a reader stands. The zero value is before every row. Its JSON
// is a stored format: see docs/reference/formats.md.
type Position struct {
	Order  string `json:"order"`
	Origin Origin `json:"origin"`

	// Sources is optional. A position without it gains it at the next read.
	Sources *Sources `json:"sources,omitempty"`

	// Transactions are those whose rows have been given.
	Transactions

	// Within is the last row given, if more of its writer's rows follow. That
	// writer is among the Transactions.
	Within value.Position `json:"within,omitempty"`
}

// window is the rows that one statement reads: those of some transactions that
// have ended. It is of one of three kinds.
type window struct {
	within value.Position // the rest of one writer's rows

	late []uint64 // those that were open at an earlier read

	from  uint64 // or those of fresh from here on
	fresh Transactions

	foundOn string // the server that knows them to have ended, if another may be asked for the rows
}

// last returns the greatest xid that w can hold.
func (w window) last() uint64 {
	switch {
	case w.within != nil:
		return writer(w.within)
	case w.late != nil:
		return slices.Max(w.late)
	}
	return w.fresh.Next - 1
}

// next returns what p lacks of the transactions that have ended, if anything.
//
// It goes no further than newest, the last writer with a row, because a crash can
// make the server hand out again the xids that left no trace on disk.
func (p *Position) next(ended Transactions, newest uint64) (w window, ok bool) {
	if len(p.Within) > 0 {
		// A replica may not have that writer's rows yet.
		return window{within: p.Within}, ended.has(writer(p.Within))
	}
	for _, xid := range p.Open {
		if ended.has(xid) {
			w.late = append(w.late, xid)
		}
	}
	if len(w.late) > 0 {
		return w, true
	}
	w.from, w.fresh.Next = p.Next, min(ended.Next, newest+1)
	for _, xid := range ended.Open {
		if xid >= p.Next && xid < w.fresh.Next {
			w.fresh.Open = append(w.fresh.Open, xid)
		}
	}
	return w, w.fresh.Next > p.Next
}

// advance moves p through w: as far as the row last if another follows it, and
// otherwise to the end.
func (p *Position) advance(w window, last, following value.Position) {
	through := uint64(math.MaxUint64 - 1)
	if p.Within = nil; following != nil {
		if through = writer(last); through == writer(following) {
			p.Within = last
		}
	}
	switch {
	case w.within != nil:
	case w.late != nil:
		p.Open = slices.DeleteFunc(slices.Clone(p.Open), func(xid uint64) bool { return xid <= through && slices.Contains(w.late, xid) })
	default:
		p.Next = min(w.fresh.Next, through+1)
		passed, _ := slices.BinarySearch(w.fresh.Open, p.Next)
		p.Open = slices.Concat(p.Open, w.fresh.Open[:passed])
	}
}

// writer returns the xid that a row's position begins with.
func writer(p value.Position) uint64 {
	xid, _ := strconv.ParseUint(string(p[0][1:]), 10, 64) // the column's type has been checked
	return xid
}
