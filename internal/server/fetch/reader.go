// Package fetch reads the rows of a page: it runs the statements, and takes each
// row's position from the server's bytes.
package fetch

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/position/token"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/drift"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/scan"
	"github.com/pgseek/pgseek/internal/server/session"
)

// Prepared is all that is kept between calls for one base query in one order. It
// is safe for concurrent use.
type Prepared struct {
	Shape   *catalog.Shape
	Planner plan.Planner
	Drift   drift.Detector

	// ListsAsWritten says that the base's IN lists must not be made arrays.
	ListsAsWritten bool

	json    bool
	layouts [1 << variants]atomic.Pointer[layout]
	needed  atomic.Uint32 // the bits of a variant that every statement has
	atEnd   atomic.Bool   // the last seek reached the end, as a poll does

	confirmed atomic.Int64 // when the order was last found to be the same, in Unix nanoseconds
}

// Prepare readies a shape for reading. With json, each row comes as one column
// of JSON.
func Prepare(shape *catalog.Shape, json bool) *Prepared {
	p := &Prepared{Shape: shape, json: json}
	if shape.Server.TextResults {
		p.needed.Or(uint32(textResults))
	}
	if hasOwnOperators(shape) {
		p.needed.Or(uint32(guardTypes))
	}
	return p
}

func hasOwnOperators(shape *catalog.Shape) bool {
	return slices.ContainsFunc(shape.Terms, func(t catalog.Term) bool { return t.OwnOperators })
}

func (p *Prepared) layout(v variant) *layout {
	if p.layouts[v].Load() == nil {
		p.layouts[v].CompareAndSwap(nil, newLayout(p.Shape, p.json, v))
	}
	return p.layouts[v].Load()
}

// MayHaveOtherOrder reports whether the catalog could now give the same sort
// another OrderID. It is false for a second after [Prepared.ConfirmOrder], so
// that a client with a wrong token cannot keep the catalog busy.
func (p *Prepared) MayHaveOtherOrder() bool {
	return (p.Shape.KeyFound || hasOwnOperators(p.Shape)) && time.Since(time.Unix(0, p.confirmed.Load())) > time.Second
}

// ConfirmOrder notes that the catalog has just given the same OrderID again.
func (p *Prepared) ConfirmOrder() { p.confirmed.Store(time.Now().UnixNano()) }

// Reader reads one base query on one database, for the length of a call.
type Reader struct {
	*Prepared
	DB   session.DB
	Base catalog.Base

	Cached bool   // the shape was learnt before this call, or on another session
	Frozen bool   // DB reads a snapshot
	Stored *int64 // the number of rows, if the snapshot knows it

	edgesOnly bool // of the request that is being read

	Order token.Order // as the arguments make it
}

// Described returns r with what has been learnt of its base.
func (r Reader) Described(ctx context.Context, p *Prepared) (_ Reader, err error) {
	r.Prepared, r.Base = p, r.Base.Shaped(p.Shape)
	r.Order = token.Order{Terms: p.Shape.Order, ID: p.Shape.OrderID}
	r.Order.Arms, r.Order.Idle, err = p.Planner.Order(ctx, r.DB, r.Base)
	return r, err
}

// Sink takes a page's rows. [scan.Items] is one.
type Sink interface {
	Start(rows pgx.Rows, layout *scan.Layout, n int) error
	Scan() error
	Reverse()
}

var (
	// ErrStale means that a result is not what the shape led one to expect.
	ErrStale = errors.New("the base query's columns have changed")

	// ErrPositionLost is pgstore.ErrPositionLost.
	ErrPositionLost = errors.New("the token's position is lost")

	// ErrRowNotFound is pgstore.ErrRowNotFound.
	ErrRowNotFound = errors.New("no row has that key")
)

// InputError is a client's mistake in a field of the request. Package pgstore
// turns it into its RequestError.
type InputError struct {
	Field string
	Err   error
}

func (e *InputError) Error() string { return e.Field + ": " + e.Err.Error() }
func (e *InputError) Unwrap() error { return e.Err }
