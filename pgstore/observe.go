package pgstore

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/pgseek/pgseek/internal/access"
	"github.com/pgseek/pgseek/internal/fetch"
	"github.com/pgseek/pgseek/internal/lru"
	"github.com/pgseek/pgseek/internal/session"
)

// PageEvent tells [Config.OnPage] how a page went. It holds no token, argument
// or value of a row.
type PageEvent struct {
	Collection string

	// Sort is the order with its key, such as "-created_at,-id". It is empty if
	// the page failed before that was known.
	Sort string

	// Form names the kind of statement that read the page, for people and
	// dashboards. It has the names of [Config.Forms], joined by + where they combine,
	// or is "parents" for the statement of [Collection.PageEach].
	Form string

	// Seeks says that the catalog has an index which leads straight to the pages of
	// this base and sort. [Collection.Check] asks the same more thoroughly, of plans.
	Seeks bool

	Rows       int
	Statements int // 1 once the collection knows the base
	Duration   time.Duration

	// Err is nil, or has a message that is safe to record. errors.Is and As find
	// the page's own error in it, whose message can quote a value.
	Err error
}

// observer is a collection's logger and hook. It is nil without them.
type observer struct {
	collection string
	logger     *slog.Logger
	hook       func(context.Context, PageEvent)

	warned *lru.Cache[string, struct{}]
}

func newObserver(collection string, logger *slog.Logger, hook func(context.Context, PageEvent)) *observer {
	if logger == nil && hook == nil {
		return nil
	}
	const maxWarnings = 1024
	return &observer{collection: collection, logger: logger, hook: hook, warned: lru.New[string, struct{}](maxWarnings)}
}

// observation follows one page. It is nil if nobody is watching.
type observation struct {
	*observer
	event      PageEvent
	src        fetch.Reader
	start      time.Time
	statements atomic.Int64
}

// begin returns the context to read a page under.
func (o *observer) begin(ctx context.Context) (context.Context, *observation) {
	if o == nil {
		return ctx, nil
	}
	seen := &observation{observer: o, start: time.Now()}
	return session.Counting(ctx, &seen.statements), seen
}

// reads notes which base the page is read from.
func (o *observation) reads(src fetch.Reader) {
	if o != nil {
		o.src, o.event.Sort = src, sortOf(src.Shape.Order)
	}
}

// got notes rows that the caller will get.
func (o *observation) got(result *fetch.Result) {
	if o != nil {
		o.event.Form, o.event.Rows = result.Form, o.event.Rows+result.Len()
	}
}

// end reports the page.
func (o *observation) end(ctx context.Context, err error) {
	if o == nil {
		return
	}
	if o.src.Prepared != nil {
		lack := o.src.Planner.Lack(o.src.Base)
		if o.event.Seeks = lack.Reason == ""; err == nil && !o.event.Seeks && !lack.Unsure && o.logger != nil {
			o.warn(ctx, lack)
		}
	}
	if o.hook == nil {
		return
	}
	if err != nil {
		o.event.Rows, o.event.Err = 0, redact(err)
	}
	o.event.Collection, o.event.Statements, o.event.Duration = o.collection, int(o.statements.Load()), time.Since(o.start)
	o.hook(ctx, o.event)
}

// warn logs what the page's sort lacks, unless it has before.
func (o *observation) warn(ctx context.Context, lack access.Lack) {
	key := o.event.Sort + "\x00" + lack.Create + "\x00" + lack.Reason
	if _, warned := o.warned.Get(key); warned {
		return
	}
	o.warned.Put(key, struct{}{})
	logger := o.logger.With("collection", o.collection, "sort", o.event.Sort)
	switch {
	case lack.Create != "":
		logger.WarnContext(ctx, "pgseek: a sort cannot seek, for want of an index", "index", lack.Create, "reason", lack.Reason)
	case lack.Index:
		logger.WarnContext(ctx, "pgseek: a sort cannot seek; Collection.Check says whether an index would help", "reason", lack.Reason)
	default:
		logger.WarnContext(ctx, "pgseek: a sort cannot seek", "reason", lack.Reason)
	}
}
