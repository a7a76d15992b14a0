package plan

import (
	"context"
	"errors"
	"regexp"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

const (
	// usualLimit is the page size at which forms are compared.
	usualLimit = 50

	// probeCost is the least that a look into an index is taken to cost: its three buffers.
	probeCost = 3

	// From manyPartitions on, planning takes longer than a page. partitionCost is about what
	// a list is then estimated to cost for each.
	manyPartitions, partitionCost = 16, 20
)

// chosen reports whether pages can be read in c's form. The catalog has said that its
// indexes exist. Where that does not settle it, its plan does.
func (c *candidate) chosen(ctx context.Context, db session.DB, base catalog.Base, t *text) bool {
	known := func() bool { return c.objection.Load() != nil }
	if !known() {
		t.learn(ctx, db, base, c, known, func() { _ = c.judge(ctx, db, base, t) }) // if the database is at fault, the page will say so
	}
	return known() && *c.objection.Load() == ""
}

func needsPlan(form rewrite.Form, base catalog.Base) bool {
	return base.Server.Citus || form.Looks || slices.ContainsFunc(form.Scans, func(s rewrite.Scan) bool {
		return len(s.Rivals) > 0 || insisted(form, s) || form.Queried && s.Index != nil && s.Table.Relation.Rows >= access.SmallTable
	})
}

// insisted reports whether a scan's index must be in the plan.
func insisted(form rewrite.Form, s rewrite.Scan) bool {
	return form.Insists && s.Index != nil && s.Table.Relation.Rows >= access.SmallTable
}

// shuns reports whether a plan reads a scan's rows without its index. It may walk
// another in order. Or no index may take the comparison, as that of an integer with a
// numeric.
func (n Node) shuns(s rewrite.Scan, all []rewrite.Scan) bool {
	column := regexp.MustCompile(`\.` + regexp.QuoteMeta(sqltext.Identifier(s.Wanted[0])) + `(\W|$)`)
	if s.Leading > 0 && !n.Has(func(n Node) bool { return column.MatchString(n.IndexCond) }) {
		return n.Has(func(n Node) bool { return n.Relation != "" && column.MatchString(n.Filter) })
	}
	return n.Has(func(n Node) bool { // a partition has another name
		return n.Relation == s.Table.Relation.Name.Name && n.Relationship != "Inner" && n.Is("Index Scan", "Index Only Scan") && n.Filter != "" &&
			!slices.ContainsFunc(all, func(s rewrite.Scan) bool { return slices.Contains(s.Usable, n.Index) }) && n.IndexCond == ""
	})
}

// judge finds what speaks against c's form, if anything. After an error it is not known.
func (c *candidate) judge(ctx context.Context, db session.DB, base catalog.Base, t *text) error {
	objection, err := c.object(ctx, db, base, t.forms[t.plain])
	if Refusal(err) && session.ServerError(err, session.InsufficientPrivilege) == nil {
		// Unless it is the base that the server refuses, or this call's arguments.
		if _, err = t.forms[len(t.forms)-1].plan(ctx, db, base); err == nil {
			objection = "the server refuses it"
		}
	}
	if err == nil {
		c.objection.Store(&objection)
	}
	return err
}

func (c *candidate) object(ctx context.Context, db session.DB, base catalog.Base, plainForm *candidate) (string, error) {
	// A form names the table several times, and each time all its partitions are planned.
	if slices.ContainsFunc(c.Scans, func(s rewrite.Scan) bool { return s.InTurn && insisted(c.Form, s) }) {
		plain, err := plainForm.plan(ctx, db, base)
		if n := float64(len(plain.Scans())); err != nil {
			return "", err
		} else if !plain.sorts() && n >= manyPartitions && plain.Cost <= n*partitionCost {
			return "the plain query reads the partitions in order, and should soon have a page", nil
		}
	}
	own, err := c.plan(ctx, db, base)
	if err != nil {
		return "", err
	}
	var rivals []string
	partitioned := false
	for _, s := range c.Scans {
		if insisted(c.Form, s) && own.shuns(s, c.Scans) {
			return "PostgreSQL would not take the index " + s.Index.Name + " for it", nil
		}
		rivals, partitioned = append(rivals, s.Rivals...), partitioned || len(s.Rivals) > 0 && s.Table.Relation.Children
	}
	lookups := own.lookups()
	if !c.Queried {
		lookups = 0 // the next call's array may be far shorter
	}
	if len(rivals) == 0 && !c.Looks && !own.spread() && lookups == 0 {
		return "", nil
	}
	plain, err := plainForm.plan(ctx, db, base)
	switch {
	case err != nil:
		return "", err
	case !suitsShards(c.Form, own, plain):
		return "Citus would run each of its parts to the end", nil
	case lookups > plain.whole():
		return "to look up each of the list's values would cost more than to read all the rows", nil

	// Estimates are not asked unless they must be. They take a list's rows to be spread
	// evenly through the order, and so think well of the very plans that the forms are
	// there to avoid. But an index for another filter may leave next to nothing to read.
	case plain.Has(func(n Node) bool {
		return n.IndexCond != "" && (slices.Contains(rivals, n.Index) || partitioned && plain.sorts())
	}) && plain.Cost <= own.Cost:
		return "the index for another filter leaves less to read", nil
	case c.Looks && len(c.Steps) == 1 && !plain.sorts():
		return "the plain query already reads an index in order", nil
	case c.Looks && plain.sorts() && own.Cost > 4*plain.Cost:
		return "looking up each row would cost more than sorting them all", nil
	}
	return "", nil
}

// lookups returns what n's loops over many values cost, each of which reads a part.
func (n Node) lookups() (cost float64) {
	const many = 200
	n.Has(func(n Node) bool {
		if inputs := n.Inputs(); n.Is("Nested Loop") && len(inputs) == 2 && inputs[0].Rows >= many && inputs[1].DrivenBy(func(n Node) bool { return n.Is("Limit") }) {
			cost += max(n.Cost, inputs[0].Rows*probeCost)
		}
		return false
	})
	return cost
}

// whole returns what a first page's plan would cost without its LIMIT.
func (n Node) whole() float64 {
	for n.Is("Limit", "Subquery Scan") && len(n.Inputs()) == 1 {
		n = n.Inputs()[0]
	}
	return n.Cost
}

func (n Node) sorts() bool {
	return n.DrivenBy(func(n Node) bool { return n.Is("Sort", "Incremental Sort") || n.Blocks() && !n.Is("Limit") })
}

// plan returns the plan that a first page in c's form gets.
func (c *candidate) plan(ctx context.Context, db session.DB, base catalog.Base) (Node, error) {
	if known := c.usual.Load(); known != nil {
		return *known, nil
	}
	stmt, err := firstPage(base, c.Form, base.Order, usualLimit)
	if err != nil {
		return Node{}, err
	}
	plan, err := tryExplain(ctx, db, base, stmt)
	if err == nil {
		c.usual.Store(&plan)
		c.answers[0].CompareAndSwap(unasked, wasAccepted)
	}
	return plan, err
}

// Refusal reports whether err is the server's objection to a statement's text, and
// not to the moment.
func Refusal(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && len(pgErr.Code) == 5 && slices.Contains([]string{"0A", "42", "54", "XX"}, pgErr.Code[:2]) &&
		pgErr.Routine != "RevalidateCachedQuery" && pgErr.Routine != "PortalSetResultFormat"
}

// Candidate is a form that a base can take, if it has the indexes.
type Candidate struct {
	Name string
	Used bool // pages are read in it

	// Objection says why they are not, for a form before the one that is used.
	Objection string

	// The form needs an index to give each probe in order.
	Probes []Probe

	Lookups []access.Path // by which it fills columns for a page's rows
	Counts  bool          // each page counts all the rows
}

// Forms returns the forms of base, best first, as far as the one that is used. The
// wrap, and those that the planner may not use, are not among them.
func (p *Planner) Forms(ctx context.Context, db session.DB, base catalog.Base) (candidates []Candidate, err error) {
	as := p.reading(ctx, db, base, ifUnknown)
	base, t := as.base, as.text
	for _, c := range t.forms {
		if c.objection.Load() == nil {
			if err := c.judge(ctx, db, base, t); err != nil {
				return nil, err
			}
		}
		found := Candidate{Name: c.Name(), Objection: *c.objection.Load(), Counts: c.Counts}
		if c.Wraps() {
			break
		} else if found.Objection == notAllowed {
			continue
		} else if _, err := c.plan(ctx, db, base); Refusal(err) {
			continue
		} else if err != nil {
			return nil, err
		}
		if c.Guard != "" { // a page would find it false, and be read again in the next form
			if holds, err := Ask(ctx, db, base, []string{c.Guard}); err == nil && !holds[0] {
				continue
			}
		}
		scans := c.Scans
		if len(scans) == 0 {
			scans = []rewrite.Scan{{Probe: c.Bare()}}
		}
		for _, s := range scans {
			if s.LooksUp {
				found.Lookups = append(found.Lookups, s.Path)
				continue
			}
			probe, err := probeOf(base, s)
			if err != nil {
				return nil, err
			}
			found.Probes = append(found.Probes, probe)
		}
		found.Used = found.Objection == ""
		if candidates = append(candidates, found); found.Used {
			break
		}
	}
	return candidates, nil
}
