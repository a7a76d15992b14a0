package drift

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
)

// trial reads some of a base's rows several times. Until a value has changed, no
// statement runs the base more than once, so each costs about as much as a page.
type trial struct {
	db            session.DB
	base          catalog.Base
	inTransaction bool

	*progress
	asked *int // how many statements it has needed
}

// progress is what the server has said in a trial. If the caller's time runs out, the
// next goes on from there.
type progress struct {
	root    *plan.Node
	suspect bool // the plan has been found so

	args     string // those that the readings were made with
	readings []string
}

// run returns nil if the rows settle nothing.
func (t trial) run(ctx context.Context) (*finding, error) {
	if t.root == nil {
		root, err := t.explain(ctx)
		if err != nil {
			return nil, err
		}
		t.root = &root
	}
	if !t.suspect {
		var err error
		if t.suspect, err = t.isSuspect(ctx, *t.root); err != nil {
			return nil, err
		} else if !t.suspect {
			return &finding{}, nil
		}
	}
	if args := fmt.Sprint(t.inTransaction, t.base.Args); t.args != args {
		t.args, t.readings = args, nil
	}
	root := *t.root
	f, err := t.watch(ctx, sample{})
	if err != nil || f != nil && f.aging != nil {
		return f, err
	}

	// Only a few rows may move, such as the newest. Where a page reads them all,
	// so can the search for those.
	second, terms := sample{highest: true}, len(t.base.Order)
	if root.DrivenBy(func(n plan.Node) bool { return n.Is("Sort") && len(n.SortKey) >= terms }) && !root.Has(func(n plan.Node) bool { return n.Is("LockRows") }) {
		switch buckets, err := t.changedBuckets(ctx); {
		case refusedByServer(ctx, err):
		case err != nil:
			return nil, err
		case len(buckets) == 0:
			return f, nil
		default:
			second = sample{buckets: buckets}
		}
	}
	other, err := t.watch(ctx, second)
	if other == nil && err == nil {
		return f, nil
	}
	if other != nil && other.aging != nil {
		other.aging.Partly = true
	}
	return other, err
}

// watch reads a sample until none of its rows has changed each time. It returns
// nil if the sample settles nothing.
func (t trial) watch(ctx context.Context, s sample) (*finding, error) {
	// Each reading puts the clock a second on. A row that crosses a deadline changes
	// once, and a writer could change one between two readings, but hardly between
	// each two of many.
	const readings = 8
	var seen []reading
	settled := true
	for len(seen) < readings {
		next, err := t.read(ctx, s, len(seen))
		if err != nil {
			return nil, err
		}
		if seen = append(seen, next...); len(seen) == 1 {
			continue
		}
		if changesThroughout(t.base.Shape, seen) < 0 {
			if !settled || !seen[0].telling(t.base.Shape) {
				return nil, nil
			}
			return &finding{inTransaction: t.inTransaction}, nil
		}
		if len(seen) > 2 {
			continue
		}
		// One statement has one snapshot and one clock, so only chance changes a value in it.
		twice, err := t.read(ctx, s, 0, 0)
		if refusedByServer(ctx, err) {
			settled = false
		} else if err != nil {
			return nil, err
		} else if term := changesThroughout(t.base.Shape, twice); term >= 0 {
			return nil, t.refusal(term, "pass a seed as an argument, as in md5(id::text || $1), or use copied snapshots")
		}
	}
	const passTheTime = "pass the time as an argument in place of now(), the same for the whole walk, or use copied snapshots"
	term := changesThroughout(t.base.Shape, seen)
	return &finding{aging: &Aging{Err: t.refusal(term, passTheTime), Partly: someStandStill(seen, term), ByChance: !settled}}, nil
}

func (t trial) refusal(term int, cure string) error {
	return &column.Error{Column: t.base.Order[term].Name, Err: fmt.Errorf("%w; %s", ErrChanges, cure)}
}

// ask calls fn so that the caller's transaction keeps neither a failure nor a row's lock.
func (t trial) ask(ctx context.Context, fn func(session.DB) error) error {
	if t.inTransaction {
		return session.Scratch(ctx, t.db, nil, fn)
	}
	return fn(t.db)
}

// askJSON runs a statement that holds the base, and gives one value of JSON as text.
func (t trial) askJSON(ctx context.Context, dest any, sql string, args []any) error {
	if *t.asked == len(t.readings) {
		var text string
		if err := t.ask(ctx, func(db session.DB) error { return session.ScanOne(ctx, db, []any{&text}, t.base.Mark(sql), args...) }); err != nil {
			if ctx.Err() == nil {
				t.args = "\x00" // the next trial may not be refused this one, and so must start anew
			}
			return err
		}
		t.readings = append(t.readings, text)
	}
	text := t.readings[*t.asked]
	*t.asked++
	return json.Unmarshal([]byte(text), dest)
}
