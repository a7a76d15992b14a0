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
	"fmt"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/column"
	"github.com/pgseek/pgseek/internal/session"
)

// ErrChanges is pgstore.ErrSortChanges.
var ErrChanges = errors.New("its value changes by itself, so pages would repeat and skip rows")

// Detector tries one base query in one order, and remembers what it found. Its
// zero value is ready, and it is safe for concurrent use.
type Detector struct {
	found   atomic.Pointer[finding]
	flights session.Flights[struct{}]
}

// finding is the outcome of a trial. The zero value is a steady order.
type finding struct {
	aging *column.Error // the order follows the clock

	// inTransaction says that the clock stood still, so that a view or a function
	// which reads it would not have shown.
	inTransaction bool
}

// Check returns an error if base's order differs from one reading to the next.
// If it only follows the clock, aging is the error to give once that has moved.
// Both match [ErrChanges].
func (d *Detector) Check(ctx context.Context, db session.DB, base catalog.Base) (aging *column.Error, err error) {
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
	var f *finding
	try := func(db session.DB) (err error) {
		f, err = trial(ctx, db, base, inside)
		return err
	}
	if inside {
		err = session.Scratch(ctx, db, nil, try) // which lets go of the sample's row locks
	} else {
		err = try(db)
	}
	// A server that cannot run the trial may still run the page.
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Code != session.QueryCanceled && pgErr.Code != session.FailedTransaction {
		f, err = &finding{}, nil
	}
	if f == nil {
		return nil, err
	}
	d.found.Store(f)
	return f.aging, err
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

// trial reads a sample of base's rows. It returns nil if they settle nothing.
func trial(ctx context.Context, db session.DB, base catalog.Base, inTransaction bool) (*finding, error) {
	suspect, err := isSuspect(ctx, db, base)
	if err != nil {
		return nil, err
	} else if !suspect {
		return &finding{}, nil
	}

	// One statement has one snapshot, so no writer can explain a change in it.
	// A row that crosses a deadline changes in one second, but not in the next too.
	seen, err := sample(ctx, db, base, 0, 0, 1, 2)
	if err != nil {
		return nil, err
	}
	if term := changesThroughout(base.Shape, seen[:2]); term >= 0 {
		return nil, refusal(base, term, "pass a seed as an argument, as in md5(id::text || $1), or use copied snapshots")
	}
	const passTheTime = "pass the time as an argument in place of now(), the same for the whole walk, or use copied snapshots"
	if term := changesThroughout(base.Shape, seen[1:]); term >= 0 {
		return &finding{aging: refusal(base, term, passTheTime)}, nil
	}
	switch {
	case !seen[0].telling(base.Shape):
		return nil, nil
	case inTransaction:
		return &finding{inTransaction: true}, nil
	}

	// A view or a function can read the clock too. A writer could change a row
	// between two statements, but hardly between each two of many.
	const readings = 8
	seen = seen[:1]
	for len(seen) < readings {
		next, err := sample(ctx, db, base, 0)
		if err != nil {
			return nil, err
		}
		if seen = append(seen, next...); changesThroughout(base.Shape, seen) < 0 {
			return &finding{}, nil
		}
	}
	return &finding{aging: refusal(base, changesThroughout(base.Shape, seen), passTheTime)}, nil
}

func refusal(base catalog.Base, term int, cure string) *column.Error {
	return &column.Error{Column: base.Order[term].Name, Err: fmt.Errorf("%w; %s", ErrChanges, cure)}
}
