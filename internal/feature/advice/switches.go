package advice

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Setting is a base with arguments that set its switches in one way.
type Setting struct {
	catalog.Base
	When string // what holds of them

	// MadeUp says that a filter is on by a value that the user did not give. It stands for
	// any value, so what the statistics or the partitions' bounds say of it counts for nothing.
	MadeUp bool
}

// Settings returns base as it is given; with no optional filter on; and with each one
// alone. Each of those comes in each order that the base's CASE can choose. Filters that
// are on together can share the index of any one, where an index for each combination
// would be more than a table can bear.
func Settings(ctx context.Context, db session.DB, base catalog.Base) (settings []Setting, err error) {
	given := base
	if base.SQL, base.Args, err = basequery.Of(base.Query).Narrowed().ToSql(); err != nil {
		return nil, err
	}
	base.Query = nil
	p := panel{Switched: rewrite.SwitchesOf(base.Rewritable()), db: db, base: base}
	if p.Switched == nil {
		return []Setting{{Base: given}}, nil
	}
	own := position{args: base.Args}
	if own.on, err = p.ask(ctx, own.args); err != nil {
		return nil, err
	}
	knobs := p.knobs()
	for i := range knobs {
		if err := p.turn(ctx, &knobs[i], own); err != nil {
			return nil, err
		}
	}
	seen := map[string]bool{}
	for i, at := range p.positions(knobs, own) {
		settled := p.Settle(at.on)
		text := p.plain(settled)
		unsorted := settled.Idle != 0 && base.Without(settled.Idle).Order[0].Key // a value that no arm is for
		if !seen[text] && (i == 0 || !unsorted) {
			seen[text], base.Args = true, at.args
			settings = append(settings, Setting{base, p.describe(at.on), at.madeUp})
		}
	}
	return settings, nil
}

// panel is a base's switches.
type panel struct {
	*rewrite.Switched
	db   session.DB
	base catalog.Base
}

// position is arguments, and what they make of the switches.
type position struct {
	args   []any
	on     rewrite.Outcome
	madeUp bool // as in [Setting]
}

// knob is some arguments, and the switches that depend on them and on no others.
type knob struct {
	params    []int
	switches  rewrite.Outcome
	sorts     bool
	positions []position // one for each outcome of those
}

// with returns at with k's arguments as they are in another position.
func (at position) with(k knob, other position) position {
	at.args, at.on = slices.Clone(at.args), at.on&^k.switches|other.on&k.switches
	at.madeUp = at.madeUp || other.madeUp
	for _, n := range k.params {
		at.args[n-1] = other.args[n-1]
	}
	return at
}

func (p panel) knobs() (knobs []knob) {
	for i, sw := range p.Switches {
		k := knob{params: slices.Clone(sw.Params), switches: 1 << i, sorts: sw.Sorts}
		knobs = slices.DeleteFunc(knobs, func(other knob) bool {
			shares := slices.ContainsFunc(other.params, func(n int) bool { return slices.Contains(sw.Params, n) })
			if shares {
				k = knob{params: append(k.params, other.params...), switches: k.switches | other.switches, sorts: k.sorts || other.sorts}
			}
			return shares
		})
		slices.Sort(k.params)
		k.params = slices.Compact(k.params)
		knobs = append(knobs, k)
	}
	return knobs
}

// samples are what an argument may need to be for a switch to go the other way. The server
// refuses those that are not of its type.
var samples = []any{"{1,2}", "1", "0", "2000-01-01", sampleUUID + "1", "", nil, "{}",
	"{2000-01-01,2000-01-02}", "{" + sampleUUID + "1," + sampleUUID + "2}", "127.0.0.1"}

const sampleUUID = "00000000-0000-0000-0000-00000000000"

// turn finds k's positions, by trying values.
func (p panel) turn(ctx context.Context, k *knob, own position) error {
	const maxTries = 512
	tries := [][]any{own.args}
	for _, n := range k.params {
		for _, args := range tries {
			for _, value := range append(p.literals(n), samples...) {
				if len(tries) < maxTries {
					tries = append(tries, slices.Replace(slices.Clone(args), n-1, n, value))
				}
			}
		}
	}
	k.positions = []position{own}
	for _, args := range tries[1:] {
		on, err := p.ask(ctx, args)
		if refusal(err) != nil {
			continue
		} else if err != nil {
			return err
		}
		// NULL or an empty list may turn a filter off. If it turns one on, there is nothing to check.
		empty := slices.ContainsFunc(k.params, func(n int) bool { text, _ := args[n-1].(string); return text == "{}" || args[n-1] == nil }) && p.size(on) > p.size(own.on)
		if !empty && !slices.ContainsFunc(k.positions, func(at position) bool { return (at.on^on)&k.switches == 0 }) {
			// The filter may cast a value that its switch takes as text.
			if _, err := (statement{sql: p.base.Mark(p.base.SQL), args: args}).planned(ctx, tables{db: p.db}, nil); refusal(err) != nil {
				continue
			} else if err != nil {
				return err
			}
			k.positions = append(k.positions, position{args, on, !k.sorts && p.size(on) > p.size(own.on)})
		}
		if len(k.positions) == 2 && k.switches&(k.switches-1) == 0 { // it is one switch
			break
		}
	}
	if len(k.positions) == 1 {
		return fmt.Errorf("no value was found for $%d that sets the base's filter or sort another way: pass one that turns it on", k.params[0])
	}
	return nil
}

// literals returns those that the switches have beside $n.
func (p panel) literals(n int) (values []any) {
	for _, sw := range p.Switches {
		tokens, _ := sqltext.Lex(sw.SQL)
		for _, t := range tokens {
			text := strings.ReplaceAll(strings.TrimSuffix(strings.TrimPrefix(t.Text, "'"), "'"), "''", "'")
			if t.Kind == sqltext.Literal && slices.Contains(sw.Params, n) && !slices.Contains(values, any(text)) {
				values = append(values, text)
			}
		}
	}
	return values
}

func (p panel) ask(ctx context.Context, args []any) (on rewrite.Outcome, err error) {
	var conditions []string
	for _, sw := range p.Switches {
		conditions = append(conditions, sw.SQL)
	}
	base := p.base
	base.Args = args
	truths, err := plan.Ask(ctx, p.db, base, conditions)
	for i, truth := range truths {
		if truth {
			on |= 1 << i
		}
	}
	return on, err
}

// positions returns those that [Settings] is to have, the given one first.
func (p panel) positions(knobs []knob, own position) []position {
	// A filter is off where it leaves the least of the base.
	off := own
	for _, k := range knobs {
		for _, at := range k.positions {
			if other := off.with(k, at); !k.sorts && p.size(other.on) < p.size(off.on) {
				off = other
			}
		}
	}
	all := []position{own, off}
	for _, sorts := range []bool{false, true} {
		for _, k := range knobs {
			from := []position{off}
			if sorts {
				from = all
			}
			for _, at := range from {
				for i := 0; k.sorts == sorts && i < len(k.positions); i++ {
					all = append(all, at.with(k, k.positions[i]))
				}
			}
		}
	}
	return all
}

// plain returns a settled base without what only tests and types its arguments.
func (p panel) plain(s rewrite.Settled) string {
	if _, own, typed := strings.Cut(s.SQL, "("+p.base.SQL+")"); typed {
		s.SQL = own
	}
	return strings.TrimSpace(strings.ReplaceAll(s.SQL, s.Gate, ""))
}

// size is larger the more an outcome leaves of the base: first of its arguments, and then of its text.
func (p panel) size(on rewrite.Outcome) int {
	text := p.plain(p.Settle(on))
	return strings.Count(text, "$")*rewrite.MaxLength + len(text)
}

func (p panel) describe(on rewrite.Outcome) string {
	var list []string
	for i, sw := range p.Switches {
		if on>>i&1 != 0 {
			list = append(list, sw.SQL)
		} else if !sw.Sorts {
			list = append(list, "not ("+sw.SQL+")")
		}
	}
	return strings.Join(list, " and ")
}
