package plan

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/rewrite"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/query"
)

const (
	// A verdict that an index is missing lasts a short while, and less once a
	// page has been slow. So a new index is soon put to use where it matters.
	unindexedLifetime = 10 * time.Second
	doubtedLifetime   = time.Second
	slowPage          = 5 * time.Millisecond
)

// verdict says in which form an order is read, and what PostgreSQL has to read
// it with. It bears on cost alone.
type verdict struct {
	form   rewrite.Form
	index  int // of the form, among the text's
	access query.Access
	seeks  bool
	spread bool // over the shards of Citus, which would run both sides of a join back

	made     time.Time
	lifetime time.Duration
	doubted  time.Duration // the lifetime after a slow page

	answers *[8]atomic.Int32 // see accepts
}

// Observe tells p how a statement went. A slow or failed one shortens the life of
// a verdict that an index is missing. One that the server refused ends the life
// of a verdict for a form, since the schema must have changed.
func (p *Planner) Observe(took time.Duration, err error) {
	if err == nil && took <= slowPage {
		return
	}
	for i := range p.texts {
		t := p.texts[i].Load()
		if t == nil {
			return
		}
		switch v := t.verdict.Load(); {
		case v == nil:
		case !v.form.Wraps() && refusal(err):
			t.verdict.CompareAndSwap(v, nil)
		case v.lifetime > v.doubted:
			shorter := *v
			shorter.lifetime = v.doubted
			t.verdict.CompareAndSwap(v, &shorter)
		}
	}
}

// renew returns a verdict in place of old, which has expired or is nil. Of
// concurrent requests, one asks the server.
func (t *text) renew(ctx context.Context, db session.DB, base catalog.Base, old *verdict) *verdict {
	defer t.flights.Join(ctx, db, struct{}{})()
	v := t.verdict.Load()
	if v == nil || old != nil && v.made.Equal(old.made) {
		v, _ = t.judge(ctx, db, base)
	}
	return v
}

// judge asks the server for a verdict, and stores it. After an error it is the wrap.
func (t *text) judge(ctx context.Context, db session.DB, base catalog.Base) (*verdict, error) {
	j := judge{db: db, base: base}
	start := time.Now()
	v, err := j.choose(ctx, t.forms)
	v.access.Filtered, v.spread = base.Filtered, j.plainPlan.spread()
	v.made, v.answers = time.Now(), new([8]atomic.Int32)
	switch {
	case err != nil:
		v.lifetime, v.doubted = doubtedLifetime, doubtedLifetime
	case v.access.Unindexed > 0 && v.form.Needs == rewrite.Nothing:
		v.lifetime, v.doubted = unindexedLifetime, doubtedLifetime
	case v.form.Name != t.forms[0].Name:
		v.lifetime, v.doubted = catalog.Lifetime, unindexedLifetime
	default:
		v.lifetime, v.doubted = catalog.Lifetime, catalog.Lifetime
	}
	if least := min(50*v.made.Sub(start), catalog.Lifetime); len(t.forms) > 1 {
		// Trying many forms takes many statements, and is to stay a small share of the work.
		v.lifetime, v.doubted = max(v.lifetime, least), max(v.doubted, least)
	}
	if err == nil && !v.form.Wraps() {
		v.answers[0].Store(accepted)
	}
	if ctx.Err() == nil {
		t.verdict.Store(&v)
	}
	return &v, err
}

// Candidate is a form that a base can take, if it has the indexes.
type Candidate struct {
	Name string
	Used bool // pages are read in it

	// Probes has a first page, of one row, for each scan that the form is made of.
	// The form needs an index to give each in order.
	Probes []query.Statement
}

// Forms renews the verdict, and returns the forms that base's text and functions
// allow, best first. The wrap is not among them.
func (p *Planner) Forms(ctx context.Context, db session.DB, base catalog.Base) ([]Candidate, error) {
	base = narrowed(base)
	t := p.textOf(base)
	v, err := t.judge(ctx, db, base)
	if err != nil {
		return nil, err
	}
	j := judge{db: db, base: base}
	var candidates []Candidate
	for i, form := range t.forms {
		c := Candidate{Name: form.Name, Used: i == v.index && !v.form.Wraps()}
		if !c.Used {
			if allowed, err := j.allows(ctx, form); err != nil {
				return nil, err
			} else if !allowed || form.Wraps() || slices.ContainsFunc(form.Probes, func(p rewrite.Probe) bool { return p.ByKey }) {
				continue
			}
		}
		for _, probe := range probesOf(form, base) {
			stmt, err := firstPage(base, probe, 1)
			if err != nil {
				return nil, err
			}
			c.Probes = append(c.Probes, stmt)
		}
		candidates = append(candidates, c)
	}
	return candidates, nil
}
