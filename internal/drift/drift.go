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

// Detector tries one base query in one order, and remembers that it is steady.
// Its zero value is ready, and it is safe for concurrent use.
type Detector struct {
	state   atomic.Int32
	flights session.Flights[struct{}]
}

const (
	untried             = iota
	steadyInTransaction // where now() stands still
	steady
)

// Check returns a *column.Error that matches [ErrChanges] if base's order drifts.
func (d *Detector) Check(ctx context.Context, db session.DB, base catalog.Base) error {
	if d.settled(db) || allStored(base.Shape) {
		return nil
	}
	defer d.flights.Join(ctx, db, struct{}{})()
	if d.settled(db) {
		return nil
	}
	inside, err := session.InTransaction(ctx, db)
	if err != nil {
		return err
	}
	state := int32(untried)
	try := func(db session.DB) (err error) {
		state, err = trial(ctx, db, base, inside)
		return err
	}
	if inside {
		err = session.Scratch(ctx, db, nil, try) // which lets go of the sample's row locks
	} else {
		err = try(db)
	}
	// A server that cannot run the trial may still run the page.
	if _, refused := errors.AsType[*pgconn.PgError](err); refused {
		state, err = steady, nil
	}
	d.state.Store(state)
	return err
}

func (d *Detector) settled(db session.DB) bool {
	state := d.state.Load()
	return state == steady || state == steadyInTransaction && !session.IsPool(db)
}

func allStored(shape *catalog.Shape) bool {
	for _, t := range shape.Terms {
		if !t.Stored {
			return false
		}
	}
	return true
}

// trial returns the state that a sample of base's rows puts a Detector in.
func trial(ctx context.Context, db session.DB, base catalog.Base, inTransaction bool) (int32, error) {
	suspect, err := isSuspect(ctx, db, base)
	if err != nil {
		return untried, err
	} else if !suspect {
		return steady, nil
	}

	// One statement has one snapshot, so no writer can explain a change in it.
	// A row that crosses a deadline changes in one second, but not in the next too.
	seen, err := sample(ctx, db, base, 0, 0, 1, 2)
	if err != nil {
		return untried, err
	}
	if term := changesThroughout(base.Shape, seen[:2]); term >= 0 {
		return untried, refusal(base, term, "pass a seed as an argument, as in md5(id::text || $1), or use copied snapshots")
	}
	const passTheTime = "pass the time as an argument in place of now(), the same for the whole walk, or use copied snapshots"
	if term := changesThroughout(base.Shape, seen[1:]); term >= 0 {
		return untried, refusal(base, term, passTheTime)
	}
	switch {
	case !seen[0].telling(base.Shape):
		return untried, nil
	case inTransaction:
		return steadyInTransaction, nil
	}

	// A view or a function can read the clock too. A writer could change a row
	// between two statements, but hardly between each two of many.
	const readings = 8
	seen = seen[:1]
	for len(seen) < readings {
		next, err := sample(ctx, db, base, 0)
		if err != nil {
			return untried, err
		}
		if seen = append(seen, next...); changesThroughout(base.Shape, seen) < 0 {
			return steady, nil
		}
	}
	return untried, refusal(base, changesThroughout(base.Shape, seen), passTheTime)
}

func refusal(base catalog.Base, term int, cure string) error {
	return &column.Error{Column: base.Order[term].Name, Err: fmt.Errorf("%w; %s", ErrChanges, cure)}
}
