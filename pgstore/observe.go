package pgstore

import (
	"context"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pgseek/pgseek/internal/advice"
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
	// dashboards. The manual lists the names, and more may come.
	Form string

	// Seeks is [Collection.Check]'s verdict on this base and sort.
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

	checks session.Flights[*fetch.Prepared]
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
		if err == nil && o.src.Seeks.Load() == nil {
			o.check(ctx)
		}
		o.event.Seeks = valueOf(o.src.Seeks.Load())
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

// check finds whether the page's sort seeks, and warns if it does not.
func (o *observation) check(ctx context.Context) {
	src := o.src
	defer o.checks.Join(ctx, src.DB, src.Prepared)()
	if src.Seeks.Load() != nil {
		return
	}
	verdict, err := advice.For(ctx, src.DB, src.Base, &src.Planner)
	if ctx.Err() != nil {
		return
	}
	src.Seeks.Store(new(err == nil && verdict.Seeks))
	if err != nil || verdict.Seeks || o.logger == nil {
		return
	}
	// The reason can quote the base's arguments, so it is left to Check.
	index := strings.Join(verdict.Create, "; ")
	if _, warned := o.warned.Get(o.event.Sort + "\x00" + index); warned {
		return
	}
	o.warned.Put(o.event.Sort+"\x00"+index, struct{}{})
	if index == "" {
		o.logger.WarnContext(ctx, "pgseek: a sort cannot seek, and no index would help; Collection.Check says why", "collection", o.collection, "sort", o.event.Sort)
		return
	}
	o.logger.WarnContext(ctx, "pgseek: a sort cannot seek, for want of an index", "collection", o.collection, "sort", o.event.Sort, "index", index)
}
