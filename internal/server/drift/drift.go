// Package drift finds sorts whose values change by themselves, such as random()
// or a score that decays with now(). A position in such an order means nothing,
// and a walk would repeat and skip rows.
//
// What a function is declared to be does not settle it: due_at < now() is steady
// enough, and so are most functions that were left VOLATILE. So the plan only
// says which sorts to try, and a sample of rows read several times decides.
package drift

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
)

// ErrChanges is pgstore.ErrSortChanges.
var ErrChanges = errors.New("its value changes by itself, so pages would repeat and skip rows")

// Detector tries one base query in one order, and remembers what it found. Its
// zero value is ready, and it is safe for concurrent use.
type Detector struct {
	found      atomic.Pointer[finding]
	unfinished atomic.Pointer[progress]
	flights    session.Flights[struct{}]
}

// Aging says that an order follows the clock.
type Aging struct {
	Err error // to give once the clock has moved a row past a position

	// Partly says that some rows stand still, and so do not show that others moved.
	Partly bool
	// ByChance says that the trial could not rule chance out. A row that still ends a
	// page then shows nothing.
	ByChance bool
}

// finding is the outcome of a trial. The zero value is a steady order.
type finding struct {
	aging *Aging

	// inTransaction says that the clock stood still, so that a view or a function
	// which reads it would not have shown.
	inTransaction bool
}

// Check returns an error if base's order differs from one reading to the next.
// If it only follows the clock, aging says so. Both errors match [ErrChanges].
func (d *Detector) Check(ctx context.Context, db session.DB, base catalog.Base) (aging *Aging, err error) {
	if allStored(base.Shape) {
		return nil, nil
	}
	if f := d.known(db); f != nil {
		return f.aging, nil
	}
	defer d.flights.Join(ctx, db, struct{}{})()
	if f := d.known(db); f != nil {
		return f.aging, nil
	}
	inside, err := session.InTransaction(ctx, db)
	if err != nil {
		return nil, err
	}
	p := d.unfinished.Swap(nil)
	if p == nil {
		p = new(progress)
	}
	f, err := trial{db, base, inside, p, new(int)}.run(ctx)
	if err != nil && ctx.Err() != nil {
		d.unfinished.Store(p)
	}
	// A server that cannot run the trial may still run the page. Its error can be
	// this caller's alone, and so is no finding unless the SQL itself is at fault.
	if session.ServerError(err, session.FeatureNotSupported) != nil {
		f, err = &finding{}, nil
	} else if refusedByServer(ctx, err) {
		return nil, nil
	}
	if f == nil {
		return nil, err
	}
	d.found.Store(f)
	return f.aging, err
}

// refusedByServer reports whether err ends one statement, and not the request.
func refusedByServer(ctx context.Context, err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code != session.FailedTransaction && ctx.Err() == nil
}

func (d *Detector) known(db session.DB) *finding {
	if f := d.found.Load(); f != nil && (!f.inTransaction || !session.IsPool(db)) {
		return f
	}
	return nil
}

func allStored(shape *catalog.Shape) bool {
	for _, t := range shape.Terms {
		if !t.Stored {
			return false
		}
	}
	return true
}
