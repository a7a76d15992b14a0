package plan

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/lru"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/access"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
)

// maxTexts bounds the texts that one base is read through: its own, those with lists
// of one value, those with a condition of pgseek's, and those that are settled.
const maxTexts = 64 + maxOutcomes

// Planner chooses the statements for one shape. What it learns bears on cost alone,
// and is kept as long as the shape is. Its zero value is ready, and it is safe for
// concurrent use.
type Planner struct {
	// Allowed names the steps that a form may have. If it is empty, any may.
	Allowed []string

	last  atomic.Pointer[text]
	mu    sync.Mutex
	texts *lru.Cache[string, *text]
}

// text is what is known of one SQL text.
type text struct {
	sql   string
	forms []*candidate // best first, and the wrap last
	plain int          // the first that needs no index

	switches *switches // nil if it has none

	joinsBack bool // a page at a deep offset may find its keys first

	// late says that a page has run out of time. To hurry does not help then.
	late    atomic.Bool
	respite session.Respite

	flights session.Flights[*candidate]
}

// candidate is a form, and what is known of it.
type candidate struct {
	rewrite.Form

	objection atomic.Pointer[string] // why it is not used, or ""; nil until that is known
	usual     atomic.Pointer[Node]   // the plan of its first page
	reach     atomic.Pointer[reach]
	answers   [8]atomic.Int32 // for each kind of statement
	recent    recent
}

// notAllowed is the objection to a form that the user has ruled out.
const notAllowed = "the collection's Forms leave it out"

func (p *Planner) textOf(base catalog.Base) *text {
	if t := p.last.Load(); t != nil && t.sql == base.SQL {
		return t
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.texts == nil {
		p.texts = lru.New[string, *text](maxTexts)
	}
	t, known := p.texts.Get(base.SQL)
	if !known {
		t = p.newText(base)
		p.texts.Put(base.SQL, t)
	}
	p.last.Store(t)
	return t
}

func (p *Planner) newText(base catalog.Base) *text {
	forms := rewrite.Forms(base.Rewritable())
	t := &text{sql: base.SQL, joinsBack: p.allows("keys"), plain: len(forms) - 1}
	if base.Gate == "" {
		t.switches = switchesOf(base)
	}
	if !forms[t.plain].Wraps() {
		forms = append(forms, rewrite.Form{Path: access.Path{Lack: access.Lack{Reason: "the form that suits the base is not used", Unsure: true}}})
	}
	for i, form := range forms {
		c := &candidate{Form: form}
		switch {
		case !p.Allows(form):
			c.objection.Store(new(notAllowed))
		case form.Lacks != "":
			c.objection.Store(new("it needs " + form.Lacks))
		case i >= t.plain || !needsPlan(form, base):
			c.objection.Store(new(""))
		}
		c.noteAccess(base)
		t.forms = append(t.forms, c)
	}
	return t
}

// Allows reports whether p may use a form. The wrap it always may, and the form that
// locks: the wrap would lock rows that are not on the page.
func (p *Planner) Allows(form rewrite.Form) bool {
	return form.Locks() || !slices.ContainsFunc(form.Steps, func(step string) bool { return !p.allows(step) })
}

func (p *Planner) allows(step string) bool {
	return len(p.Allowed) == 0 || slices.Contains(p.Allowed, step)
}

// Plain reports whether p is to use the wrap alone.
func (p *Planner) Plain() bool {
	return len(p.Allowed) > 0 && !slices.ContainsFunc(p.Allowed, func(name string) bool { return name != rewrite.Wrap })
}

// learn calls ask, unless known is true once another caller has had its turn, or the
// request is short of time. The page is then read with what is known so far.
func (t *text) learn(ctx context.Context, db session.DB, base catalog.Base, c *candidate, known func() bool, ask func()) {
	// Asking takes a few round trips, and the page two more.
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) < 8*base.RoundTrip.Get() && !t.late.Swap(false) {
		return
	}
	if ctx.Err() != nil || t.respite.Spares() {
		return
	}
	defer t.flights.Join(ctx, db, c)()
	if known() {
		return
	}
	if ask(); !known() {
		t.respite.After(ctx)
	}
}
