package plan

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/lru"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
)

const (
	// maxOutcomes bounds the texts that one base is settled into. A call with yet another
	// outcome is read as the base was written.
	maxOutcomes = 256
	// maxClasses bounds the answers that are kept for one base.
	maxClasses = 4096
)

// switches is what is known of a text's conditions on its arguments.
//
// Only the server says what a switch comes to. Its answer is kept for a class of
// arguments, such as "not NULL", and is then a guess, which the settled base's gate tests.
type switches struct {
	*rewrite.Switched

	mu      sync.Mutex
	answers map[question]answer
	settled map[rewrite.Outcome]*settlement
	orders  *lru.Cache[rewrite.Outcome, rewrite.Settled]
}

type question struct {
	index int
	class string
	open  bool // no earlier answer will do
}

type answer uint8

const (
	isFalse answer = iota + 1
	isTrue
	varies // within the class, so that each call must ask
)

type settlement struct {
	rewrite.Settled
	shape *catalog.Shape
}

func switchesOf(base catalog.Base) *switches {
	found := rewrite.SwitchesOf(base.Rewritable())
	if found == nil {
		return nil
	}
	return &switches{Switched: found, answers: map[question]answer{}, settled: map[rewrite.Outcome]*settlement{}, orders: lru.New[rewrite.Outcome, rewrite.Settled](maxOutcomes)}
}

// questions returns one for each of the first n switches.
func (s *switches) questions(args []any, n int) (questions []question, exact bool) {
	questions, exact = make([]question, n), true
	for i, sw := range s.Switches[:n] {
		questions[i].index = i
		for _, param := range sw.Params {
			class, one := basequery.Class(args[param-1], s.Literals)
			if sw.NullTest && basequery.Present(args[param-1]) {
				class, one = "present", true
			}
			questions[i].open = questions[i].open || sw.Subtle && !one
			if exact = exact && one; questions[i].class != "" {
				class = questions[i].class + "\x00" + class
			}
			questions[i].class = class
		}
	}
	return questions, exact
}

func (s *switches) recall(questions []question) (on rewrite.Outcome, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, q := range questions {
		switch s.answers[q] {
		case isTrue:
			on |= 1 << i
		case isFalse:
		default:
			return 0, false
		}
	}
	return on, true
}

// learn asks the server.
func (s *switches) learn(ctx context.Context, db session.DB, base catalog.Base, questions []question) (on rewrite.Outcome, err error) {
	conditions := make([]string, len(questions))
	for i := range questions {
		conditions[i] = s.Switches[i].SQL
	}
	truths, err := Ask(ctx, db, base, conditions)
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, truth := range truths {
		now := isFalse
		if truth {
			now, on = isTrue, on|1<<i
		}
		if was, known := s.answers[questions[i]]; known && was != now || questions[i].open {
			s.answers[questions[i]] = varies
		} else if len(s.answers) < maxClasses {
			s.answers[questions[i]] = now
		}
	}
	return on, err
}

// askInTurn asks the first n switches one by one. One that fails for these arguments counts
// as false, since the CASE may not come to it. If it does, the page fails as the base would.
func (s *switches) askInTurn(ctx context.Context, db session.DB, base catalog.Base, n int) (on rewrite.Outcome, err error) {
	for i, sw := range s.Switches[:n] {
		truths, err := Ask(ctx, db, base, []string{sw.SQL})
		if err != nil && (i == 0 || !isDataError(err)) {
			return 0, err
		} else if err == nil && truths[0] {
			on |= 1 << i
		}
	}
	return on, nil
}

func isDataError(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && strings.HasPrefix(pgErr.Code, "22")
}

// Ask returns whether each of some conditions on base's arguments and types is true.
func Ask(ctx context.Context, db session.DB, base catalog.Base, conditions []string) (truths []bool, err error) {
	var array string
	err = session.Try(ctx, db, func(db session.DB) error {
		return session.ScanOne(ctx, db, []any{&array}, base.Mark(rewrite.Asking(base.SQL, conditions)), base.Args...)
	})
	if err != nil {
		return nil, err
	}
	for element := range strings.SplitSeq(strings.Trim(array, "{}"), ",") {
		truths = append(truths, element == "t")
	}
	if len(truths) != len(conditions) {
		return nil, fmt.Errorf("%d conditions were answered with %q", len(conditions), array)
	}
	return truths, nil
}

// settlement returns the base for an outcome, or nil if it is not to be settled.
func (s *switches) settlement(on rewrite.Outcome, shape *catalog.Shape) *settlement {
	s.mu.Lock()
	defer s.mu.Unlock()
	found, known := s.settled[on]
	if !known && len(s.settled) < maxOutcomes {
		if own := s.Settle(on); own.SQL != "" {
			found = &settlement{own, shape.Without(own.Idle)}
		}
		s.settled[on] = found
	}
	return found
}

// reading is a base as its pages are read: narrowed, and perhaps settled.
type reading struct {
	base catalog.Base
	text *text

	idle    uint64 // the terms of the order that it has dropped
	guessed bool   // its gate may be false
}

// inquiry says when the server is asked for the outcome of the switches.
type inquiry uint8

const (
	ifUnknown inquiry = iota
	always
	never
)

func (p *Planner) asWritten(base catalog.Base) reading {
	base = narrowed(base)
	return reading{base: base, text: p.textOf(base)}
}

func (p *Planner) reading(ctx context.Context, db session.DB, base catalog.Base, when inquiry) reading {
	written := p.asWritten(base)
	s := written.text.switches
	// Citus plans for each call's arguments in any case, and refuses a gate beside an outer join.
	if s == nil || !p.allows("settled") || base.Server.Citus {
		return written
	}
	questions, exact := s.questions(written.base.Args, len(s.Switches))
	on, known := s.recall(questions)
	if when == always || !known && when != never {
		var err error
		on, err = s.learn(ctx, db, written.base, questions)
		known = err == nil // if the arguments are at fault, the page will say so
	}
	if !known {
		return written
	}
	return p.settledAs(written, on, !exact)
}

func (p *Planner) settledAs(written reading, on rewrite.Outcome, guessed bool) reading {
	base := written.base
	found := written.text.switches.settlement(on, base.Shape)
	if found == nil {
		return written
	}
	base.Query, base.SQL, base.Gate, base.Shape = nil, found.SQL, found.Gate, found.shape
	return reading{base, p.textOf(base), found.Idle, guessed}
}

// Settled returns base as its pages are read. It can be given to p's other methods, but
// its order may have fewer terms than a request's.
func (p *Planner) Settled(ctx context.Context, db session.DB, base catalog.Base) catalog.Base {
	return p.reading(ctx, db, base, ifUnknown).base
}

// Order says what base's arguments make of an order that has a switched CASE: which arms
// it takes, or "" if it has none, and which of its terms are then NULL. Unlike a page's,
// this answer is no guess, and it does not depend on the forms that are allowed.
func (p *Planner) Order(ctx context.Context, db session.DB, base catalog.Base) (arms string, idle uint64, err error) {
	written := p.asWritten(base)
	s := written.text.switches
	if s == nil || !s.Switches[0].Sorts {
		return "", 0, nil
	}
	n := slices.IndexFunc(s.Switches, func(sw rewrite.Switch) bool { return !sw.Sorts })
	if n < 0 {
		n = len(s.Switches)
	}
	questions, exact := s.questions(written.base.Args, n)
	on, known := s.recall(questions)
	if !known || !exact {
		if on, err = s.learn(ctx, db, written.base, questions); isDataError(err) {
			on, err = s.askInTurn(ctx, db, written.base, n)
		}
		if err != nil {
			return "", 0, fmt.Errorf("base query: %w", err)
		}
	}
	order, known := s.orders.Get(on)
	if !known {
		order = s.Settle(on)
		s.orders.Put(on, rewrite.Settled{Arms: order.Arms, Idle: order.Idle})
	}
	return order.Arms, order.Idle, nil
}
