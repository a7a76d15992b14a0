// Package fetch reads the rows of a page: it runs the statements, and takes each
// row's position from the server's bytes.
package fetch

import (
	"errors"
	"sync/atomic"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/scan"
	"github.com/pgseek/pgseek/internal/session"
)

// Prepared is all that is kept between calls for one base query in one order. It
// is safe for concurrent use.
type Prepared struct {
	Shape   *catalog.Shape
	Planner plan.Planner

	// The text layout serves any session, and is used once one has needed it.
	binary, text *layout
	needsText    atomic.Bool
}

// Prepare lays out the statements for a shape. With json, each row comes as one
// column of JSON.
func Prepare(shape *catalog.Shape, json bool) *Prepared {
	p := &Prepared{Shape: shape, binary: newLayout(shape, json, false), text: newLayout(shape, json, true)}
	p.needsText.Store(shape.TextResults)
	return p
}

func (p *Prepared) layout() *layout {
	if p.needsText.Load() {
		return p.text
	}
	return p.binary
}

// Reader reads one base query on one database, for the length of a call.
type Reader struct {
	*Prepared
	DB   session.DB
	Base catalog.Base

	Frozen bool   // DB reads a snapshot
	Stored *int64 // the number of rows, if the snapshot knows it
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

	// ErrPositionLost and ErrRowNotFound are exported by package pgstore.
	ErrPositionLost = errors.New("the token's position is lost")
	ErrRowNotFound  = errors.New("no row has that key")
)

// InputError is a client's mistake in a field of the request. Package pgstore
// turns it into its RequestError.
type InputError struct {
	Field string
	Err   error
}

func (e *InputError) Error() string { return e.Field + ": " + e.Err.Error() }
func (e *InputError) Unwrap() error { return e.Err }
